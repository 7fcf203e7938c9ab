"""The data of a view in the few modes that a spectrum can move: b_p = ∫dω R_p(ω) x_p(ω) + unit noise.

Every further mode would add its noise to the threshold of χ² and say nothing. Leaving one out, or weighing it less,
never makes a bound wrong. A known moment is one more, very precise, mode.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from maxentaux.data.arrays import Array, dagger
from maxentaux.data.components import to_components
from maxentaux.data.copies import alike
from maxentaux.solver.compression.channels import Compressor
from maxentaux.solver.linear_algebra import TINY
from maxentaux.solver.noise.measurement import LEAST_COEFFICIENT, Measurement
from maxentaux.solver.symmetry import AllowedComponents

# ────────────────────────────────────────
# The real functions x_p(ω) = tr O_p A(ω) that a question about a spectrum involves.
#
# A diagonal element or the trace is one function, and positive. An off-diagonal element c needs the two diagonal ones
# a and b that confine it: c² ≤ ab. The other elements of a larger matrix are left out. That keeps every bound valid,
# and their noise out of its χ².

SHARE_ROUNDING = 1e-9  # of a share between 0 and 1


@dataclass(frozen=True, eq=False, kw_only=True)
class View:
    """One function, or the three functions (a, b, c).

    Attributes:
        observables: The Hermitian O_p, of shape (P, d, d).
        wanted: The function that is asked about is `wanted` @ x.
        is_rotated: The functions are ((a + b)/2, (a − b)/2, c) instead.
    """

    observables: Array
    wanted: Array
    is_rotated: bool = False

    @classmethod
    def of_positive(cls, observable: Array) -> "View":
        """tr O A, for a positive semidefinite O."""
        return cls(observables=observable[None], wanted=np.ones(1))

    @classmethod
    def of_coupling(cls, coupling: Array) -> "View":
        """c = Re tr C†A. With C = U s V†, it is confined by a = tr UsU†A and b = tr VsV†A."""
        left, strengths, right_adjoint = np.linalg.svd(coupling)
        a = (left * strengths) @ dagger(left)
        b = (dagger(right_adjoint) * strengths) @ right_adjoint
        c = (coupling + dagger(coupling)) / 2
        return cls(observables=np.array([a, b, c]), wanted=np.array([0.0, 0.0, 1.0]))

    @property
    def coefficients(self) -> Array:
        """Of each function in the Hermitian basis, shape (d², P)."""
        return to_components(self.observables).real.T

    @property
    def positive_functions(self) -> list[int]:
        is_single = len(self.observables) == 1 or self.is_rotated
        return [0] if is_single else [0, 1]

    @property
    def to_cone(self) -> Array:
        """T such that A ⪰ 0 means s₀ ≥ |(s₁, s₂)| for s = Tx. The last of three is c."""
        if len(self.observables) == 1 or self.is_rotated:
            return np.eye(len(self.observables))
        return _HALF_SUM_AND_DIFFERENCE

    def wanted_of(self, matrices: Array) -> Array:
        """The wanted function, from A of shape (N, d, d)."""
        return np.asarray(np.einsum("p,pij,nji->n", self.wanted, self.observables, matrices).real)

    def rotated(self) -> "View":
        return View(
            observables=np.tensordot(self.to_cone, self.observables, 1),
            wanted=self.wanted @ np.linalg.inv(self.to_cone),
            is_rotated=True,
        )


_HALF_SUM_AND_DIFFERENCE = np.array([[0.5, 0.5, 0], [0.5, -0.5, 0], [0, 0, 1]])


@dataclass(frozen=True, eq=False, kw_only=True)
class Parts:
    """Which parts of each function the stated symmetries allow: 1 or 0, each of shape (P,).

    Attributes:
        mirrored: No function has both, so that ω ≥ 0 says all.
    """

    even: Array
    odd: Array
    mirrored: bool

    def of(self, at_omega: Array, at_minus_omega: Array, function: int) -> Array:
        """The part of a weighting function that this function of the view responds to."""
        even_part = (at_omega + at_minus_omega) / 2
        odd_part = (at_omega - at_minus_omega) / 2
        return np.asarray(self.even[function] * even_part + self.odd[function] * odd_part)

    def are_whole(self, function: int) -> bool:
        return bool(self.even[function] and self.odd[function])


def under_symmetries(view: View, allowed: AllowedComponents) -> tuple[View, Parts]:
    """The view in functions that are each even or odd, if it has such.

    A symmetry that leads out of the view is not used, which only widens the bounds.
    """
    if allowed.mirrored:
        for candidate in (view, view.rotated()):
            even, odd = _allowed_shares(candidate, allowed)
            if np.all(np.minimum(even, odd) < SHARE_ROUNDING):
                parts = Parts(even=np.ceil(even - SHARE_ROUNDING), odd=np.ceil(odd - SHARE_ROUNDING), mirrored=True)
                return candidate, parts
    even, odd = _allowed_shares(view, allowed)
    exists = np.where(even + odd > SHARE_ROUNDING, 1.0, 0.0)
    return view, Parts(even=exists, odd=exists, mirrored=False)


def _allowed_shares(view: View, allowed: AllowedComponents) -> tuple[Array, Array]:
    directions = view.coefficients / np.linalg.norm(view.coefficients, axis=0)
    even = ((allowed.even.T @ directions) ** 2).sum(0)
    odd = ((allowed.odd.T @ directions) ** 2).sum(0)
    return even, odd


# ────────────────────────────────────────
# The modes.

# A mode is kept if a typical spectrum moves it by WITHIN_REACH errors, or if the data show it.
WITHIN_REACH = 1.0
SIGNIFICANT = 5  # errors, which noise does not reach
# No mode is trusted beyond this ratio of signal to noise, since the cone solver works to eight digits.
MOST_PRECISE = 1e6
NO_NOISE = 1e-3  # errors: a mode that is so close to zero was set to zero, by symmetrising the data
ROUNDING = 1e-12  # of the strongest mode
SAMPLE_STEP = 0.1  # in asinh(ω/πT)


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """What all views of one set of data share.

    Attributes:
        moments: The known ∫ωⁿA dω by their order n, as d×d matrices.
        energy: The root mean square frequency of the spectrum, roughly.
        has_static_term: The data also hold a pole at ω = 0, of unknown weight, that is no part of the spectrum.
    """

    measurement: Measurement
    compressor: Compressor
    moments: dict[int, Array]
    energy: float
    has_static_term: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class _FunctionModes:
    """The modes of one function, in errors.

    Attributes:
        on_skeleton: Their response to the kernel's skeleton.
        signal: How far a spectrum of unit weight typically moves each.
    """

    on_skeleton: Array
    target: Array
    signal: Array

    def kept(self, weight: float) -> "_FunctionModes":
        """For a function of this weight, which becomes its unit."""
        signal = weight * self.signal
        is_worth_keeping = (signal > WITHIN_REACH) | (abs(self.target) > SIGNIFICANT)
        count = np.flatnonzero(is_worth_keeping).max(initial=0) + 1
        signal = np.maximum(signal[:count], 1)
        trust = np.minimum(MOST_PRECISE / signal, 1)
        return _FunctionModes(
            on_skeleton=weight * trust[:, None] * self.on_skeleton[:count],
            target=trust * self.target[:count],
            signal=trust * signal,
        )


class Modes:
    """The modes of all functions of a view, one after the other. Each function is measured in its own unit.

    Attributes:
        units: About the weight of each function, or for c the geometric mean of those of a and b.
        target: b, in errors.
        signal: The typical size of each mode, in errors.
        function: The one that each mode belongs to.
        freedom: The number of independent noises in `target`.
    """

    def __init__(self, problem: Problem, view: View, parts: Parts) -> None:
        self.problem = problem
        self.view = view
        self.parts = parts
        measurement = _measured(problem.measurement, view)
        functions = range(len(view.observables))

        sample = problem.compressor.basis.nodes(SAMPLE_STEP)
        shares = _typical_shares(sample, problem)
        every_mode = [self._ordered_modes(measurement, p, sample, shares) for p in functions]
        weights = [self._weight(every_mode[p], sample, shares, p) for p in view.positive_functions]
        self.units = np.full(len(functions), np.sqrt(weights[0] * weights[-1]))
        self.units[view.positive_functions] = weights
        self._of_data = [modes.kept(unit) for modes, unit in zip(every_mode, self.units, strict=True)]

        noises = np.array([np.count_nonzero(abs(modes.target) > NO_NOISE) for modes in self._of_data])
        copies = alike(measurement.rows).sum(0)
        self.freedom = max(float(np.sum(noises / copies)), 1.0)

        known = self._known_moments()
        precision = np.full(len(known), MOST_PRECISE)
        self.target = np.concatenate([[*self._of_data[p].target, *precision * known[:, p]] for p in functions])
        self.signal = np.concatenate([[*modes.signal, *precision] for modes in self._of_data])
        self.function = np.repeat(functions, [len(modes.target) + len(known) for modes in self._of_data])

    def response(self, omega: Array) -> Array:
        """R(ω) in errors, of shape (modes, N): that of each mode to a pole of unit weight in its own function."""
        direct = self._raw_response(omega)
        if all(self.parts.are_whole(p) for p in range(len(direct))):
            return np.vstack(direct)
        reflected = self._raw_response(-omega)
        return np.vstack([self.parts.of(direct[p], reflected[p], p) for p in range(len(direct))])

    @cached_property
    def static_response(self) -> Array:
        """To a static term, which adds to no moment of the spectrum: one column, or none."""
        if not self.problem.has_static_term:
            return np.zeros((len(self.target), 0))
        moments = len(self.problem.moments)
        is_data = np.concatenate([np.arange(len(own.target) + moments) < len(own.target) for own in self._of_data])
        return np.where(is_data[:, None], self.response(np.zeros(1)), 0.0)

    def _raw_response(self, omega: Array) -> list[Array]:
        skeleton = self.problem.compressor.basis.skeleton(omega)
        orders = np.array(list(self.problem.moments))[:, None]
        of_moments = MOST_PRECISE * (omega / self.problem.energy) ** orders
        return [np.vstack([modes.on_skeleton @ skeleton, of_moments]) for modes in self._of_data]

    def _known_moments(self) -> Array:
        """Shape (moments, P), in the units of the functions and of the energy."""
        known = np.zeros((len(self.problem.moments), len(self.units)))
        for row, (order, moment) in enumerate(self.problem.moments.items()):
            of_functions = to_components(moment[None])[0].real @ self.view.coefficients
            known[row] = of_functions / self.units / self.problem.energy**order
        return known

    def _ordered_modes(self, measurement: Measurement, function: int, sample: Array, shares: Array) -> _FunctionModes:
        """The singular vectors of the response to a typical spectrum, strongest first."""
        channel, noise = self.problem.compressor.channel(measurement.noise(function))
        on_skeleton = channel.on_skeleton / noise
        response = self._allowed_response(on_skeleton, sample, function)
        rotation, signal, _ = np.linalg.svd(response * np.sqrt(shares), full_matrices=False)
        target = rotation.T @ channel.compress(measurement.rows[:, [function]])[:, 0] / noise
        # What a stated symmetry forbids has no response. Its data say nothing of the spectrum.
        exists = signal >= ROUNDING * signal[0]
        return _FunctionModes(
            on_skeleton=(rotation.T @ on_skeleton)[exists], target=target[exists], signal=signal[exists]
        )

    def _allowed_response(self, on_skeleton: Array, omega: Array, function: int) -> Array:
        response = self.problem.compressor.response
        return self.parts.of(response(on_skeleton, omega), response(on_skeleton, -omega), function)

    def _weight(self, modes: _FunctionModes, sample: Array, shares: Array, function: int) -> float:
        """That at which a typical spectrum is as far from zero as the data are."""
        of_typical = self._allowed_response(modes.on_skeleton, sample, function) @ shares
        return float(np.maximum(np.linalg.norm(modes.target), 1) / np.maximum(np.linalg.norm(of_typical), TINY))


def _measured(measurement: Measurement, view: View) -> Measurement:
    """The data of the view's functions. Copies among the elements that they are made of count once."""
    coefficients = view.coefficients
    is_involved = abs(coefficients).max(1) > LEAST_COEFFICIENT
    involved = measurement.mix(np.eye(len(coefficients))[:, is_involved])
    return involved.counted_once().mix(coefficients[is_involved])


def _typical_shares(sample: Array, problem: Problem) -> Array:
    """The weight on each node, for a Lorentzian. Its heavy tails keep the modes that confine weight far out."""
    spacing = np.hypot(sample, problem.compressor.thermal)
    shares = spacing / (1 + (sample / problem.energy) ** 2)
    return np.asarray(shares / shares.sum())
