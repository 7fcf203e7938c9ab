"""The entry points: data in, a spectrum out."""

import inspect
import warnings
from collections.abc import Callable, Collection
from dataclasses import fields
from functools import wraps
from typing import Any, ParamSpec

from numpy.typing import ArrayLike

from maxentaux.data.abstract import Data
from maxentaux.data.arrays import Array, as_matrices
from maxentaux.errors import ContinuationWarning, InputError
from maxentaux.estimate import Estimate
from maxentaux.progress import showing
from maxentaux.reading.live import as_data
from maxentaux.solver.linear_algebra import positive_part
from maxentaux.solver.settings import Settings, checked_choice
from maxentaux.spectrum import Spectrum, continue_data

Arguments = ParamSpec("Arguments")


class _Unset:
    """A keyword that was left out. None cannot mark that, since `grid=None` must override a grid in the settings."""

    def __repr__(self) -> str:
        return "<as in settings>"


UNSET: Any = _Unset()


def _entry_point(function: Callable[Arguments, Spectrum]) -> Callable[Arguments, Spectrum]:
    """Refuses a misspelt keyword with a hint, and warns the caller of each check that the result fails."""
    known_keywords = tuple(inspect.signature(function).parameters)

    @wraps(function)
    def checked(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Spectrum:
        for name in keywords:
            checked_choice(name, "An option", known_keywords)
        spectrum = function(*arguments, **keywords)
        for check in spectrum.checks:
            if not check.passed:
                warnings.warn(check.message, ContinuationWarning, stacklevel=2)
        return spectrum

    return checked


@_entry_point
def maxent(
    data: Data,
    method: str | Settings = UNSET,
    *,
    settings: Settings | None = None,
    grid: ArrayLike | None = UNSET,
    default_model: str | ArrayLike | Spectrum | None = UNSET,
    norm: ArrayLike | Estimate | None = UNSET,
    moments: ArrayLike | Estimate | None = UNSET,
    alpha: str | float = UNSET,
    entropy: str | float = UNSET,
    symmetry: str | Collection[str] = UNSET,
    preblur: float | None = UNSET,
    constant: str | ArrayLike | Estimate | None = UNSET,
    fast: bool = UNSET,
    signed: bool = UNSET,
    at_infinity: str | ArrayLike | None = UNSET,
    progress: bool = False,
) -> Spectrum:
    """Continue imaginary-axis data to real frequencies by maximum entropy.

    The grid, the default model, α and, where the data state none, the errors are found from the data. The keywords
    override these choices; `Settings` says more of each, and has their defaults.

    Args:
        data: The function on the imaginary axis. A TRIQS Gf or BlockGf serves too.
        method: "matrix" (the default), "poles", "auxiliary" or "auxiliary-symmetric". A `Settings` may stand in
            its place.
        settings: All choices at once. A keyword that is given overrides its field.
        grid: The real frequencies to solve on.
        default_model: "flat", "gaussian", values on `grid`, or an earlier result.
        norm: The known ∫A dω. This, `moments` and `constant` take an `Estimate` where they were measured.
        moments: The known ∫ωA dω, ∫ω²A dω, ….
        alpha: The weight of the entropy, or the name of a rule for it.
        entropy: "shannon", "burg", or a number q ≥ 1 between them.
        symmetry: The names of those to keep exactly, or "none" to look for none.
        preblur: The width of the narrowest feature.
        constant: Σ∞, or the weight of a static term for bosons, or "fit". That is the default for data that
            are known to be a self-energy, as those of `dyson` are.
        fast: Solve with one prior instead of averaging over several.
        signed: Continue one off-diagonal or anomalous function by itself. The whole matrix does better.
        at_infinity: The constant that a boson such as W(iν) tends to, or "fit".
        progress: Name the stage on the standard error stream, once the work has taken a second or two.

    Raises:
        InputError: The data or an option cannot be used.
        ConvergenceError: No solution was found.

    Warns:
        ContinuationWarning: For each of the result's `checks` that fails.

    Examples:
        The Nambu matrix of a BCS superconductor. A₁₁ and A₂₂ have the norm 1, and A₁₂ is odd.

        >>> data = mx.models.bcs().data
        >>> spectrum = mx.maxent(data)
        >>> print(abs(spectrum.moment(0)).round(2))
        [[1. 0.]
         [0. 1.]]

        The same settings for many calls, with one of them changed:

        >>> quick = mx.Settings(fast=True, norm=1)
        >>> mx.maxent(data, quick, symmetry="singlet").settings.fast
        True
    """
    options = _given_options(locals())
    if isinstance(method, Settings):
        _require_none(settings)
        settings = options.pop("method")
    with showing(progress):
        return continue_data(as_data(data), make_settings(settings, **options))


@_entry_point
def self_energy(
    sigma: Data,
    constant: str | ArrayLike | Estimate | Settings | None = UNSET,
    *,
    settings: Settings | None = None,
    method: str = UNSET,
    grid: ArrayLike | None = UNSET,
    default_model: str | ArrayLike | Spectrum | None = UNSET,
    norm: ArrayLike | Estimate | None = UNSET,
    moments: ArrayLike | Estimate | None = UNSET,
    alpha: str | float = UNSET,
    entropy: str | float = UNSET,
    symmetry: str | Collection[str] = UNSET,
    preblur: float | None = UNSET,
    fast: bool = UNSET,
    signed: bool = UNSET,
    at_infinity: str | ArrayLike | None = UNSET,
    progress: bool = False,
) -> Spectrum:
    """Continue Σ(z) = Σ∞ + ∫dω A(ω)/(z − ω), normal or Nambu. The result's `retarded` is the causal Σ(ω).

    Σ∞ is fitted along with the spectrum, unless `constant` or the settings give it. Data in time or as Legendre
    coefficients do not contain it, so there it is zero unless given. A `Settings` may stand in the place of
    `constant`. The other keywords are those of `maxent`.

    Examples:
        A Fermi liquid with Σ∞ = 1, whose A(ω) has the weight 2:

        >>> sigma = mx.self_energy(mx.models.fermi_liquid().data)
        >>> print(f"{sigma.constant:.2f} {sigma.weight(-6, 6).value:.1f}")
        1.00 2.0
    """
    options = _given_options(locals())
    sigma = as_data(sigma)
    if isinstance(sigma, Data) and sigma.statistics != "fermion":
        raise InputError("A self-energy is fermionic. For the static term of bosons use maxent(data, constant='fit').")
    if isinstance(constant, Settings):
        _require_none(settings)
        settings = options.pop("constant")
    if _checked_settings(settings).constant is None:
        options.setdefault("constant", "fit")
    with showing(progress):
        return continue_data(sigma, make_settings(settings, **options))


def make_settings(settings: Settings | None = None, **options: Any) -> Settings:
    """`settings` with `options` in place of its fields. An earlier result as default model becomes values on a grid."""
    options = vars(_checked_settings(settings)) | options
    earlier = options["default_model"]
    if isinstance(earlier, Spectrum):
        if options["grid"] is None:
            options["grid"] = earlier.omega
        options["default_model"] = _as_default_model(earlier, options["grid"])
    return Settings.from_options(options)


def _given_options(arguments: dict[str, Any]) -> dict[str, Any]:
    """The arguments of an entry point that are fields of `Settings`, and were not left out."""
    names = [field.name for field in fields(Settings)]
    return {name: arguments[name] for name in names if arguments[name] is not UNSET}


def _checked_settings(settings: Any) -> Settings:
    if settings is None:
        return Settings()
    if not isinstance(settings, Settings):
        raise InputError(f"settings is a {type(settings).__name__}. Give a Settings, or each option as a keyword.")
    return settings


def _require_none(settings: Settings | None) -> None:
    if settings is not None:
        raise InputError("Settings are given twice, as the second argument and as a keyword. Give them once.")


def _as_default_model(earlier: Spectrum, grid: ArrayLike) -> Array:
    if earlier.settings.signed:
        moduli: Array = abs(earlier(grid))
        return moduli.ravel()
    # A result of the auxiliary method need not be positive.
    matrices = positive_part(as_matrices(earlier(grid)))
    return matrices[:, 0, 0] if matrices.shape[1] == 1 else matrices
