"""Each sentence of a verdict, for a model of which it is true and for one of which it is false."""

import numpy as np
import pytest

import maxentaux as mx
from tests.known import complex_noise

BETA = 40
Z = 1j * np.pi / BETA * np.arange(1, 300, 2)
NO_FALL = "rises to its limit without falling back"
INSIGNIFICANT = "no significant depairing"
ABOVE = "Higher frequencies depair"
BETWEEN = "Frequencies from there to"
BELOW = "Lower frequencies depair"
NO_PAIRING = "no pairing is found"
SENTENCES = (NO_FALL, INSIGNIFICANT, ABOVE, BETWEEN, BELOW, NO_PAIRING)


def of_peaks(anomalous, noise, shift=0.0):
    """Peaks at ±0.2, ±1 and ±4, with these anomalous weights, in a Zeeman field."""
    values = 0
    for place, weight in zip((0.2, 1.0, 4.0), anomalous, strict=True):
        for sign in (1, -1):
            residue = np.array([[1 / 6, sign * weight], [sign * weight, 1 / 6]])
            values = values + residue / (Z + shift - sign * place + 0.1j * place)[:, None, None]
    values = values + noise * complex_noise(values.shape, 0)
    return mx.maxent(mx.MatsubaraData(values, BETA, error=noise, structure=mx.Structure(nambu=True)))


@pytest.mark.parametrize(
    ("anomalous", "noise", "true"),
    [
        ((0.1, 0.1, 0.1), 1e-4, NO_FALL),
        ((0.1, -0.02, 0.1), 3e-3, INSIGNIFICANT),
        ((0.1, 0.1, -0.1), 1e-4, ABOVE),
        ((0.1, -0.08, 0.15), 1e-5, BETWEEN),
        ((-0.02, 0.16, 0.1), 1e-5, BELOW),
        ((0.0, 0.0, 0.0), 1e-4, NO_PAIRING),
    ],
)
def test_only_the_true_sentence_is_printed(anomalous, noise, true):
    found = mx.pairing(of_peaks(anomalous, noise))
    assert [sentence for sentence in SENTENCES if sentence in found.verdict] == [true]
    assert found.is_paired == (true != NO_PAIRING)
    between = {ABOVE: (1, 4), BETWEEN: (0.2, 1), BELOW: (0.2, 1)}.get(true)
    assert found.sign_change is None if between is None else between[0] < found.sign_change.value < between[1]
    assert "the Green function that was given" in found.verdict
    assert "local" not in found.verdict and "centre" not in found.verdict


def test_the_upper_limit_holds_for_pairing_that_is_lost_in_the_noise():
    found = mx.pairing(of_peaks((2e-5, 2e-5, 2e-5), 1e-3))
    assert not found.is_paired
    assert 6e-5 < float(found.verdict.removesuffix(".").rpartition(" ")[2]) < 0.02


@pytest.mark.parametrize("field", [0.15, -0.15, -0.6])
def test_static_pairing_does_not_depair_in_a_field(field):
    z = Z[:, None, None]
    bath = 0.2 * (z - np.sqrt(z - 3) * np.sqrt(z + 3)) / 9
    values = np.linalg.inv((z + field - bath) * np.eye(2) - np.array([[0.1, 0.4], [0.4, -0.1]]))
    values += 1e-4 * complex_noise(values.shape, 0)
    found = mx.pairing(mx.maxent(mx.MatsubaraData(values, BETA, error=1e-4, structure=mx.Structure(nambu=True))))
    assert found.sign_change is None and not found.sign_change_required
    assert found.centre == pytest.approx(-field, rel=0.05)
    assert "counted from the centre" in found.verdict


def test_depairing_is_still_found_in_a_field():
    found = mx.pairing(of_peaks((0.1, 0.1, -0.1), 1e-5, shift=0.1))
    assert ABOVE in found.verdict and 1 < found.sign_change.value < 4


@pytest.mark.parametrize("gap", [[[0, 0.4], [-0.4, 0]], [[-0.45, 0], [0, 0.15]], [[0, 0], [0, 0]]])
def test_the_spin_of_the_pairs_is_not_claimed(gap):
    levels = np.block([[0.3 * np.eye(2), np.array(gap)], [np.transpose(gap), -0.3 * np.eye(2)]])
    values = np.linalg.inv((Z[:, None, None] + 0.07j) * np.eye(4) - levels) + 1e-4 * complex_noise((150, 4, 4), 0)
    notes = " ".join(mx.maxent(mx.MatsubaraData(values, BETA, error=1e-4), fast=True).notes)
    assert "A(−ω) = τ_" in notes
    assert "singlet" not in notes and "triplet" not in notes
