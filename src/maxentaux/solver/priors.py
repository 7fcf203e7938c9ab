"""The priors that compete for a spectrum: each a default model and an entropy.

The entropy decides which line shapes are simple: Gaussians for Shannon's, Lorentzians and cusps for Burg's.
Each is paired with a default model whose tails suit it.
"""

from collections.abc import Callable

import numpy as np

from maxentaux.data.arrays import Array, dagger
from maxentaux.errors import InputError
from maxentaux.solver import piecewise
from maxentaux.solver.entropy import Prior
from maxentaux.solver.pilot import Pilot
from maxentaux.solver.problem import Problem
from maxentaux.solver.settings import Settings

FLOOR = 1e-10  # of a flat model: a default of exactly zero could never be corrected by the data

Shape = Callable[[Array, Array], Array]
"""A density, from the distance to the centre and the distance to zero, both in units of the spectrum's width."""


def _gaussian(z: Array, _: Array) -> Array:
    density: Array = np.exp(-(z**2) / 2) + 1e-4 / (1 + z**2) ** 2
    return density


def _student(z: Array, _: Array) -> Array:
    return (1 + z**2 / 2) ** -2.5


def _peaked(z: Array, energy: Array) -> Array:
    density: Array = (1 + z**2 / 2) ** -2 / np.hypot(energy, 0.1)
    return density


def _flat(z: Array, _: Array) -> Array:
    return np.ones_like(z)


COMPETING: dict[float, Shape] = {np.inf: _gaussian, 2.0: _student, 1.0: _peaked}
FAST = 2.0
NAMED_SHAPES = {"gaussian": _gaussian, "flat": _flat}
NAMED_ENTROPIES = {"shannon": np.inf, "burg": 1.0}


def entropies(settings: Settings) -> list[float]:
    """The q of each prior, the most robust first."""
    if settings.entropy != "auto":
        return [NAMED_ENTROPIES[settings.entropy] if isinstance(settings.entropy, str) else settings.entropy]
    if settings.alpha != "auto":
        return [np.inf]
    return [FAST] if settings.fast else list(COMPETING)


def build_prior(problem: Problem, pilot: Pilot, settings: Settings, q: float) -> Prior:
    model = settings.default_model
    if not isinstance(model, str):
        assert settings.grid is not None
        return _from_values(problem, pilot.norm, settings.grid, model, q)
    shape = NAMED_SHAPES.get(model) or COMPETING.get(q, _student)
    width = pilot.spread(problem.block.compressor.thermal)
    density = shape((problem.omega - pilot.centre) / width, problem.omega / np.hypot(width, pilot.centre))
    return Prior(_normalised(problem, density, pilot.norm), q)


def _normalised(problem: Problem, density: Array, norm: float) -> Array:
    weights = density * problem.measure
    result: Array = norm * (weights / weights.sum() + FLOOR * problem.measure / problem.measure.sum())
    return result


def _from_values(problem: Problem, norm: float, grid: Array, matrices: Array, q: float) -> Prior:
    """A matrix default enters as its mean eigenvalue and a field that tilts the identity into it."""
    block = problem.block
    components = block.components_of(piecewise.interpolate(grid, matrices, problem.omega))
    if block.mirrored:
        components += block.parity[:, None] * block.components_of(piecewise.interpolate(grid, matrices, -problem.omega))
    values, vectors = np.linalg.eigh(np.tensordot(components.T, block.basis, 1))
    values = np.maximum(values, 0)
    density = values.mean(1)
    if not density.any():
        raise InputError("default_model is zero everywhere for a part of the data that is not. Make it positive.")
    prior = Prior(_normalised(problem, density, norm), q)
    field = prior.field(np.maximum(values / np.maximum(density, 1e-300)[:, None], 1e-6) + (density == 0)[:, None])
    return Prior(prior.weights, q, block.components_of((vectors * field[:, None, :]) @ dagger(vectors)))
