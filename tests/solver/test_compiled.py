"""The loops in C against the NumPy code that defines them."""

import os
import shutil
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import maxentaux as mx
from maxentaux.data.components import hermitian_basis
from maxentaux.solver import compiled
from maxentaux.solver.newton.algebra import algebra_of
from maxentaux.solver.newton.alpha_path import EXACT
from maxentaux.solver.newton.compiled_point import CompiledPoint
from maxentaux.solver.newton.dual import Dual
from maxentaux.solver.newton.entropy import Prior
from maxentaux.solver.newton.iteration import Point
from maxentaux.solver.non_negative import converged_fit
from maxentaux.solver.poles.separable import SeparableFit, Setting
from maxentaux.solver.poles.shapes import DampedPoles, Lines, RealPoles
from maxentaux.solver.poles.transfer import Transfer
from maxentaux.solver.settings import Settings
from maxentaux.solver.solve import solve
from tests import known

needs_c = pytest.mark.skipif(compiled.loops is None, reason="installed without a compiler")
GRID = np.linspace(-6, 6, 201)
SHAPES = [
    RealPoles(positions=np.array([-2.0, -0.5, 0.4, 1.8]), room=np.full(4, 0.5)),
    DampedPoles(poles=np.array([-1.4 - 0.7j, 0.2 - 0.5j, 2 - 0.8j])),
    *(
        Lines(centres=np.array([-1.3, 0.2, 1.8]), widths=np.array([0.6, 0.1, 0.5]), blend=blend, grid=GRID)
        for blend in (-1.0, -0.2, 0.0, 0.4, 1.0)
    ),
]


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("gcc"), reason="needs a compiler")
@pytest.mark.skipif(bool(os.environ.get("MAXENTAUX_NO_COMPILED")), reason="they are switched off")
def test_the_loops_are_built_where_there_is_a_compiler():
    assert compiled.loops is not None


@needs_c
@given(
    size=st.sampled_from([1, 2]),
    rank=st.integers(1, 11),
    nodes=st.integers(3, 30),
    q=st.sampled_from([1.0, 2.5, np.inf, "varying"]),
    seed=st.integers(0, 100),
)
def test_newton_finds_the_same_minimum(size, rank, nodes, q, seed):
    rng = np.random.default_rng(seed)
    kernel = rng.normal(size=(size**2, rank, nodes))
    target = rng.normal(size=size**2 * rank)
    algebra = algebra_of(hermitian_basis(size))
    dual = Dual(kernel=kernel, target=target, algebra=algebra, truncated_chi2=3, modes=len(target), norm=1)
    prior = Prior(weights=rng.uniform(0.1, 0.3, nodes), q=np.linspace(1.01, 20, nodes) if q == "varying" else q)
    start = (dual, prior, np.zeros_like(target), np.zeros((size**2, nodes)))
    precision = replace(EXACT, gradient=1e-16)
    in_c, in_numpy = (kind.at(*start).minimised(0.7, precision) for kind in (CompiledPoint, Point))
    assert in_c.converged
    np.testing.assert_allclose(in_c.point.weights, in_numpy.point.weights, atol=1e-7)
    assert in_c.chi2 == pytest.approx(in_numpy.chi2)
    assert in_c.good_parameters() == pytest.approx(in_numpy.good_parameters())


@pytest.fixture(scope="module")
def setting():
    solved = solve(known.COMPLEX.data(), Settings(fast=True)).blocks[0]
    return Setting(transfer=Transfer(solved.problem.block), norm=1.0)


@needs_c
@pytest.mark.parametrize("steps", [0, 3])
@pytest.mark.parametrize("shapes", SHAPES)
def test_variable_projection_takes_the_same_steps(monkeypatch, setting, shapes, steps):
    in_c = SeparableFit(setting, shapes).refined(steps, positive=True)
    monkeypatch.setattr(compiled, "loops", None)
    in_numpy = SeparableFit(setting, shapes).refined(steps, positive=True)
    np.testing.assert_allclose(in_c.shapes.theta, in_numpy.shapes.theta, atol=1e-7)
    np.testing.assert_allclose(in_c.weights, in_numpy.weights, atol=1e-7)
    assert in_c.objective == pytest.approx(in_numpy.objective)


@needs_c
@pytest.mark.parametrize("model", [known.SCALAR, known.EVEN, known.COMPLEX, known.SINGLET])
def test_a_continuation_is_the_same_without_a_compiler(monkeypatch, model):
    in_c = mx.maxent(model.data())
    monkeypatch.setattr(compiled, "loops", None)
    assert known.distance(mx.maxent(model.data()), in_c) < 1e-4


@needs_c
def test_arrays_of_the_wrong_size_are_refused(setting):
    shapes = SHAPES[0]
    with pytest.raises(ValueError, match="sizes"):
        compiled.loops.refine(setting.for_c, shapes.for_c, shapes.theta, np.empty(3), 0, False)


@needs_c
@given(rows=st.integers(1, 30), columns=st.integers(1, 60), seed=st.integers(0, 1000), is_smooth=st.booleans())
def test_the_non_negative_fit_meets_the_conditions_of_an_optimum(rows, columns, seed, is_smooth):
    rng = np.random.default_rng(seed)
    kernel = (
        np.exp(-np.outer(rng.random(rows), 9 * rng.random(columns))) if is_smooth else rng.normal(size=(rows, columns))
    )
    target = kernel @ rng.normal(1, 1, columns) + 0.01 * rng.normal(size=rows)
    coefficients, chi2 = converged_fit(kernel, target)
    residual = target - kernel @ coefficients
    assert coefficients.min() >= 0
    assert chi2 == pytest.approx(residual @ residual, abs=1e-9)
    assert (residual @ kernel).max() < 1e-7
    assert abs(residual @ kernel)[coefficients > 0].max(initial=0) < 1e-7


@needs_c
@given(size=st.integers(3, 7), nodes=st.integers(1, 20), seed=st.integers(0, 1000))
def test_the_curvature_in_single_precision_is_that_in_double(size, nodes, seed):
    rng = np.random.default_rng(seed)
    field, direction = rng.normal(size=(2, size**2, nodes))
    prior = Prior(weights=rng.uniform(0.5, 1, nodes))
    in_numpy = algebra_of(hermitian_basis(size)).evaluate(field / size, prior).curvature()
    in_c = in_numpy.in_units(np.ones(nodes), np.float32)
    np.testing.assert_allclose(in_c.matrices(), in_numpy.matrices(), atol=1e-4)
    np.testing.assert_allclose(in_c.times(direction[None]), in_numpy.times(direction[None]), atol=1e-4)
