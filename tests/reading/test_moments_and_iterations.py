"""What a solver stores beside a self-energy: its measured Σ∞ and weight, and earlier iterations."""

import json

import h5py
import numpy as np
import pytest

import maxentaux as mx
from tests.dmft import BETA, BOTH_SIGNS, POSITIVE, noise, sigma
from tests.reading.poles import write_blocks

ENTERED = "The file's measured Σ∞ and weight entered the fit."
EXACT = sigma(1j * BOTH_SIGNS, 0)[:, None, None]  # Σ∞ = 1, and the weight is 1


def write_triqs(path, functions, moments):
    with h5py.File(path, "w") as file:
        for name, values in functions.items():
            write_blocks(file, name, {"up": values}, mesh="ImFreq", beta=BETA, positive_freq_only=0)
        file["Sigma_moments/up"] = moments
    return path


def noisy(seed, size=1e-4):
    """As in TRIQS, the negative frequencies are copies."""
    upper = EXACT[len(POSITIVE) :] + noise((len(POSITIVE), 1, 1), seed, size)
    return np.concatenate([upper[::-1].conj(), upper])


def test_sigma_moments_belong_to_the_self_energy_alone(tmp_path):
    path = write_triqs(tmp_path / "run.h5", {"Sigma_iw": EXACT, "G_iw": EXACT - 1}, [[[1.0]], [[2.0]]])
    for part in ("Sigma_iw", "Sigma_iw/up"):
        assert mx.load(f"{path}:{part}").structure.origin.moments.tolist() == [[[1]], [[2]]]
    assert mx.load(f"{path}:G_iw").structure.origin.moments is None


@pytest.mark.parametrize("moments", [np.ones((2, 2, 2)), np.ones(2), np.full((2, 1, 1), np.nan), "text"])
def test_moments_that_are_unusable_are_left_out(tmp_path, moments):
    path = write_triqs(tmp_path / "run.h5", {"Sigma_iw": EXACT}, moments)
    assert mx.load(f"{path}:Sigma_iw").structure.origin.moments is None


def test_an_element_keeps_its_own_moments(tmp_path):
    moments = [np.diag([1.0, 2.0]), np.diag([3.0, 4.0])]
    path = write_triqs(tmp_path / "run.h5", {"Sigma_iw": EXACT * np.array([[1, 0.1], [0.1, 2]])}, moments)
    assert mx.load(f"{path}:Sigma_iw/up", element="1,1").structure.origin.moments.tolist() == [[[2]], [[4]]]
    assert mx.load(f"{path}:Sigma_iw/up", element="0,1").structure.origin.moments is None


def test_measured_moments_sharpen_a_noisy_self_energy_and_are_stored(tmp_path):
    path = write_triqs(tmp_path / "run.h5", {"Sigma_iw": noisy(0, 0.01)}, np.ones((2, 1, 1)))
    data = mx.load(f"{path}:Sigma_iw/up")
    informed = mx.self_energy(data)
    assert ENTERED in informed.notes
    weight = informed.weight()
    assert abs(weight.value - 1) < 2 * weight.error
    assert weight.error < mx.self_energy(mx.MatsubaraData(data.values, BETA)).weight().error

    mx.save(informed, tmp_path / "result.h5")
    assert mx.load_result(tmp_path / "result.h5").data.structure.origin.moments.tolist() == [[[1]], [[1]]]


@pytest.mark.parametrize("moments", [(3.0, 1.0), (1.0, 2.0)], ids=["constant", "weight"])
def test_moments_that_contradict_the_data_are_not_used(tmp_path, moments):
    path = write_triqs(tmp_path / "run.h5", {"Sigma_iw": noisy(0)}, np.reshape(moments, (2, 1, 1)))
    result = mx.self_energy(mx.load(f"{path}:Sigma_iw/up"))
    assert any("did not enter the fit" in note for note in result.notes)
    assert result.constant == pytest.approx(1, abs=1e-3)
    assert result.weight().value == pytest.approx(1, abs=0.02)


def test_the_moments_of_comctqmc(tmp_path):
    values = sigma(1j * POSITIVE, 1) + noise(POSITIVE.shape, 0, 1e-3)
    entry = {"function": {"real": values.real.tolist(), "imag": values.imag.tolist()}, "moments": [2, 1]}
    path = tmp_path / "params.obs.json"
    path.write_text(json.dumps({"partition": {"green": {"1": entry}, "self-energy": {"1": entry}}}))
    data = mx.load(f"{path}:self-energy/1", beta=BETA)
    assert data.structure.origin.moments.tolist() == [[[2]], [[1]]]
    assert ENTERED in mx.self_energy(data, fast=True).notes
    assert mx.load(f"{path}:green/1", beta=BETA).structure.origin.moments is None


@pytest.mark.parametrize("name", ["anderson", "two_orbital"])
def test_the_moments_of_real_runs_are_those_of_exact_diagonalisation(public_data, name):
    folder = public_data / "triqs-cthyb-exact"
    exact = np.load(folder / f"{name}_exact.npz")
    data = next(iter(mx.load_archive(f"{folder}/{name}.h5:Sigma_iw", self_energy=True).values()))
    constant, weight = data.structure.origin.moments
    np.testing.assert_allclose(constant, exact["sigma_constant"], atol=0.05)
    np.testing.assert_allclose(weight, exact["sigma_weights"].sum(axis=0), atol=0.05)


@pytest.fixture
def loop(tmp_path):
    functions = {f"Sigma-{number}": noisy(number) for number in range(7, 12)}
    return write_triqs(tmp_path / "run.h5", functions, np.ones((2, 1, 1)))


def test_of_numbered_self_energies_the_last_is_taken_and_has_the_moments(loop):
    (data,) = mx.load_archive(loop, self_energy=True).values()
    np.testing.assert_allclose(data.values, noisy(11)[len(POSITIVE) :, 0, 0])
    assert data.structure.origin.moments is not None
    assert mx.load(f"{loop}:Sigma-9").structure.origin.moments is None


@pytest.mark.parametrize(("part", "numbers"), [("", (9, 10, 11)), (":Sigma-9", (7, 8, 9))])
def test_numbered_self_energies_serve_as_bins(loop, part, numbers):
    (data,) = mx.load_archive(f"{loop}{part}", self_energy=True, iterations=3).values()
    np.testing.assert_allclose(data.values, np.mean([noisy(n) for n in numbers], axis=0)[len(POSITIVE) :, 0, 0])
    assert len(data.bins) == 3
