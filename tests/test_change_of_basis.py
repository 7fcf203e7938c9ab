"""A change of gauge, of orbital basis or of the order of points changes a result only as it should.

Under c → U c the Nambu matrix turns with diag(U, U*), so that the order parameter becomes U I Uᵀ. For one
orbital U is a gauge. The model has a Zeeman field, so that F has an odd-frequency part and G₂₂ is its own.
"""

import tempfile
from functools import cache
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.linalg import block_diag

import maxentaux as mx
from maxentaux.cli import main
from tests.known import Gaussians, complex_noise, random_unitary

BETA, NOISE, FIELD = 8.0, 1e-4, 0.15
POINTS = {"frequency": (2 * np.arange(-24, 24) + 1) * np.pi / BETA, "time": np.linspace(0, BETA, 41)}
PROBES = np.array([0.5j, 1 + 1j])


def model(orbitals):
    levels = np.array([[0.4, 0.3], [0.3, -0.8]])[:orbitals, :orbitals]
    gap = np.diag([0.7, 0.3])[:orbitals, :orbitals]
    energies, states = np.linalg.eigh(np.block([[levels, gap], [gap, -levels]]))
    return Gaussians(
        tuple((np.outer(state, state), energy - FIELD, 0.4) for energy, state in zip(energies, states.T, strict=True))
    )


def measured(axis, orbitals):
    points = POINTS[axis]
    if axis == "time":
        values = model(orbitals).time(points, BETA)
    else:
        above = model(orbitals).matsubara(points[points > 0])
        values = np.concatenate([above[::-1].conj().swapaxes(1, 2), above])
    return values + NOISE * complex_noise(values.shape, 0)


def blocks(values):
    n = values.shape[1] // 2
    parts = {"g": values[:, :n, :n], "f": values[:, :n, n:], "hole": values[:, n:, n:]}
    return {name: part[:, 0, 0] if n == 1 else part for name, part in parts.items()}


def through_arrays(axis, points, values, folder=None):
    kind = mx.MatsubaraData if axis == "frequency" else mx.TimeData
    g, f, hole = (kind(part, BETA, points, error=NOISE) for part in blocks(values).values())
    return mx.maxent(mx.nambu(g, f, hole=hole), fast=True)


def written(points, values, folder):
    """Text for one orbital, and bare arrays beside their points for more."""
    if values.shape[1] > 2:
        np.savetxt(folder / "points.dat", points)
        for name, part in blocks(values).items():
            np.save(folder / f"{name}.npy", part)
        return [folder / f"{name}.npy" for name in blocks(values)], {"points": folder / "points.dat"}
    for name, part in blocks(values).items():
        np.savetxt(folder / f"{name}.dat", np.c_[points, part.real, part.imag])
    return [folder / f"{name}.dat" for name in blocks(values)], {"columns": "x,re,im"}


def through_files(axis, points, values, folder):
    files, options = written(points, values, folder)
    g, f, hole = (mx.load(file, beta=BETA, axis=axis, error=NOISE, **options) for file in files)
    return mx.maxent(mx.nambu(g, f, hole=hole), fast=True)


def through_the_command(axis, points, values, folder):
    """By `batch`, which reads as `run` does. Nothing is drawn, since that takes longest."""
    (g, f, hole), options = written(points, values, folder)
    options |= {"anomalous": f, "hole": hole, "beta": BETA, "axis": axis, "error": NOISE, "output": folder / "out"}
    flags = [f"--{name}={value}" for name, value in options.items()]
    with patch("maxentaux.batch.view.write_view_and_map"), patch("maxentaux.batch.summary.write_series"):
        assert main(["batch", str(g), "--fast", "--workers=1", *flags]) == 0
    (result,) = (folder / "out").glob("*/**/*.h5")
    return mx.load_result(result)


@cache
def reference(axis, orbitals):
    return through_arrays(axis, POINTS[axis], measured(axis, orbitals))


@pytest.mark.parametrize("orbitals", [1, 2])
@pytest.mark.parametrize("axis", list(POINTS))
def test_the_reference_is_right(axis, orbitals):
    exact = -model(orbitals).time([0.0], BETA)[0, :orbitals, orbitals:]
    spectrum = reference(axis, orbitals)
    np.testing.assert_allclose(mx.cumulative_order_parameter(spectrum, np.inf), exact.squeeze(), atol=2e-3)
    np.testing.assert_allclose(spectrum.retarded(PROBES), model(orbitals).green(PROBES), atol=5e-3)


@pytest.mark.parametrize("route", [through_arrays, through_files, through_the_command])
@pytest.mark.parametrize("axis", list(POINTS))
@settings(max_examples=3)
@given(orbitals=st.sampled_from([2, 1]), seed=st.integers(1, 1000), order=st.sampled_from(["shuffled", "reversed"]))
@example(orbitals=1, seed=None, order="reversed")
def test_results_turn_with_the_basis_and_ignore_the_order(axis, route, orbitals, seed, order):
    unitary = np.array([[np.exp(1j * np.pi / 4)]]) if seed is None else random_unitary(orbitals, seed)
    turn = block_diag(unitary, unitary.conj())
    index = np.arange(len(POINTS[axis]))
    index = index[::-1] if order == "reversed" else np.random.default_rng(seed).permutation(index)
    values = turn @ measured(axis, orbitals) @ turn.conj().T
    with tempfile.TemporaryDirectory() as folder:
        spectrum = route(axis, POINTS[axis][index], values[index], Path(folder))

    expected = reference(axis, orbitals)
    assert all(check.passed for check in spectrum.checks)
    np.testing.assert_allclose(spectrum.data.values, turn @ expected.data.values @ turn.conj().T, atol=1e-12)
    np.testing.assert_allclose(spectrum.data.error, expected.data.error)
    np.testing.assert_allclose(spectrum.retarded(PROBES), turn @ expected.retarded(PROBES) @ turn.conj().T, atol=5e-3)
    for quantity, argument, tolerance in [(mx.cumulative_order_parameter, np.inf, 1e-3), (mx.gap_function, 0.5j, 5e-3)]:
        turned = unitary @ np.atleast_2d(quantity(expected, argument)) @ unitary.T
        np.testing.assert_allclose(quantity(spectrum, argument), turned.squeeze(), atol=tolerance)
    if orbitals == 1:
        np.testing.assert_allclose(mx.tunnelling_dos(spectrum, PROBES), mx.tunnelling_dos(expected, PROBES), atol=5e-3)
