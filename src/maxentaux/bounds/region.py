"""The confidence region of one view: all x(ω) ⪰ 0 with |∫Rx − b| ≤ ρ.

For any multipliers λ, and M(ω) = f(ω) − λ·R(ω), every spectrum in it has

    ∫f·x = λ·∫Rx + ∫M·x ≥ λ·b − ρ|λ| + ∫M·x

The last term is not negative if M(ω) ⪰ 0 at all ω. That is checked on a much finer grid than λ was found on, and
whatever is missing is subtracted: M ⪰ −δ v(ω) costs δ times the largest ∫v x in the region.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.special import chdtri, fdtri

from maxentaux.bounds.cone import UNSEEN, ConeProgram, Nodes
from maxentaux.bounds.modes import Modes
from maxentaux.data.arrays import Array
from maxentaux.solver.noise.measurement import Measurement
from maxentaux.solver.records import NoiseFound

# ────────────────────────────────────────
# The largest χ² that counts as a fit.
#
# For the true spectrum, χ² over n fixed modes is a sum of n squared unit normal deviates, whatever the spectrum is.
# If the noise level was estimated from ν other numbers, χ²/n follows Fisher's F(n, ν) instead. So
#
#     ρ² = n F⁻¹(confidence; n, ν)
#
# keeps the true spectrum in the region with that confidence. The usual "least χ² + 4" would not: it needs a linear
# model without constraints, and one question that was fixed beforehand.

# The level of white noise is needed at the few points that decide a spectrum, and its profile along the axis was
# fitted too. So only about one number in this many tells of it.
NUMBERS_PER_FREEDOM = 4
FEWEST_FREEDOMS = 4  # the priors of the noise model are worth about as much


def chi2_quantile(confidence: float, modes: float, noise_freedom: float) -> float:
    if np.isinf(noise_freedom):
        return float(chdtri(modes, 1 - confidence))
    return float(modes * fdtri(modes, noise_freedom, confidence))


def chi2_threshold(confidence: float, modes: float, noise_freedom: float, least_chi2: float) -> float:
    """ρ², given the χ² of the closest positive spectrum.

    That is below the χ² of the true one, so above n it is a sign of larger noise, and ρ² grows with it. Else bad luck
    would leave a region that is empty, or so small that it seems to prove anything.
    """
    return max(least_chi2 / modes, 1) * chi2_quantile(confidence, modes, noise_freedom)


def freedom_of_noise(measurement: Measurement, noise: NoiseFound) -> float:
    """ν: how many independent numbers the level of the noise rests on. Infinite if it was stated and kept."""
    if measurement.bins is not None:
        return len(measurement.bins) - 1
    is_estimated = noise.source == "scatter" or noise.scale != 1
    if not is_estimated and not noise.smooth_share:
        return np.inf
    numbers = measurement.informative().sum(0).max()
    # Smooth noise repeats itself over its correlation length.
    repeats = max(NUMBERS_PER_FREEDOM, noise.correlation_length)
    return float(max(numbers / repeats, FEWEST_FREEDOMS))


# ────────────────────────────────────────
# The region.

Function = Callable[[Array], Array]

NODE_STEP = 0.12  # in t; a finer one takes longer, and narrows the bounds by a few percent
FINER_FOR_GAP = 4
CHECKS_PER_CELL = 8
AFFORDABLE_LOSS = 0.05  # of ρ|λ|, which is the part of a bound that the noise causes
MOST_ROUNDS = 3
SAFETY = 2  # on the largest ∫v x, which is not certified itself
AS_GOOD_AS_INFINITE = 1e6  # times the whole weight at the largest |f|
BEYOND_NODES = np.geomspace(1, 1e3, 200)  # times the last one: where an f that is zero there may begin again
STILL_GROWING = 1.05  # the factor on |f|/v over the last octave, above which it counts as unbounded


class Region:
    """`noise_freedom` is the ν of `chi2_threshold`."""

    def __init__(self, modes: Modes, noise_freedom: float) -> None:
        self.modes = modes
        self._noise_freedom = noise_freedom
        self._nodes = Nodes.of(modes, NODE_STEP)
        self._largest_weights: dict[float, float] = {}
        self._excluded_signs: dict[tuple[int, int, float], bool] = {}

    @cached_property
    def least_chi2(self) -> float:
        return ConeProgram(self.modes, self._nodes).closest().value ** 2

    def radius(self, confidence: float) -> float:
        """ρ."""
        return float(np.sqrt(chi2_threshold(confidence, self.modes.freedom, self._noise_freedom, self.least_chi2)))

    def bounds(self, function: Function, confidence: float) -> tuple[float, float]:
        """The least and the greatest ∫dω f(ω) w(ω), where w is the function that the view wants."""

        def weighting(omega: Array) -> Array:
            return self._weighting(function, omega)

        nodes = self._nodes.resolving(weighting)
        low = self._least(weighting, nodes, confidence)
        high = 0.0 - self._least(lambda omega: -weighting(omega), nodes, confidence)
        return low, high

    def greatest(self, function: Function, confidence: float) -> float:
        """The upper one of `bounds`, on finer nodes: beside a sharp edge of the spectrum their step limits it."""

        def weighting(omega: Array) -> Array:
            return -self._weighting(function, omega)

        nodes = self._nodes.subdivided(FINER_FOR_GAP).resolving(weighting)
        return 0.0 - self._least(weighting, nodes, confidence)

    def sees(self, function: Function) -> bool:
        """Whether f falls off as fast as the data's sight does. Else weight far out can make ∫f x anything."""
        ends = self._nodes.omega[[0, -1]]
        ends = ends[ends != 0]

        def ratio(omega: Array) -> Array:
            return np.asarray(abs(self._weighting(function, omega)).max(0) / self._visibility(omega))

        beyond = np.outer(ends, BEYOND_NODES).ravel()
        if not function(ends).any() and function(beyond).any():
            return False
        return bool(np.all(ratio(ends) <= STILL_GROWING * ratio(ends / 2)))

    def sign_of(self, function: Function) -> int:
        """1 or −1 if positivity alone gives ∫f w that sign, and else 0."""
        weighting = self._weighting(function, self._nodes.subdivided(CHECKS_PER_CELL).omega)
        signs = [sign for sign in (1, -1) if self._least_eigenvalue(sign * weighting).min() >= 0]
        return signs[0] if signs else 0

    def requires_sign_change(self, confidence: float) -> bool:
        """Whether no spectrum fits whose c keeps one sign at all ω > 0, and one at all ω < 0."""
        has_negative_side = self._nodes.t[0] < 0
        for above in (1, -1):
            if self._excludes_signs(0, above, confidence):
                continue
            if not has_negative_side:
                return False
            if not all(self._excludes_signs(below, above, confidence) for below in (-above, above)):
                return False
        return True

    def _excludes_signs(self, below: int, above: int, confidence: float) -> bool:
        """The signs of c at ω < 0 and at ω > 0; 0 leaves it free."""
        key = (below, above, confidence)
        if key not in self._excluded_signs:
            self._excluded_signs[key] = self._test_of_signs(below, above, confidence)
        return self._excluded_signs[key]

    def _test_of_signs(self, below: int, above: int, confidence: float) -> bool:
        def signs(omega: Array) -> Array:
            return np.select([omega < 0, omega > 0], [below, above], 0)

        closest = ConeProgram(self.modes, self._nodes, signs(self._nodes.omega)).closest()
        if closest.value**2 <= chi2_quantile(confidence, self.modes.freedom, self._noise_freedom):
            return False
        # No spectrum is left if even ∫0·x is proven to be positive.
        checked = self._nodes.subdivided(CHECKS_PER_CELL).omega
        zero = np.zeros((len(self.modes.units), len(checked)))
        losses = self._losses(closest.multipliers, zero, checked, confidence, signs(checked))
        return bool(self._dual_value(closest.multipliers, confidence) > losses.max())

    def _least(self, weighting: Function, nodes: Nodes, confidence: float) -> float:
        """The proven lower bound on ∫f·x. Where the proof loses much, the program gets more nodes."""
        checked = nodes.subdivided(CHECKS_PER_CELL)
        on_checked = weighting(checked.omega)
        is_never_negative = self._least_eigenvalue(on_checked).min() >= 0
        proven = 0.0 if is_never_negative else -np.inf
        if not on_checked.any():
            return proven

        radius = self.radius(confidence)
        for _ in range(MOST_ROUNDS):
            multipliers = ConeProgram(self.modes, nodes).least(weighting(nodes.omega), radius).multipliers
            losses = self._losses(multipliers, on_checked, checked.omega, confidence)
            proven = max(proven, self._dual_value(multipliers, confidence) - losses.max())
            is_costly = losses > AFFORDABLE_LOSS * radius * np.linalg.norm(multipliers)
            if not is_costly.any():
                break
            nodes = nodes.halved_around(checked.t[is_costly])
        return float(proven) if proven > -AS_GOOD_AS_INFINITE * abs(on_checked).max() else -np.inf

    def _dual_value(self, multipliers: Array, confidence: float) -> float:
        """λ·b − ρ|λ|."""
        return float(multipliers @ self.modes.target - self.radius(confidence) * np.linalg.norm(multipliers))

    def _losses(
        self, multipliers: Array, weighting: Array, omega: Array, confidence: float, signs: Array | None = None
    ) -> Array:
        """What would be subtracted for the δ that each of `omega` demands. f is `weighting` there."""
        modes = self.modes
        by_function = np.where(modes.function == np.arange(len(weighting))[:, None], multipliers, 0.0)
        remainder = weighting - by_function @ modes.response(omega)
        if signs is not None:  # a term with the sign of c only adds
            remainder[-1] = np.where(signs * remainder[-1] > 0, 0.0, remainder[-1])
        shortfall = np.maximum(-self._least_eigenvalue(remainder), 0) / self._visibility(omega)
        if modes.problem.has_static_term:
            of_static = self._least_eigenvalue(-by_function @ modes.static_response)
            nearest = np.argmin(abs(omega))
            shortfall[nearest] = max(shortfall[nearest], -of_static[0] / self._static_visibility)
        return np.asarray(shortfall * self._largest_weight(confidence))

    def _least_eigenvalue(self, weighting: Array) -> Array:
        """The least f·x at each frequency, over the x ⪰ 0 with s₀ = 1."""
        in_cone = np.linalg.solve(self.modes.view.to_cone.T, weighting)
        return np.asarray(in_cone[0] - np.linalg.norm(in_cone[1:], axis=0))

    def _largest_weight(self, confidence: float) -> float:
        """An upper limit of ∫v s₀."""
        if confidence not in self._largest_weights:
            weighting = np.outer(self.modes.view.to_cone[0], self._visibility(self._nodes.omega))
            of_static = None
            if self.modes.problem.has_static_term:
                of_static = -self._static_visibility * self.modes.view.to_cone[0]
            answer = ConeProgram(self.modes, self._nodes).least(-weighting, self.radius(confidence), of_static)
            self._largest_weights[confidence] = SAFETY * abs(answer.value)
        return self._largest_weights[confidence]

    @cached_property
    def _static_visibility(self) -> float:
        """v of a static term."""
        modes = self.modes
        response = modes.static_response[:, 0] / modes.signal
        return min(float(np.linalg.norm(response[modes.function == p])) for p in modes.view.positive_functions)

    def _visibility(self, omega: Array) -> Array:
        """v(ω): how well the data see positive weight at ω, even if weight at −ω tries to hide it."""
        modes = self.modes
        direct = modes.response(omega) / modes.signal[:, None]
        with_mirror_image = direct + modes.response(-omega) / modes.signal[:, None]
        lengths = [
            np.linalg.norm(response[modes.function == function], axis=0)
            for response in (direct, with_mirror_image)
            for function in modes.view.positive_functions
        ]
        return np.asarray(np.maximum(np.min(lengths, axis=0), UNSEEN))

    def _weighting(self, function: Function, omega: Array) -> Array:
        """f for each function of the view in its unit, shape (P, N)."""
        modes = self.modes
        direct = function(omega)
        reflected = function(-omega) if modes.parts.mirrored else direct
        allowed = np.array([modes.parts.of(direct, reflected, p) for p in range(len(modes.units))])
        return np.asarray((modes.view.wanted * modes.units)[:, None] * allowed)
