"""Imaginary-axis data: on Matsubara frequencies, in imaginary time, or as Legendre coefficients."""

from __future__ import annotations

from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.data import kernels, validation
from maxentaux.data.abstract import Axis, Data, Statistics
from maxentaux.data.arrays import Array, positive_number
from maxentaux.data.halves import Folding, Halves, are_one_function
from maxentaux.data.structure import UNKNOWN, Structure
from maxentaux.errors import InputError

# Relative to β. A mirror symmetry is imposed as exact, so the times must obey it to rounding.
SYMMETRIC_TIMES = 1e-9

_ZERO_LEFT_OUT = "The frequency 0 was left out: it lies on the real axis, where a fermion's kernel is singular."
_AVERAGED = "Values at negative frequencies were reflected and averaged with the positive ones."
_NOT_AVERAGED = "The negative frequencies were not averaged in: they give G₂₁ of a Nambu matrix."


@dataclass(frozen=True, eq=False, init=False, repr=False)
class MatsubaraData(Data):
    """G(iω_n) = ∫dω A(ω)/(iω_n − ω) for fermions, χ(iν_n) = ∫dω S(ω) ω/(ω − iν_n) for bosons.

    `frequencies` are any of the real numbers (2n+1)π/β, or 2nπ/β for bosons, and default to the first
    non-negative ones. With `beta=np.inf` they are any points, and must be given.
    They are stored ascending and non-negative. Values at negative frequencies are
    reflected, G(−iω)†, and averaged in if they measure the same function. Those of an anomalous function
    do not; `halves` keeps them for `nambu`. See `Data` for the other arguments.

    Examples:
        >>> omega = np.array([-3.0, -1.0, 1.0, 3.0, 5.0])
        >>> data = mx.MatsubaraData(1 / (1j * omega - 0.5), beta=np.pi, frequencies=omega, error=1e-4)
        >>> data
        <MatsubaraData: fermion, beta=3.14159, shape (3,), errors>
        >>> data.frequencies
        array([1., 3., 5.])

        An even F with the phase π/2 is not averaged with its conjugate:

        >>> f = mx.MatsubaraData(1j / (omega**2 + 1), beta=np.pi, frequencies=omega)
        >>> f.values.imag[:2], f.halves.adjoint.values.imag[:2]
        (array([0.5, 0.1]), array([-0.5, -0.1]))
    """

    axis = "frequency"
    _axis_label = "Matsubara frequency"
    _points_name = "Matsubara frequencies"
    _points_keyword = "frequencies"
    _rows_per_point = 2

    frequencies: Array

    def __init__(
        self,
        values: ArrayLike,
        beta: float,
        frequencies: ArrayLike | None = None,
        error: ArrayLike | None = None,
        covariance: ArrayLike | None = None,
        statistics: Statistics = "fermion",
        *,
        bins: ArrayLike | None = None,
        notes: Iterable[str] = (),
        structure: Structure = UNKNOWN,
    ) -> None:
        self._set_ensemble(beta, statistics, structure)
        array = validation.checked_values(values).astype(complex)
        bosonic = statistics == "boson"
        given = self._signed_frequencies(frequencies, len(array))
        has_singular_point = not bosonic and 0 in given
        if given[0] >= 0 and np.all(np.diff(given) > 0) and not has_singular_point:
            self._set(frequencies=given)
            self._store(array, error, covariance, bins, notes)
            return

        folding = Folding.of(given).without_copies(array)
        if has_singular_point:
            folding = folding.without_first()
            notes = (*notes, _ZERO_LEFT_OUT)
        self._set(frequencies=abs(given[folding.first]))
        if folding.averages:
            positive, adjoint = copy(self), copy(self)
            positive._store(array, error, covariance, bins, (), folding.positive_half())
            adjoint._store(array, error, covariance, bins, (), folding.negative_half())
            is_pair = folding.first != folding.second
            averaged = are_one_function(
                self.frequencies[is_pair],
                positive.values[is_pair],
                adjoint.values[is_pair],
                bosonic=bosonic,
            )
            self._set(halves=Halves(positive=positive, adjoint=adjoint, averaged=averaged))
            notes = (*notes, _AVERAGED if averaged else _NOT_AVERAGED)
            if not averaged:
                folding = folding.positive_half()
        self._set(_given_points=given)
        self._store(array, error, covariance, bins, notes, folding)

    def _with_negative_half(self, adjoint: MatsubaraData) -> Self:
        """This function at positive frequencies, together with its G(−iω)†, which is not averaged in."""
        positive = self._replace(notes=())
        halves = Halves(positive=positive, adjoint=adjoint._replace(notes=()), averaged=False)
        whole = self._replace(notes=(*self.notes, _NOT_AVERAGED))
        whole._set(halves=halves, _given_points=np.union1d(-self.frequencies, self.frequencies))
        return whole

    def _signed_frequencies(self, frequencies: ArrayLike | None, count: int) -> Array:
        """In the given order, and at a finite temperature without their rounding."""
        if self._is_cold:
            return validation.free_points(frequencies, "frequencies", count)
        bosonic = self.statistics == "boson"
        if frequencies is None:
            multiples = kernels.multiples_of_pi_t(np.arange(count), bosonic)
        else:
            axis = validation.checked_axis(frequencies, "frequencies", count)
            multiples = validation.matsubara_multiples(axis, self.beta, bosonic)
        return multiples * np.pi / self.beta

    @property
    def points(self) -> Array:
        return self.frequencies

    def _kernel(self, omega: Array, points: Array | None = None) -> Array:
        return kernels.matsubara(self.frequencies if points is None else points, omega, self.statistics == "boson")

    def _constant_kernel(self) -> Array:
        if self._constant_is_static:
            return self._to_rows(np.where(self.frequencies == 0, 1.0, 0.0))
        return self._to_rows(np.ones(len(self.values)))

    def _with_constant_at_infinity(self) -> Data:
        return _TendingToConstant(**{each.name: getattr(self, each.name) for each in fields(self) if each.init})

    def _mirror(self) -> tuple[Array, Array]:
        # K(iω, −ω′) is K(iω, ω′)* for bosons, and −K(iω, ω′)* for fermions.
        signs_of_parts = [1.0, -1.0] if self.statistics == "boson" else [-1.0, 1.0]
        count = len(self.values)
        return np.arange(2 * count), np.repeat(signs_of_parts, count)

    def _reach(self) -> float:
        return float(self.frequencies[-1])

    def _lowest_resolved(self) -> float:
        return float(self.frequencies[self.frequencies > 0][0])

    def _smooth_coordinate(self) -> Array:
        # G is analytic in the upper half plane, which is a strip in ln ω.
        offset = self._thermal / 2 if self.frequencies[0] == 0 else 0.0
        return np.log(self.frequencies + offset)

    def _distance_from_end(self) -> Array:
        return self.frequencies

    def _vanishing_rows(self) -> Array:
        return np.append(np.zeros(len(self.values), dtype=bool), self.frequencies == 0)


class _TendingToConstant(MatsubaraData):
    """A boson whose constant adds to every frequency, as Σ∞ does. Only the solver sees one."""

    @property
    def _constant_is_static(self) -> bool:
        return False


@dataclass(frozen=True, eq=False, init=False, repr=False)
class TimeData(Data):
    """G(τ) = −∫dω A(ω) e^(−τω)/(1 + e^(−βω)), or χ(τ) = ∫dω S(ω) ω e^(−τω)/(1 − e^(−βω)) for bosons.

    `tau` are any times in [0, β], and default to a uniform grid with both ends. They are stored
    ascending. With `beta=np.inf` the integrals run over ω ≥ 0 only, and `tau` must be given.
    With a `bin_width` the values are a histogram: means over bins of that width, whose centres are `tau`.
    See `Data` for the other arguments.

    Examples:
        A level at ω = 1, whose weight is −G(0) − G(β):

        >>> tau = np.linspace(0, 5, 11)
        >>> data = mx.TimeData(-np.exp(-tau) / (1 + np.exp(-5)), beta=5, tau=tau, error=1e-4)
        >>> print(round(-data.values[0] - data.values[-1], 6))
        1.0
    """

    axis = "time"
    _axis_label = "τ"
    _points_name = "imaginary times"
    _points_keyword = "tau"
    _mirror_reverses_points = True

    tau: Array
    bin_width: float | None = None

    def __init__(
        self,
        values: ArrayLike,
        beta: float,
        tau: ArrayLike | None = None,
        error: ArrayLike | None = None,
        covariance: ArrayLike | None = None,
        statistics: Statistics = "fermion",
        *,
        bins: ArrayLike | None = None,
        notes: Iterable[str] = (),
        structure: Structure = UNKNOWN,
        bin_width: float | None = None,
    ) -> None:
        self._set_ensemble(beta, statistics, structure)
        array = validation.checked_values(values)
        if self._is_cold:
            times = validation.free_points(tau, "tau", len(array))
        elif tau is None:
            times = np.linspace(0, self.beta, len(array))
        else:
            times = validation.checked_times(tau, self.beta, len(array))
        # No time is negative, so this folding only sorts.
        folding = None
        if np.any(np.diff(times) < 0):
            folding = Folding.of(times)
            self._set(_given_points=times)
        self._set(tau=np.sort(times), bin_width=None if bin_width is None else self._checked_width(bin_width, times))
        self._store(array, error, covariance, bins, notes, folding)

    def _checked_width(self, bin_width: float, centres: Array) -> float:
        width = positive_number(bin_width, "bin_width")
        if self._is_cold or min(centres.min(), self.beta - centres.max()) < width / 2 - SYMMETRIC_TIMES * self.beta:
            raise InputError("The bins must lie within 0 … beta, which must be finite. Give tau as their centres.")
        return width

    @property
    def points(self) -> Array:
        return self.tau

    def _kernel(self, omega: Array, points: Array | None = None) -> Array:
        tau = self.tau if points is None else points
        if self._is_cold:
            return kernels.cold_time(tau, omega, self.statistics == "boson")
        return kernels.time(tau, self.beta, omega, self.statistics == "boson", self.bin_width or 0.0)

    def _constant_kernel(self) -> Array:
        if self.statistics == "boson":
            return np.full(len(self.tau), 1 / self.beta)
        return np.zeros(len(self.tau))

    def _mirror(self) -> tuple[Array, Array] | None:
        # K(τ, −ω) = K(β − τ, ω)
        if self._is_cold or abs(self.tau + self.tau[::-1] - self.beta).max() > SYMMETRIC_TIMES * self.beta:
            return None
        return np.arange(len(self.tau))[::-1], np.ones(len(self.tau))

    def _reach(self) -> float:
        # The Nyquist frequency of the finest step.
        return float(np.pi / np.diff(self.tau).min())

    def _lowest_resolved(self) -> float:
        # As if the last time were β/2, which is as far as a thermal function decays.
        return float(np.pi / (2 * self.tau[-1]))

    @property
    def _is_one_sided(self) -> bool:
        return self._is_cold

    def _unsampled_ends(self) -> tuple[float, float]:
        half = (self.bin_width or 0.0) / 2
        return max(float(self.tau[0]) - half, 0.0), max(float(self.beta - self.tau[-1]) - half, 0.0)

    def _smooth_coordinate(self) -> Array:
        # G is analytic in the disc that has 0 … β for a diameter, which is a strip in ln τ/(β − τ).
        offset = np.diff(self.tau).min() / 2
        return np.asarray(np.log((self.tau + offset) / (1.0 if self._is_cold else self.beta - self.tau + offset)))

    def _distance_from_end(self) -> Array:
        return np.where(self.tau <= self.beta / 2, self.tau, self.tau - self.beta)


@dataclass(frozen=True, eq=False, init=False, repr=False)
class LegendreData(Data):
    """G_l = √(2l+1) ∫dτ P_l(2τ/β − 1) G(τ) for l = 0, 1, …, as in TRIQS. See `Data` for the arguments.

    Examples:
        A level at ω = 0 has the constant G(τ) = −1/2, and so only G_0 = −β/2:

        >>> data = mx.LegendreData([-5.0, 0.0, 0.0, 0.0], beta=10)
        >>> np.allclose(data.transform([0.0], [1.0]), data.values)
        True
    """

    axis = "legendre"
    _axis_label = "Legendre order"
    _points_name = "Legendre coefficients"
    _points_keyword = None
    _mirror_alternates_signs = True

    def __init__(
        self,
        values: ArrayLike,
        beta: float,
        error: ArrayLike | None = None,
        covariance: ArrayLike | None = None,
        statistics: Statistics = "fermion",
        *,
        bins: ArrayLike | None = None,
        notes: Iterable[str] = (),
        structure: Structure = UNKNOWN,
    ) -> None:
        self._set_ensemble(beta, statistics, structure)
        if self._is_cold:
            raise InputError("Legendre coefficients need a finite beta. At zero temperature give times or frequencies.")
        self._store(validation.checked_values(values), error, covariance, bins, notes)

    @property
    def points(self) -> Array:
        return np.arange(len(self.values), dtype=float)

    def _kernel(self, omega: Array, points: Array | None = None) -> Array:
        return kernels.legendre(self.points if points is None else points, self.beta, omega, self.statistics == "boson")

    def _constant_kernel(self) -> Array:
        rows = np.zeros(len(self.values))
        if self.statistics == "boson":
            rows[0] = 1.0
        return rows

    def _mirror(self) -> tuple[Array, Array]:
        # P_l(−x) = (−1)^l P_l(x)
        return np.arange(len(self.values)), (-1.0) ** self.points

    def _reach(self) -> float:
        # The coefficients of a pole at ω fall as exp(−l²/βω).
        return len(self.values) ** 2 / self.beta

    def _series(self) -> Array:
        # The even orders and the odd ones. A last order without a partner is left over.
        pairs = len(self.values) // 2
        return np.arange(2 * pairs).reshape(pairs, 2).T


DATA_TYPES: dict[Axis, type[Data]] = {kind.axis: kind for kind in (MatsubaraData, TimeData, LegendreData)}
