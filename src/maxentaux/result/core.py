"""The result of a continuation: a spectrum that is linear between the nodes of its grid and zero outside."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.bounds.admissible import Admissible
from maxentaux.data.abstract import Data
from maxentaux.data.arrays import Array, EqualByValue, finite_array, read_only
from maxentaux.data.components import to_components
from maxentaux.data.structure import Structure
from maxentaux.errors import InputError
from maxentaux.estimate import Estimate, Poles
from maxentaux.solver import piecewise
from maxentaux.solver.linear_algebra import real_if_possible
from maxentaux.solver.records import AlphaScan, Check, Fit, NoiseFound
from maxentaux.solver.resources import one_thread
from maxentaux.solver.settings import Settings
from maxentaux.solver.solution import Solution
from maxentaux.solver.solve import prepare, solve
from maxentaux.solver.uncertainty.draws import draw_posterior
from maxentaux.solver.uncertainty.posterior import BlockDraws, Factorised, Posterior

LINEAR_STEP = 1e-4  # of a posterior deviation: small enough for the linear response, far above rounding


@dataclass(frozen=True, eq=False, repr=False)
class Result(EqualByValue):
    """The numbers of a `Spectrum`, which describes them, and the integrals that need nothing else."""

    omega: Array
    values: Array
    constant: Any
    data: Data
    settings: Settings
    fit: Fit
    checks: tuple[Check, ...] = ()
    notes: tuple[str, ...] = ()
    _solved: Solution | None = field(default=None, compare=False)
    symmetries: tuple[str, ...] = field(default=(), kw_only=True)
    noise: NoiseFound | None = field(default=None, kw_only=True)
    at_infinity: Any = field(default=0.0, kw_only=True)
    screened: bool = field(default=False, kw_only=True)
    poles: Poles | None = field(default=None, kw_only=True)
    errors_recomputed: bool = field(default=False, kw_only=True)
    # What a file or a pickle keeps in place of the solver's state.
    _stored_posterior: Posterior | None = field(default=None, kw_only=True, compare=False)
    _stored_scan: AlphaScan | None = field(default=None, kw_only=True, compare=False)

    def __post_init__(self) -> None:
        for name in ("omega", "values"):
            object.__setattr__(self, name, read_only(np.asarray(getattr(self, name)).view()))

    @property
    def structure(self) -> Structure:
        """That of the data. It is also a self-energy if it was continued as one, with a constant Σ∞.

        Examples:
            >>> sigma = mx.self_energy(mx.models.fermi_liquid().data)
            >>> sigma.structure.self_energy
            True
        """
        return self.settings._structure_of(self.data)

    def __call__(self, omega: ArrayLike) -> Array:
        """The spectrum at real frequencies.

        Examples:
            Far above the gap, A₁₁ is that of a flat band of width 50.

            >>> spectrum = mx.maxent(mx.models.bcs(gap=0.3).data)
            >>> print(spectrum([5.0, 10.0])[:, 0, 0].round(2))
            [0.02 0.02]
        """
        return piecewise.interpolate(self.omega, self.values, finite_array(omega, "omega", real=True))

    def retarded(self, omega: ArrayLike) -> Array:
        """Σ∞ + ∫dω' A(ω')/(ω + i0 − ω'), or for bosons ∫dω' S(ω') ω'/(ω' − ω − i0), integrated exactly.

        `omega` may lie anywhere in the upper half plane. The static term of bosons is not retarded, and left out.
        With a value V at infinity it is the function that was given, V + χ or V − χ.

        Examples:
            Σ(ω) is causal, and tends to Σ∞ = 1.

            >>> sigma = mx.self_energy(mx.models.fermi_liquid().data)
            >>> print(sigma.retarded(1.0).imag < 0, sigma.retarded(1e4).real.round(2))
            True 1.0
        """
        z = upper_half_plane(omega)
        weights = piecewise.cauchy(self.omega, z)
        if self.data.statistics == "boson":
            # ω'/(ω' − z) = 1 − z/(z − ω')
            chi = self._apply(piecewise.node_weights(self.omega) - z[..., None] * weights)
            return np.asarray(self.at_infinity + self._sign_of_chi * chi)[()]
        retarded: Array = self._apply(weights) + self.constant
        return retarded

    def moment(self, order: int) -> Any:
        """∫dω ωⁿ A(ω); order 0 is the norm.

        Examples:
            >>> spectrum = mx.maxent(mx.models.bcs(gap=0.3).data)
            >>> print(spectrum.moment(0).diagonal().round(2))
            [1. 1.]
        """
        if order < 0 or order != int(order):
            raise InputError(f"order is {order}. Give 0, 1, 2, ….")
        gauss_points = int(order) // 2 + 2  # exact for ωⁿ times a linear function
        return self._apply(piecewise.integral(self.omega, lambda omega: omega**order, gauss_points))

    def weight(self, low: float = -np.inf, high: float = np.inf) -> Estimate:
        """∫dω A(ω) from `low` to `high`, with its error.

        Examples:
            Half of a half-filled band lies below zero.

            >>> spectrum = mx.maxent(mx.models.bcs(gap=0.3).data)
            >>> occupied = spectrum.weight(high=0)
            >>> print(occupied.value[0, 0].round(2), occupied.error[0, 0] < 0.01)
            0.5 True
        """
        if not low <= high:
            raise InputError(f"The window from {low} to {high} is empty. Give low ≤ high.")
        below, above = piecewise.cumulative(self.omega, np.array([low, high], dtype=float))
        return self._linear_estimate(above - below)

    def band(self, omega: ArrayLike, resolution: ArrayLike) -> Estimate:
        """The spectrum averaged over a Gaussian of standard deviation `resolution`, with its error.

        The data do not bound the spectrum at a single point, only such averages. `resolution` is one
        width, or one for each frequency.

        Examples:
            A finer resolution has a larger error.

            >>> sigma = mx.self_energy(mx.models.fermi_liquid().data)
            >>> coarse = sigma.band(2.0, resolution=0.8)
            >>> fine = sigma.band(2.0, resolution=0.2)
            >>> print(coarse.value.round(1), coarse.error < fine.error)
            0.5 True
        """
        centres = finite_array(omega, "omega", real=True)
        widths = checked_resolution(resolution, centres)
        return self._linear_estimate(piecewise.gaussian_average(self.omega, centres, widths))

    def estimate(self, quantity: Callable[[Self], Any]) -> Estimate:
        """Any smooth function of the spectrum, with its error by linear propagation.

        `quantity` is called over a hundred times, on slightly changed spectra. The error means something for
        integrals over the spectrum, such as `retarded` at a distance from the real axis, not for single points.

        Examples:
            The size of Σ(2i):

            >>> sigma = mx.self_energy(mx.models.fermi_liquid().data)
            >>> size = sigma.estimate(lambda s: abs(s.retarded(2j)))
            >>> print(size.value.round(1), size.error < 0.01)
            0.9 True
        """
        value = quantity(self)
        changes = self._changes(quantity, value)
        return Estimate(value, np.sqrt(np.mean(np.abs(changes) ** 2, axis=0)))

    def alpha_scan(self) -> AlphaScan:
        """The spectrum and χ² for a range of α around the chosen one.

        A result that was stored without its scan, as those of a batch are, repeats its continuation.

        Examples:
            >>> sigma = mx.self_energy(mx.models.fermi_liquid().data)
            >>> scan = sigma.alpha_scan()
            >>> scan.values.shape == (len(scan.alpha), len(sigma.omega))
            True
        """
        return deepcopy(self._scan)  # the caller may change its arrays

    def __repr__(self) -> str:
        failed = [check.name for check in self._failed_checks]
        verdict = f"doubtful: {', '.join(failed)}" if failed else "no warnings"
        return (
            f"<Spectrum: shape {self.values.shape} on [{self.omega[0]:.4g}, {self.omega[-1]:.4g}], "
            f"χ² per point {self.fit.chi2:.3g}, {verdict}>"
        )

    def _changes(self, quantity: Callable[[Self], Any], value: Any) -> Array:
        """Of a quantity that has this `value`, to first order, for each draw of the posterior."""
        changes = []
        for of_values, of_constant in self._posterior.draws(self.omega):
            nearby = replace(
                self,
                values=self.values + LINEAR_STEP * of_values,
                **self._with_constant_moved(LINEAR_STEP * of_constant),
                _stored_posterior=self._posterior,
            )
            changes.append(quantity(nearby) - np.asarray(value))
        return np.asarray(np.array(changes) / LINEAR_STEP)

    def _derived(self, omega: Array, values_of: Callable[[Self], Array], *, with_error: bool = True) -> Self:
        """Another spectrum, on `omega`, that is a function of this one and takes its errors from it."""
        values = values_of(self)
        posterior = Posterior(count=1, shape=values.shape[1:], blocks=())
        if with_error:
            shapes = np.array([to_components(change).T for change in self._changes(values_of, values)])
            heights = Factorised(amplitudes=np.eye(len(shapes)), shapes=real_if_possible(shapes))
            block = BlockDraws(grid=omega, heights=heights, images=np.eye(shapes.shape[1]))
            posterior = replace(posterior, count=len(shapes), blocks=(block,))
        return replace(self, omega=omega, values=values, poles=None, _solved=None, _stored_posterior=posterior)

    @property
    def _failed_checks(self) -> list[Check]:
        return [check for check in self.checks if not check.passed]

    @property
    def _is_exact(self) -> bool:
        """Whether it was given rather than continued."""
        return not self.fit.error.any()

    @cached_property
    def _posterior(self) -> Posterior:
        if self._stored_posterior is not None:
            return self._stored_posterior
        if self._is_exact:
            return Posterior(count=1, shape=self.values.shape[1:], blocks=())
        with one_thread():
            task = prepare(self.data, self.settings) if self._solved is None else self._solved.task
            return draw_posterior(task, self.omega, self.values)

    @cached_property
    def _admissible(self) -> Admissible:
        return Admissible(self.data, self.settings)

    @property
    def _has_original_scan(self) -> bool:
        return self._solved is not None or self._stored_scan is not None

    @cached_property
    def _scan(self) -> AlphaScan:
        if self._stored_scan is not None:
            return self._stored_scan
        if self._is_exact:
            raise InputError("An exact spectrum has no α. Continue the model's data with maxent.")
        with one_thread():
            return (self._solved or solve(self.data, self.settings)).scan(self.omega)

    @property
    def _sign_of_chi(self) -> int:
        return -1 if self.screened else 1

    def _with_constant_moved(self, change: Array) -> dict[str, Any]:
        """The solver fits one constant. If that is the value at infinity, it has the sign of χ."""
        if isinstance(self.settings.at_infinity, str):
            return {"at_infinity": self.at_infinity + self._sign_of_chi * change}
        return {"constant": self.constant + change}

    def _apply(self, weights: Array) -> Array:
        return np.tensordot(weights, self.values, 1)[()]

    def _linear_estimate(self, weights: Array) -> Estimate:
        return Estimate(self._apply(weights), self._posterior.error(self.omega, weights))


def checked_resolution(resolution: ArrayLike, omega: Array) -> Array:
    widths = finite_array(resolution, "resolution", real=True)
    if np.any(widths <= 0) or widths.shape not in ((), omega.shape):
        raise InputError("resolution must be one positive width, or one for each frequency in omega.")
    return widths


def upper_half_plane(omega: ArrayLike) -> Array:
    z = finite_array(omega, "omega").astype(complex)
    if np.any(z.imag < 0):
        raise InputError("omega lies below the real axis. Give a positive imaginary part, and use G(z*) = G(z)†.")
    return z


AnyResult = TypeVar("AnyResult", bound=Result)
