"""The choices that a user may take out of the solver's hands."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from difflib import get_close_matches
from typing import Any

import numpy as np

from maxentaux.data.abstract import Data
from maxentaux.data.arrays import Array, EqualByValue, finite_array, positive_number
from maxentaux.data.structure import Structure
from maxentaux.errors import InputError
from maxentaux.estimate import Estimate

METHODS = ("matrix", "poles", "auxiliary", "auxiliary-symmetric")
ALPHA_RULES = ("auto", "kink", "curvature", "historic", "classic", "bryan")
DEFAULT_MODELS = ("auto", "flat", "gaussian")
ENTROPIES = ("auto", "shannon", "burg")
SYMMETRIES = ("real", "even", "singlet", "hermitian-operators")
FEWEST_NODES = 5  # of a grid: fewer cannot hold a peak and its flanks


@dataclass(frozen=True, eq=False)
class Settings(EqualByValue):
    """The keywords of `maxent`, checked. `norm`, `moments` and `constant` take an `Estimate` where they were measured.

    Attributes:
        method: "matrix" continues the whole matrix at once, with poles where the data show them, and "poles"
            insists on them. "auxiliary" is the MaxEntAux recipe, and "auxiliary-symmetric" its variant that
            continues both signs of each auxiliary function.
        grid: Ascending real frequencies to solve on.
        default_model: "flat", "gaussian", or positive values on `grid`, of shape (N,) or (N, d, d). The keyword
            of `maxent` also takes an earlier result.
        norm: The known ∫A dω: a number or a d×d matrix. It, `moments` and `constant` may be an `Estimate`.
        moments: The known ∫ωA dω, ∫ω²A dω, …: numbers or d×d matrices.
        alpha: The weight of the entropy in χ²/2 − αS, or a rule: "kink", "curvature", "historic", "classic", "bryan".
        entropy: "shannon", "burg", or a number q ≥ 1 between them (1 is Burg's, ∞ is Shannon's).
        symmetry: "auto" imposes those that the data obey, and "none" none. Or name some, to be kept exactly:
            "real", "even", "singlet" (Nambu, A(−ω) = τ_y A(ω)ᵀ τ_y), "hermitian-operators" (A(−ω) = A(ω)ᵀ).
        preblur: Standard deviation of a Gaussian that the spectrum is built from, in units of energy.
        constant: Σ∞ of a self-energy, or the weight of a static term δ(ω) for bosons: "fit", a number or a matrix.
        fast: Solve with one prior instead of averaging over several.
        signed: The data are one off-diagonal or anomalous function, whose weight may change sign or be complex.
            `default_model` is then the expected size of |A|.
        at_infinity: The V of a boson V + χ(iν) or V − χ(iν), such as a screened interaction: "fit", a number or a
            matrix. The spectrum is that of χ.

    Examples:
        >>> settings = mx.Settings(fast=True, symmetry=["singlet", "real"])
        >>> mx.maxent(mx.models.bcs().data, settings).settings.symmetry
        ('real', 'singlet')
        >>> mx.Settings(entropy="shanon")  # doctest: +ELLIPSIS
        Traceback (most recent call last):
        maxentaux.errors.InputError: entropy is 'shanon', which is unknown. Did you mean 'shannon'? ...
    """

    method: str = "matrix"
    grid: Array | None = None
    default_model: str | Array = "auto"
    norm: Array | Estimate | None = None
    moments: Array | Estimate | None = None
    alpha: str | float = "auto"
    entropy: str | float = "auto"
    symmetry: str | tuple[str, ...] = "auto"
    preblur: float | None = None
    constant: str | Array | Estimate | None = None
    fast: bool = False
    signed: bool = False
    at_infinity: str | Array | None = None

    def __post_init__(self) -> None:
        checked = {
            "method": checked_choice(self.method, "method", METHODS),
            "grid": None if self.grid is None else _checked_grid(self.grid),
            "default_model": _checked_default_model(self.default_model),
            "norm": None if self.norm is None else _checked_known(self.norm, "norm"),
            "moments": None if self.moments is None else _checked_known(self.moments, "moments"),
            "alpha": _choice_or_number(self.alpha, "alpha", ALPHA_RULES),
            "entropy": _checked_entropy(self.entropy),
            "symmetry": _checked_symmetry(self.symmetry),
            "preblur": None if self.preblur is None else positive_number(self.preblur, "preblur"),
            "constant": _checked_constant(self.constant, "constant"),
            "fast": bool(self.fast),
            "signed": bool(self.signed),
            "at_infinity": _checked_constant(self.at_infinity, "at_infinity"),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        model = self.default_model
        if isinstance(model, np.ndarray) and (self.grid is None or model.shape[:1] != self.grid.shape):
            raise InputError("A default_model array needs its frequencies. Give grid too, with one for each value.")

    def _structure_of(self, data: Data) -> Structure:
        """That of the data. A fermion that is continued with a constant is a self-energy."""
        has_constant = data.statistics == "fermion" and self.constant is not None
        return replace(data.structure, self_energy=data.structure.self_energy or has_constant)

    @property
    def _stated_symmetries(self) -> tuple[str, ...]:
        return () if isinstance(self.symmetry, str) else self.symmetry

    @property
    def _fits_constant(self) -> bool:
        """Freely, or around a measured value."""
        return isinstance(self.constant, str | Estimate)

    @property
    def _has_automatic_model(self) -> bool:
        return isinstance(self.default_model, str) and self.default_model == "auto"

    @property
    def _is_auxiliary(self) -> bool:
        return self.method in ("auxiliary", "auxiliary-symmetric")

    @property
    def _leaves_shape_free(self) -> bool:
        """Whether no choice of the user's ties the result to maximum entropy."""
        is_automatic = self.alpha == "auto" and self.entropy == "auto" and self._has_automatic_model
        is_unrestricted = self.grid is None and self.preblur is None
        return is_automatic and is_unrestricted and not (self.fast or self._is_auxiliary or self.signed)

    @classmethod
    def from_options(cls, options: dict[str, Any]) -> Settings:
        """The same as `Settings(**options)`, but a misspelt keyword is refused with a hint.

        Examples:
            >>> mx.Settings.from_options({"alpha": "kink"}) == mx.Settings(alpha="kink")
            True
        """
        known = tuple(field.name for field in fields(cls))
        for name in options:
            checked_choice(name, "An option", known)
        return cls(**options)


def checked_choice(value: Any, name: str, choices: tuple[str, ...]) -> str:
    if isinstance(value, str) and value in choices:
        return value
    close = get_close_matches(str(value), choices, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    raise InputError(f"{name} is {value!r}, which is unknown.{hint} The choices are: {', '.join(choices)}.")


def _choice_or_number(value: Any, name: str, choices: tuple[str, ...]) -> str | float:
    return checked_choice(value, name, choices) if isinstance(value, str) else positive_number(value, name)


def _choice_or_array(value: Any, name: str, choices: tuple[str, ...]) -> str | Array:
    return checked_choice(value, name, choices) if isinstance(value, str) else finite_array(value, name)


def _checked_known(known: Any, name: str) -> Array | Estimate:
    """A list of estimates becomes one, and an estimate without any error a plain value."""
    if isinstance(known, list | tuple) and any(isinstance(each, Estimate) for each in known):
        items = [each if isinstance(each, Estimate) else Estimate(each, 0.0) for each in known]
        known = Estimate([each.value for each in items], [each.error * np.ones(np.shape(each.value)) for each in items])
    if not isinstance(known, Estimate):
        return finite_array(known, name)
    value = finite_array(known.value, name)
    error = finite_array(known.error, f"The error of {name}", real=True)
    if error.shape not in ((), value.shape) or np.any(error < 0):
        raise InputError(f"The error of {name} must not be negative, and be one number or have the shape of the value.")
    return Estimate(value, np.asarray(error * np.ones(value.shape))) if error.any() else value


def _checked_constant(value: Any, name: str) -> str | Array | Estimate | None:
    if isinstance(value, str):
        return checked_choice(value, name, ("fit",))
    if name == "at_infinity" and isinstance(value, Estimate):
        raise InputError("at_infinity takes no error. Give its value, or 'fit'.")
    return None if value is None else _checked_known(value, name)


def _checked_default_model(model: Any) -> str | Array:
    return "auto" if model is None else _choice_or_array(model, "default_model", DEFAULT_MODELS)


def _checked_entropy(entropy: Any) -> str | float:
    checked = _choice_or_number(entropy, "entropy", ENTROPIES)
    if isinstance(checked, float) and checked < 1:
        raise InputError(f"entropy is {checked:g}. Give a number of at least 1, 'burg' or 'shannon'.")
    return checked


def _checked_symmetry(symmetry: Any) -> str | tuple[str, ...]:
    if isinstance(symmetry, str) and symmetry in ("auto", "none"):
        return symmetry
    given = symmetry if isinstance(symmetry, tuple | list | set | frozenset) else [symmetry]
    names = {checked_choice(name, "symmetry", SYMMETRIES) for name in given}
    return tuple(sorted(names)) if names else "none"


def _checked_grid(grid: Array) -> Array:
    array = finite_array(grid, "grid", real=True)
    if array.ndim != 1 or len(array) < FEWEST_NODES or np.any(np.diff(array) <= 0):
        raise InputError("grid must be a list of at least five strictly ascending frequencies.")
    return array
