"""The result of a continuation, with all that a user can ask of it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

from numpy.typing import ArrayLike

from maxentaux.data.abstract import Data
from maxentaux.data.arrays import Array
from maxentaux.errors import InputError
from maxentaux.progress import announce
from maxentaux.result import layout
from maxentaux.result.bounds import Bounds, WhichElement, bounds, weight_at_most
from maxentaux.result.core import Result
from maxentaux.result.live import to_data_array, to_triqs
from maxentaux.result.notebook import summary_html
from maxentaux.result.peaks import Peak, find_peaks
from maxentaux.result.plot import SecondOpinions, plot_spectrum, second_opinions
from maxentaux.solver.checks import notes_on_norm, run_checks
from maxentaux.solver.resources import one_thread
from maxentaux.solver.settings import Settings
from maxentaux.solver.solve import solve
from maxentaux.solver.uncertainty.pole_errors import poles_of


@dataclass(frozen=True, eq=False, repr=False)
class Spectrum(Result):
    """A(ω) for fermions, or S(ω) = χ''(ω)/(πω) for bosons.

    Attributes:
        omega: The solver's grid, shape (N,).
        values: The spectrum on it: real (N,), or Hermitian (N, d, d), which is real if the spectrum is. A signed
            scalar may be complex.
        constant: Σ∞ for fermions, or the weight of a static term δ(ω) for bosons; zero unless asked for.
        at_infinity: The constant V that a boson tends to; zero unless asked for.
        screened: The data are V − χ, as a screened interaction is, and not V + χ.
        data: The input.
        settings: The options that `maxent` was given.
        fit: How the spectrum reproduces the data.
        checks: The tests that the result was put to.
        notes: What was assumed, in words.
        symmetries: The names of those that were stated, or that the data obey within their noise.
        noise: What noise was found, and which points were counted. None for a result of release 1.0.0.
        poles: Their positions and weights, if the data show any; else None.
        errors_recomputed: It was stored without its errors, as release 1.0.0 stored every result.

    Two spectra are equal if these attributes are. Errors are computed when first asked for, and a file or a
    pickle keeps them exactly.

    Examples:
        >>> spectrum = mx.maxent(mx.models.bcs(gap=0.3).data)
        >>> spectrum.values.shape == (len(spectrum.omega), 2, 2)
        True
        >>> "singlet" in spectrum.symmetries
        True
    """

    def bounds(
        self,
        f: Callable[[Array], Array],
        element: WhichElement = None,
        confidence: float = 0.95,
        *,
        part: Literal["real", "imag"] = "real",
    ) -> Bounds:
        """The least and the greatest ∫dω f(ω) Re A(ω) of all positive spectra that fit the data, free of any prior.

        A stated norm, moments, constant and symmetries count; symmetries that the solver found do not.

        Args:
            f: A smooth real function of an array of frequencies, such as `soft_window` and `gaussian_window` give.
            element: Such as (0, 1), or "trace". By default all elements, as d×d arrays.
            confidence: The least probability that the bounds contain the true value.
            part: "imag" takes Im A instead.

        Examples:
            In lead, A₁₂ is negative above the phonons.

            >>> spectrum = mx.maxent(mx.models.lead(noise=1e-3).data)
            >>> found = spectrum.bounds(mx.soft_window(2.5), element=(0, 1))
            >>> print(-0.007 < found.low < found.high < -0.004)
            True
        """
        return bounds(self, f, element, confidence, part)

    def weight_at_most(self, low: float, high: float, element: WhichElement = None, confidence: float = 0.95) -> float:
        """An upper bound, free of any prior, on the weight of a diagonal element or else the trace within a gap.

        Examples:
            Without a gap this window would hold 0.006.

            >>> spectrum = mx.maxent(mx.models.bcs(gap=0.3).data)
            >>> spectrum.weight_at_most(-0.15, 0.15, element=(0, 0)) < 0.001
            True
        """
        return weight_at_most(self, low, high, element, confidence)

    def peaks(self) -> list[Peak]:
        """The maxima of the spectrum or of its trace, at most eight, and whether the data require each.

        Examples:
            Only the coherence peaks of lead are more than ripples.

            >>> spectrum = mx.maxent(mx.models.lead().data)
            >>> [round(peak.position, 1) for peak in spectrum.peaks() if peak.resolved]
            [-0.3, 0.3]
        """
        return find_peaks(self)

    def plot(
        self,
        ax: Any = None,
        *,
        element: tuple[int, int] | None = None,
        omega: ArrayLike | None = None,
        band: bool = True,
        resolution: ArrayLike | None = None,
        two_pi: bool = False,
        second_opinion: bool = False,
        **style: Any,
    ) -> Any:
        """Draw the spectrum with its error band on Matplotlib axes, and return them.

        Args:
            ax: The axes; by default those of a new figure.
            element: One element of a matrix, such as (0, 1). By default the diagonal and the largest others.
            omega: The frequencies to draw at. By default they cover the range that holds the weight.
            band: Add the average over a Gaussian of standard deviation `resolution`: thin, and shaded by ±1σ.
            resolution: One width, or one for each of `omega`. The default is √((πT/2)² + (ω/10)²).
            two_pi: Multiply by 2π, as OmegaMaxEnt and the MaxEntAux papers do.
            second_opinion: Add a rational continuation (dotted) and, for a matrix, the other method (dashed).
            **style: Keywords of `Axes.plot`, such as `color` and `label`.

        Examples:
            >>> spectrum = mx.maxent(mx.models.bcs(gap=0.3).data)
            >>> ax = spectrum.plot(element=(0, 1), omega=np.linspace(-2, 2, 201))
            >>> ax.figure.savefig("anomalous.png")
        """
        return plot_spectrum(
            self,
            ax,
            element=element,
            omega=omega,
            band=band,
            resolution=resolution,
            two_pi=two_pi,
            opinions=self._second_opinions.others if second_opinion else [],
            **style,
        )

    def to_xarray(self) -> Any:
        """The spectrum as an `xarray.DataArray`. Needs the extra `xarray`.

        Examples:
            >>> sigma = mx.self_energy(mx.models.fermi_liquid().data)
            >>> sigma.to_xarray().dims
            ('omega',)
        """
        return to_data_array(self)

    def to_triqs(self, mesh: Any = None) -> Any:
        """The retarded function on a `MeshReFreq`, as a live TRIQS `Gf` or `BlockGf`. See `to_triqs`.

        Examples:
            >>> mx.models.fermi_liquid().exact.to_triqs().target_shape  # doctest: +SKIP
            ()
        """
        return to_triqs(self, mesh)

    def _repr_html_(self) -> str:
        return summary_html(self)

    @cached_property
    def _by_other_method(self) -> Spectrum:
        """By the auxiliary method if this one is by the matrix method, and the other way round."""
        return continue_data(
            self.data, replace(self.settings, method="matrix" if self.settings._is_auxiliary else "auxiliary")
        )

    @cached_property
    def _second_opinions(self) -> SecondOpinions:
        return second_opinions(self, lambda: self._by_other_method)

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds what a result file does, and so names no class."""
        return from_layout, (layout.layout_of(self, with_scan=self._stored_scan is not None),)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Releases 1.0.0 and 1.1.0 pickled the attributes."""
        vars(self).update(state if "symmetries" in state else layout.completed_pickle(state))
        self.__post_init__()


def from_layout(stored: layout.Layout) -> Spectrum:
    """Pickles call this by its name, which therefore never changes."""
    return layout.from_layout(stored, Spectrum)


def continue_data(data: Data, settings: Settings) -> Spectrum:
    """`maxent` without the warnings."""
    if not isinstance(data, Data):
        raise InputError(
            f"data is a {type(data).__name__}. Wrap values in MatsubaraData, TimeData or LegendreData, or load a file."
        )
    notes = data.notes
    if data.structure.self_energy and data.statistics == "fermion" and settings.constant is None:
        settings = replace(settings, constant="fit")
        notes = (*notes, "The data are a self-energy, and were continued as one.")
    with one_thread():
        solution = solve(data, settings)
        announce("checks")
        constant, at_infinity = solution.constant_and_value_at_infinity
        checks = run_checks(solution)
        notes = (*notes, *solution.task.notes, *notes_on_norm(solution))
        return Spectrum(
            omega=solution.omega,
            values=solution.like_data(solution.matrices),
            constant=solution.like_data(constant),
            at_infinity=0.0 if at_infinity is None else solution.like_data(at_infinity),
            screened=solution.task.asymptote is not None and solution.task.asymptote.sign < 0,
            data=data,
            settings=settings,
            fit=solution.fit,
            checks=checks,
            notes=tuple(dict.fromkeys(notes)),  # blocks repeat remarks
            symmetries=tuple(solution.task.symmetries),
            noise=solution.task.noise,
            poles=poles_of(solution),
            _solved=solution,
        )
