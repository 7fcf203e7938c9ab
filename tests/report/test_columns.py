"""The titles of the columns of summary.csv, which scripts and stored batches rely on."""

import numpy as np
import pytest

import maxentaux as mx

OMEGA = np.linspace(-5, 5, 101)


@pytest.mark.parametrize(
    ("size", "kind", "titles"),
    [
        (2, "transport", {"dc_conductivity", "dc_thermoelectric", "seebeck_coefficient", "thermal_conductivity"}),
        (2, "conductivity", {"dc_conductivity_11", "dc_hall_conductivity", "hall_coefficient"}),
        (4, "transport", {"superfluid_stiffness_22", "nernst_coefficient", "righi_leduc_coefficient"}),
    ],
)
def test_the_titles_of_currents(given_spectrum, size, kind, titles):
    vectors = np.random.default_rng(0).normal(size=(size, size, 2)) @ [1, 1j]
    absorbing = np.exp(-((OMEGA[:, None, None] - 0.3) ** 2)) * (vectors @ vectors.conj().T)
    spectrum = given_spectrum(OMEGA, absorbing + absorbing[::-1].conj(), statistics="boson")
    assert titles <= mx.series([spectrum], kind=kind, diamagnetic=30.0).numbers.keys()
