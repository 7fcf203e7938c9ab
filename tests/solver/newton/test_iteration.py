"""The dual solution against its definition: derivatives by finite differences, and the primal optimum."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import expm, logm

from maxentaux.data.components import hermitian_basis
from maxentaux.solver.newton import hessian
from maxentaux.solver.newton.dual import Dual
from maxentaux.solver.newton.entropy import Prior, algebra_of
from maxentaux.solver.newton.iteration import EXACT, Point, minimise

NODES = 9


def random_problem(size, rank=4, nodes=NODES):
    rng, basis = np.random.default_rng(size), hermitian_basis(size)
    kernel = rng.normal(size=(len(basis), rank, nodes))
    target = rng.normal(size=len(basis) * rank)
    dual = Dual(kernel=kernel, target=target, algebra=algebra_of(basis), truncated_chi2=0, modes=len(target), norm=1)
    return dual, basis


@pytest.mark.parametrize("q", [1.0, 2.0, np.inf, np.linspace(1.01, 20, NODES)])
@pytest.mark.parametrize("size", [1, 2, 3])
@pytest.mark.parametrize("spread", [0.0, 0.15])
def test_weights_and_curvature_are_the_derivatives(size, q, spread):
    rng, algebra = np.random.default_rng(0), algebra_of(hermitian_basis(size))
    prior = Prior(weights=rng.uniform(0.5, 1, NODES), q=q)
    field, direction = spread * rng.normal(size=(size**2, NODES)), rng.normal(size=(size**2, NODES))
    here, ahead, behind = (algebra.evaluate(field + step * direction, prior) for step in (0, 1e-5, -1e-5))
    assert np.vdot(here.weights, direction) == pytest.approx((ahead.value - behind.value) / 2e-5, rel=1e-5)
    expected, curvature = (ahead.weights - behind.weights) / 2e-5, here.curvature()
    np.testing.assert_allclose(np.einsum("pqi,qi->pi", curvature.matrices(), direction), expected, atol=1e-6)
    np.testing.assert_allclose(curvature.times(direction[None])[0], expected, atol=1e-6)
    draws = curvature.draws(rng, 20_000)
    covariance = np.einsum("kpi,kqi->pqi", draws, draws) / len(draws)
    np.testing.assert_allclose(covariance, curvature.matrices(), atol=0.05 * curvature.matrices().max())


@pytest.mark.parametrize("size", [1, 2, 3])
def test_the_solution_minimises_chi2_less_the_von_neumann_entropy(size):
    (dual, basis), alpha = random_problem(size), 0.7
    start = Point.at_default_model(dual, Prior(weights=np.full(NODES, 0.2)))
    minimum = minimise(start, alpha, replace(EXACT, gradient=1e-16)).point
    matrices = np.tensordot(minimum.evaluation.weights.T, basis, 1)

    def cost(matrices):
        fitted = np.einsum("pki,pab,iba->pk", dual.kernel, basis, matrices).real.ravel()
        entropy = sum(np.trace(a - a @ logm(a / 0.2)).real for a in matrices)
        return ((fitted - dual.target) ** 2).sum() / 2 - alpha * entropy

    rng, lowest = np.random.default_rng(1), cost(matrices)
    for _ in range(3):
        changes = np.tensordot(1e-3 * rng.normal(size=(NODES, len(basis))), basis, 1)
        for sign in (1, -1):
            assert cost(np.array([expm(logm(a) + sign * c) for a, c in zip(matrices, changes, strict=True)])) > lowest


@pytest.mark.parametrize("most_strong", [10_000, 48, 0], ids=["all strong modes", "some", "none"])
def test_conjugate_gradients_find_what_a_factorisation_finds(monkeypatch, most_strong):
    dual, prior = random_problem(4, rank=12, nodes=40)[0], Prior(weights=np.full(40, 0.05))
    dense = minimise(Point.at_default_model(dual, prior), 0.5, EXACT)
    monkeypatch.setattr(hessian, "DENSE_UP_TO", 0)
    monkeypatch.setattr(hessian, "MOST_STRONG", most_strong)
    iterative = minimise(Point.at_default_model(dual, prior), 0.5, EXACT)
    assert iterative.converged
    assert type(iterative.point.hessian) is not type(dense.point.hessian)
    np.testing.assert_allclose(iterative.point.evaluation.weights, dense.point.evaluation.weights, atol=1e-3)
    assert iterative.good_parameters() == pytest.approx(dense.good_parameters(), rel=0.03)
