"""Kinds of data that the package does not know: they define their kernel, and nothing else is told of them."""

from dataclasses import dataclass

import numpy as np
import pytest

import maxentaux as mx
from maxentaux.data import kernels
from maxentaux.data.structure import UNKNOWN
from maxentaux.data.types import DATA_TYPES
from tests.known import COMPLEX, SCALAR, SINGLET, complex_noise

BETA, COUNT, NOISE = 10.0, 60, 1e-5
NODES, WEIGHTS = np.polynomial.legendre.leggauss(8)
HEIGHT = 1.0


@dataclass(frozen=True, eq=False, init=False, repr=False)
class OnFixedPoints(mx.Data):
    _points_keyword = None

    def __init__(
        self, values, beta, error=None, covariance=None, statistics="fermion", bins=None, notes=(), structure=UNKNOWN
    ):
        self._set_ensemble(beta, statistics, structure)
        self._store(np.array(values), error, covariance, bins, notes)


class Histogram(OnFixedPoints):
    """G(τ) averaged over equal cells: a real kernel."""

    axis = "histogram"
    _axis_label = "cell"
    _points_name = "cells"
    _mirror_reverses_points = True

    @property
    def points(self):
        return (np.arange(COUNT) + 0.5) * BETA / COUNT

    def _kernel(self, omega, points=None):
        cells = ... if points is None else np.searchsorted(self.points, points)
        return over_cells(lambda tau: kernels.time(tau[cells], BETA, omega, bosonic=False))

    def _constant_kernel(self):
        return np.zeros(COUNT)

    def _mirror(self):
        return np.arange(COUNT)[::-1], np.ones(COUNT)

    def _reach(self):
        return np.pi * COUNT / BETA

    @staticmethod
    def exact(model):
        return over_cells(lambda tau: model.time(tau, BETA))


class AboveTheAxis(OnFixedPoints):
    """G(x + i) at real x: a complex kernel, whose mirror both reverses and conjugates."""

    axis = "line"
    _axis_label = "x"
    _points_name = "points above the axis"
    _rows_per_point = 2
    _mirror_reverses_points = True

    @property
    def points(self):
        return np.linspace(-8, 8, COUNT)

    def _kernel(self, omega, points=None):
        return self._to_rows(1 / ((self.points if points is None else points)[:, None] + 1j * HEIGHT - omega))

    def _constant_kernel(self):
        return self._to_rows(np.ones(COUNT))

    def _mirror(self):
        backwards = np.arange(COUNT)[::-1]
        return np.append(backwards, COUNT + backwards), np.repeat([-1.0, 1.0], COUNT)

    def _reach(self):
        return 20.0

    @staticmethod
    def exact(model):
        return model.green(np.linspace(-8, 8, COUNT) + 1j * HEIGHT)


def over_cells(function):
    cells = np.arange(COUNT) + 0.5
    return sum(w / 2 * function((cells + x / 2) * BETA / COUNT) for x, w in zip(NODES, WEIGHTS, strict=True))


def noisy(kind, clean, seed=0):
    scatter = complex_noise(clean.shape, seed)
    return kind(clean + NOISE * (scatter if np.iscomplexobj(clean) else scatter.real), BETA, error=NOISE)


both_kinds = pytest.mark.parametrize("kind", [Histogram, AboveTheAxis])


def test_a_new_kind_is_continued_and_resampled():
    data = noisy(Histogram, Histogram.exact(SCALAR))
    assert SCALAR.distance(mx.maxent(data)) < 0.1
    weight = mx.bootstrap(data, lambda spectrum: spectrum.weight(0), samples=3, fast=True)
    assert weight.value == pytest.approx(SCALAR.weight(0), abs=0.01)
    assert 0 < weight.error < 0.01


@both_kinds
def test_its_transform_is_that_of_its_kernel(kind):
    omega = np.linspace(-9, 9, 901)
    data = kind(kind.exact(COMPLEX), BETA)
    np.testing.assert_allclose(data.transform(omega, 0.02 * COMPLEX(omega)), data.values, atol=1e-10)


@both_kinds
def test_its_hole_block_follows_from_its_own_mirror(kind):
    whole = kind.exact(SINGLET)
    built = mx.nambu(kind(whole[:, 0, 0], BETA), whole[:, 0, 1], f21=whole[:, 1, 0])
    np.testing.assert_allclose(built.values, whole, atol=1e-12)


@both_kinds
def test_its_auxiliary_function_keeps_its_parts_and_counts_the_copies(kind):
    whole = kind.exact(SINGLET)
    g, f = noisy(kind, whole[:, 0, 0]), noisy(kind, whole[:, 0, 1], seed=1)
    first, _ = mx.auxiliary_functions(mx.nambu(g, f, f21=f))
    np.testing.assert_allclose(first.values, whole.sum((1, 2)), atol=15 * NOISE)
    # G at two points and twice F give 1 + 1 + 4, and the first and the last point share both values of G.
    assert first.covariance.shape == (kind._rows_per_point * COUNT,) * 2
    np.testing.assert_allclose(first.covariance.diagonal(), 6 * NOISE**2)
    assert abs(first.covariance[0, COUNT - 1]) == pytest.approx(2 * NOISE**2, abs=0)


@both_kinds
def test_the_rational_fit_reads_it_through_its_kernel(kind):
    fit = mx.rational(noisy(kind, kind.exact(COMPLEX)))
    z = np.array([1j, 1 + 1j, -2 + 2j])
    np.testing.assert_allclose(fit.retarded(z), COMPLEX.green(z), atol=0.01)


@both_kinds
def test_it_has_bins_once_it_is_listed_but_no_dyson_equation(kind, monkeypatch):
    monkeypatch.setitem(DATA_TYPES, kind.axis, kind)
    data = mx.from_bins([noisy(kind, kind.exact(SCALAR), seed).values for seed in range(8)], BETA, axis=kind.axis)
    assert type(data) is kind
    with pytest.raises(mx.InputError, match="MatsubaraData"):
        mx.dyson(data, data)
