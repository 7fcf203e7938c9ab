"""The priors that compete for a spectrum. Each makes other line shapes simple.

1. *Mixed*: Burg's entropy at low frequency and Shannon's at high, for sharp quasiparticles beside broad bands.
2. *Burg*: Lorentzians and cusps.
3. *Blurred*: Shannon's entropy under Gaussian blurs as wide as the first results allow, for smooth peaks.
4. *Adapted*: Shannon's entropy, stiff where the first results are featureless and soft where they have
   structure, so that a gap or band edge does not ring through the rest of the spectrum.

`Spread` turns a prior's hidden weights into those of the spectrum, which is all that blur and stiffness are.
Default models are functions of u = (ω − centre)/width, with the centre and the width of the pilot.

The shapes and handicaps are empirical. Each trades sharp features against false ones, and the accuracy benchmark is
the judge of a change.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.errors import InputError
from maxentaux.solver import piecewise
from maxentaux.solver.compression.block import Block
from maxentaux.solver.compression.problem import Problem
from maxentaux.solver.linear_algebra import TINY
from maxentaux.solver.newton.dual import NO_SPREAD, Spread
from maxentaux.solver.newton.entropy import BURG, SHANNON, Prior, field_for_ratio
from maxentaux.solver.poles.listed import ListedPoles, SharpFeature
from maxentaux.solver.poles.real import FAINTEST_BAND
from maxentaux.solver.priors.pilot import NODE_STEP, Pilot
from maxentaux.solver.settings import Settings

# ────────────────────────────────────────
# Sharp features beside a continuum: nodes of their own, and their weight in every default model.
#
# The entropy then costs them nothing, so they do not ring through the continuum, whose default models
# have its own centre and width. The data still decide their weight, position and width.

# In units of the largest width that the data allow a feature.
OFFSETS = np.linspace(-2.5, 2.5, 11)  # of its nodes
INSIDE = 2.25  # the outermost two belong to the continuum
DEFAULT_WIDTH = 0.6


def beside(pilot: Pilot, features: list[SharpFeature], mirrored: bool) -> Pilot:
    """The pilot of the continuum alone, which carries the features. Unchanged if nothing is left of it."""
    poles = abs(pilot.poles) if mirrored else pilot.poles
    is_continuum = np.ones(len(poles), dtype=bool)
    for feature in features:
        reach = INSIDE * feature.width + 2 * NODE_STEP * np.hypot(feature.position, pilot.thermal)
        is_continuum &= abs(poles - feature.position) > reach
    if pilot.weights[is_continuum].sum() < FAINTEST_BAND * pilot.norm:
        return pilot
    return replace(pilot, poles=pilot.poles[is_continuum], weights=pilot.weights[is_continuum], sharp=tuple(features))


def with_nodes(grid: Array, features: tuple[SharpFeature, ...], mirrored: bool) -> Array:
    for feature in features:
        for position in {feature.position, -feature.position} if mirrored else {feature.position}:
            is_clear = abs(grid - position) > (OFFSETS[-1] + 1) * feature.width
            grid = np.union1d(grid[is_clear], position + feature.width * OFFSETS)
    return grid


def windows(omega: Array, features: tuple[SharpFeature, ...]) -> Array:
    """Which nodes belong to each feature, shape (features, nodes)."""
    inside = [abs(omega - feature.position) < INSIDE * feature.width for feature in features]
    return np.reshape(inside, (len(features), len(omega))).astype(bool)


def continuum_of(weights: Array, problem: Problem, features: tuple[SharpFeature, ...]) -> Array:
    """With a straight line under each feature."""
    if not features:
        return weights
    outside = ~windows(problem.omega, features).any(0)
    density = (weights / problem.measure)[:, outside]
    return np.asarray([np.interp(problem.omega, problem.omega[outside], own) for own in density] * problem.measure)


def with_features(
    prior: Prior, spread: Spread, problem: Problem, features: tuple[SharpFeature, ...]
) -> tuple[Prior, Spread]:
    """Their nodes get their weight, and are neither blurred nor stiffened."""
    if not features:
        return prior, spread
    own = windows(problem.omega, features)
    inside = own.any(0)
    weights = np.where(inside, 0.0, prior.weights)
    for feature, window in zip(features, own, strict=True):
        distance = (problem.omega[window] - feature.position) / (DEFAULT_WIDTH * feature.width)
        shape = np.exp(-(distance**2) / 2) * problem.measure[window]
        weights[window] += feature.weight * shape / shape.sum()

    def unblurred(matrix: Array | None) -> Array | None:
        return None if matrix is None else np.where(inside, np.eye(len(weights)), matrix)

    factor = np.where(inside, 1.0, spread.factor)
    spread = replace(spread, factor=factor, even=unblurred(spread.even), odd=unblurred(spread.odd))
    return replace(prior, weights=weights), spread


def listed_features(problem: Problem, features: tuple[SharpFeature, ...], weights: Array, draws: Array) -> ListedPoles:
    """The weight and the centre of each, for a spectrum (P, nodes) and draws (K, P, nodes) of its change."""
    block = problem.block
    own = windows(problem.omega, features).T
    is_at_zero = np.array([block.mirrored and feature.position == 0 for feature in features])
    arms = np.where(is_at_zero, 0.0, own * problem.omega[:, None])
    traces = block.identity @ weights @ own
    positions = block.identity @ weights @ arms / traces
    changes = draws / np.sqrt(len(draws))
    listed = ListedPoles(
        positions=positions,
        weights=weights @ own,
        position_changes=block.identity @ changes @ (arms - positions * own) / traces,
        weight_changes=changes @ own,
    )
    return listed.on_both_sides(block, is_at_zero)


# ────────────────────────────────────────
# The priors that compete for a spectrum. Each makes other line shapes simple.

# A default of exactly zero could never be corrected by the data, so every model has a floor.
FLAT_FLOOR = 1e-10  # the share of a flat model in all others
GAUSSIAN_TAIL = 1e-4  # the height of a tail as 1/u⁴ under the Gaussian
SMOOTHED_FLOOR = 0.01  # the share of a broad model in the adapted one
SMOOTHED_EIGENVALUE_FLOOR = 1e-3  # of the mean eigenvalue, in the adapted model
FITTED_FLOOR = 1e-5  # the same two in a fitted model
FITTED_EIGENVALUE_FLOOR = 1e-4
GIVEN_EIGENVALUE_FLOOR = 1e-6  # for the eigenvalues of a user's model, which is to be kept more closely

MIXED_Q_AT_ZERO = 1.01  # just above Burg's, where the general formula for φ is singular
MIXED_Q_GROWTH = 3  # how soon Shannon's takes over
MIXED_NARROWING = 2  # the pilot's width over the half width of the Lorentzian

# Two blurs, in units of the Fisher width, which is a Gaussian peak's standard deviation.
BLURS = {"narrow blur": 0.45, "wide blur": 0.75}
# For a signed spectrum, the factors on their default models. Under a large one the prior is nearly Gaussian, and a
# change of sign costs little. A small one favours a few broad peaks.
SIGNED_MODELS = {"narrow blur": 3.0, "wide blur": 0.3}
THERMAL_BLUR = 1.0  # in πT
FADING_POWER = 8  # steep, since just below the edge an element may need all that positivity allows
LARGEST_SQUARED_DISTANCE = 200  # in a blur; it keeps denormal numbers, which are slow, out of the products

SMOOTHING_SCALES_IN_WIDTH = 10  # the adapted model is smoothed in ln ω above a tenth of the width, and above πT
STRUCTURE_RANGE = 0.3  # in ln ω: how far the softness reaches around a feature
STIFFEST = 0.05  # bounds on the softness, whose mean is about 1
SOFTEST = 10
SOFTNESS_POWER = 1.1  # sharpens the contrast between the two
KEPT_TILT = 0.5  # the share of the first results' matrix structure that the adapted model takes over


@dataclass(frozen=True, eq=False, kw_only=True)
class Candidate:
    """A prior, whose `name` is that of its handicap."""

    prior: Prior
    spread: Spread
    name: str


@dataclass(frozen=True, eq=False)
class Candidates:
    """The priors for one problem, as far as the settings leave a choice.

    Attributes:
        coherence: A factor on each component and node.
        least_blur: That of the priors which have none of their own.
    """

    problem: Problem
    pilot: Pilot
    _settings: Settings
    coherence: Array | float = 1.0
    least_blur: Spread = NO_SPREAD

    @property
    def _block(self) -> Block:
        return self.problem.block

    @property
    def _u(self) -> Array:
        return (self.problem.omega - self.pilot.centre) / self.pilot.width

    @property
    def may_compete(self) -> bool:
        return self._entropy_is_free and not self._settings.fast

    @property
    def may_adapt(self) -> bool:
        """A default model or a blur that the user chose is not replaced."""
        return self._settings.preblur is None and self._settings._has_automatic_model

    def first(self) -> Candidate:
        """The mixed prior, or the entropy that the user chose. The rules for α are made for Shannon's."""
        if self._entropy_is_free:
            return self._mixed()
        entropy = self._settings.entropy
        if entropy == "burg":
            return self.burg()
        if isinstance(entropy, str):
            return self.shannon()
        return self._plain(entropy, self._power_law)

    def burg(self) -> Candidate:
        return self._plain(BURG, self._power_law)

    def shannon(self) -> Candidate:
        return self._plain(SHANNON, self._gaussian)

    def blurred(self, weights: Array) -> list[Candidate]:
        """`weights` are those of the results so far."""
        width = self._fisher_width(continuum_of(weights, self.problem, self.pilot.sharp))
        candidates = []
        for name, blur in BLURS.items():
            model = self._normalised(self._gaussian) * (SIGNED_MODELS[name] if self._block.is_signed else 1)
            spread = self._blur(self.problem.omega / (blur * width))
            candidates.append(self._candidate(Prior(weights=model, q=SHANNON), spread, name))
        return candidates

    def around(self, components: Array) -> Candidate:
        """Shannon's entropy around the positive part of a spectrum (P, nodes) that was fitted to the data."""
        measure = self.problem.measure
        floor = FITTED_FLOOR * np.outer(self._block.identity, self._normalised(self._power_law) / measure)
        positive = self._block.algebra.apply(components, lambda eigenvalues: np.maximum(eigenvalues, 0))
        level, tilt = self._level_and_tilt(positive + floor, FITTED_EIGENVALUE_FLOOR)
        prior = Prior(weights=np.minimum(level * measure, self.problem.ceiling), q=SHANNON, offset=tilt)
        return Candidate(prior=prior, spread=NO_SPREAD, name="fitted")

    def adapted(self, weights: Array) -> Candidate:
        """The default D is `weights` smoothed over a factor e in frequency.

        The entropy at each node is divided by a softness s, which follows the local mean of |ln A − ln D|². That is
        Shannon's entropy of the hidden weights A/s around D/s.
        """
        problem = self.problem
        identity = self._block.identity
        weights = continuum_of(weights, problem, self.pilot.sharp)
        scale = max(self.pilot.thermal, self.pilot.width / SMOOTHING_SCALES_IN_WIDTH)
        position = np.arcsinh(problem.omega / scale)
        jacobian = np.hypot(problem.omega, scale)  # dω/d(position)

        floor = SMOOTHED_FLOOR * np.outer(identity, self._normalised(self._power_law))
        smoothed = self._blur(position, jacobian)(weights) + floor
        default, default_tilt = self._level_and_tilt(smoothed, SMOOTHED_EIGENVALUE_FLOOR)
        level, tilt = self._level_and_tilt(weights + floor, SMOOTHED_EIGENVALUE_FLOOR)
        log_ratio = tilt - default_tilt + np.outer(identity, np.log(level / default))
        deviation = (log_ratio**2).sum(0)

        # The deviation is an even function, and counts most where the spectrum is high.
        local_sum = replace(self._blur(position / STRUCTURE_RANGE, jacobian), odd=None)
        emphasis = default**2 / problem.measure
        local = local_sum(deviation * emphasis) / local_sum(emphasis)
        relative = local * default.sum() / (local @ default + TINY)
        softness = (np.minimum(relative, SOFTEST) + STIFFEST) ** SOFTNESS_POWER
        prior = Prior(weights=default / softness, q=SHANNON, offset=KEPT_TILT * default_tilt)
        return self._candidate(prior, replace(self.least_blur, factor=softness), "adapted")

    def confined(self, edge: float) -> "Candidates":
        """The same priors, whose off-diagonal elements fade out above `edge`. That keeps a matrix positive."""
        fading = 1 / (1 + (self.problem.omega / edge) ** FADING_POWER)
        coherence = np.where(self._block.is_off_diagonal[:, None], fading, 1.0)
        return replace(self, coherence=coherence)

    def thermal(self) -> "Candidates":
        """The same priors, without structure below the temperature."""
        return replace(self, least_blur=self._blur(self.problem.omega / (THERMAL_BLUR * self.pilot.thermal)))

    def _candidate(self, prior: Prior, spread: Spread, name: str) -> Candidate:
        spread = replace(spread, factor=spread.factor * self.coherence)
        prior, spread = with_features(prior, spread, self.problem, self.pilot.sharp)
        if np.all(prior.q == SHANNON):  # under the others, Newton's method crawls along the faintest nodes
            prior = replace(prior, weights=np.minimum(prior.weights, self.problem.ceiling))
        return Candidate(prior=prior, spread=spread, name=name)

    @property
    def _entropy_is_free(self) -> bool:
        return self._settings.entropy == "auto" and self._settings.alpha == "auto"

    def _mixed(self) -> Candidate:
        """q = 1.01 + 3ω²/⟨ω²⟩, around the Lorentzian 1/(1 + 4u²)."""
        energy = self.problem.omega / self.problem.energy_scale
        q = MIXED_Q_AT_ZERO + MIXED_Q_GROWTH * energy**2
        lorentzian = 1 / (1 + (MIXED_NARROWING * self._u) ** 2)
        return self._plain(q, lorentzian, "mixed")

    @cached_property
    def _gaussian(self) -> Array:
        density: Array = np.exp(-(self._u**2) / 2) + GAUSSIAN_TAIL / (1 + self._u**2) ** 2
        return density

    @cached_property
    def _power_law(self) -> Array:
        """(1 + u²/2)^(−5/2): Student's distribution with unit variance and tails as 1/u⁵."""
        return np.asarray((1 + self._u**2 / 2) ** -2.5)

    def _plain(self, q: Array | float, density: Array, name: str = "plain") -> Candidate:
        """The entropy q around `density`, or around the user's default model, and under the user's blur."""
        model = self._settings.default_model
        if isinstance(model, str):
            named = {"auto": density, "gaussian": self._gaussian, "flat": np.ones_like(density)}
            prior = Prior(weights=self._normalised(named[model]), q=q)
        else:
            prior = self._from_values(model, q)
        preblur = self._settings.preblur
        spread = self.least_blur if preblur is None else self._blur(self.problem.omega / preblur)
        return self._candidate(prior, spread, name)

    def _from_values(self, matrices: Array, q: Array | float) -> Prior:
        """For a default model that is given on the user's grid."""
        block = self._block
        grid = self._settings.grid
        assert grid is not None

        def components_at(omega: Array) -> Array:
            return block.components_of(piecewise.interpolate(grid, matrices, omega))

        components = components_at(self.problem.omega)
        if block.mirrored:
            components += block.parity[:, None] * components_at(-self.problem.omega)
        density, tilt = self._level_and_tilt(components, GIVEN_EIGENVALUE_FLOOR, q)
        if density.max() <= 0:
            raise InputError("default_model is zero everywhere for a part of the data that is not. Make it positive.")
        return Prior(weights=self._normalised(np.maximum(density, 0)), q=q, offset=tilt)

    def _normalised(self, density: Array) -> Array:
        """The weights of the nodes for this density, with the pilot's norm."""
        measure = self.problem.measure
        unit_density = density / (density @ measure) + FLAT_FLOOR / measure.sum()
        weights: Array = self.pilot.norm * measure * unit_density
        return weights

    def _fisher_width(self, weights: Array) -> float:
        """√(∫tr A dω / I), with Fisher's information I = 4∫tr (d√A/dω)² dω."""
        density = weights / self.problem.measure
        if self._block.is_signed:  # A in place of √A, since its envelope says nothing
            roots = density[self._block.is_measured]
            norm = 2 * (roots**2 @ self.problem.measure).sum()
        else:
            roots = self._block.algebra.apply(density, np.sqrt)
            norm = self._block.identity @ weights.sum(1)
        squared_slopes = np.diff(roots) ** 2 @ (1 / np.diff(self.problem.omega))
        sides = 2 if self._block.mirrored else 1
        information = 4 * sides * squared_slopes.sum()
        return float(np.sqrt(norm / information))

    def _blur(self, position: Array, jacobian: Array | float = 1.0) -> Spread:
        """A Gaussian of unit width in `position`. It keeps each node's weight, and reaches across a mirror at zero."""
        measure = (self.problem.measure / jacobian)[:, None]

        def gaussian(distance: Array) -> Array:
            return np.asarray(np.exp(-0.5 * np.minimum(distance**2, LARGEST_SQUARED_DISTANCE)) * measure)

        direct = gaussian(position[:, None] - position)
        if not self._block.mirrored:
            return Spread(even=direct / direct.sum(0))
        reflected = gaussian(position[:, None] + position)
        total = (direct + reflected).sum(0)
        return Spread(
            even=(direct + reflected) / total,
            odd=(direct - reflected) / total,
            is_odd=self._block.parity < 0,
        )

    def _level_and_tilt(self, components: Array, floor: float, q: Array | float = SHANNON) -> tuple[Array, Array]:
        """Matrices M = level × φ'(tilt), where the level is their mean eigenvalue and the tilt a field.

        The eigenvalues of M/level are first raised by `floor`, since zero would take an infinite field.
        """
        block = self._block
        level = block.identity @ components / block.size
        if block.size == 1:
            return level, np.zeros_like(components)
        shapes = components / np.maximum(level, TINY)
        shapes[:, level <= 0] += block.identity[:, None]

        def field(eigenvalues: Array) -> Array:
            return field_for_ratio((eigenvalues + floor) / (1 + floor), q)

        return level, block.algebra.apply(shapes, field)
