"""Equivalent spins and orbitals, and Σ from G in time."""

import numpy as np
import pytest

import maxentaux as mx
from maxentaux.data.builders.equivalent import with_equivalents_averaged

BETA = 10.0
Z = 1j * np.pi / BETA * (2 * np.arange(40) + 1)
NAMES = [f"{spin}_{orbital}" for spin in ("up", "down") for orbital in range(3)]


@pytest.fixture
def copies():
    noise = 1e-3 * np.random.default_rng(0).normal(size=(6, len(Z), 2)) @ [1, 1j]
    return {
        name: mx.MatsubaraData(1 / (Z + 1j) + each, BETA, error=1e-3) for name, each in zip(NAMES, noise, strict=True)
    }


@pytest.mark.parametrize(
    ("equivalent", "group"),
    [("all", NAMES), ("spins", NAMES[::3]), ("orbitals", NAMES[:3]), ("up_0, *_1", ["up_0", "up_1", "down_1"])],
)
def test_group_becomes_its_mean_with_a_smaller_error(copies, equivalent, group):
    mean = with_equivalents_averaged(copies, equivalent)["up_0"]
    assert mean.values == pytest.approx(np.mean([copies[name].values for name in group], axis=0))
    assert abs(np.real(mean.error)) == pytest.approx(1e-3 / np.sqrt(len(group)))


def test_equivalent_functions_get_one_spectrum(copies):
    first, *others = mx.maxent_many(copies, equivalent="all", workers=1).values()
    assert all(np.array_equal(first.values, other.values) for other in others)


def test_coupled_orbitals_are_not_reduced_to_their_diagonal():
    dimer = np.linalg.inv((Z + 1j)[:, None, None] * np.eye(2) - np.array([[0, 0.5], [0.5, 0]]))
    with pytest.raises(mx.InputError, match="coupled"):
        with_equivalents_averaged({"dimer": mx.MatsubaraData(dimer, BETA)}, "all")


def test_unknown_name_is_refused_with_the_known_ones(copies):
    with pytest.raises(mx.InputError, match="down_2"):
        with_equivalents_averaged(copies, "xy,xz")


def test_hubbard_atom_in_time_gives_its_self_energy():
    tau = np.linspace(0, BETA, 2001)
    green = mx.TimeData(-np.cosh(BETA / 2 - tau) / (2 * np.cosh(BETA / 2)), BETA)
    assert mx.dyson(green, 1 / Z).values == pytest.approx(1 / Z, abs=1e-5)
