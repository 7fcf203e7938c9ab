"""The solver's options, shared by `run` and `batch`: every field of `Settings`, and --self-energy."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from maxentaux.cli.options import (
    Options,
    existing_file,
    number_or_word,
    option,
    parse_grid,
    parse_numbers,
    read_default_model,
)
from maxentaux.errors import InputError

if TYPE_CHECKING:
    from maxentaux.batch.tasks import SolverChoices

_solver = partial(option, "Solver")


@dataclass(frozen=True, kw_only=True)
class SolverOptions(Options):
    """The options as typed. None leaves the choice to a parameter file, or else to the solver."""

    self_energy: Annotated[
        bool, _solver("The data are a self-energy. Σ∞ is fitted, unless --constant gives it.", flag="--self-energy")
    ] = False
    method: Annotated[
        str | None, _solver("matrix (the default), auxiliary (the MaxEntAux recipe) or auxiliary-symmetric.", "NAME")
    ] = None
    grid: Annotated[
        str | None, _solver("Real frequencies to solve on: N even steps, or a file's first column.", "LOW:HIGH:N|FILE")
    ] = None
    default_model: Annotated[
        str | None, _solver("flat, gaussian, a file of ω and the model, or an earlier result.h5.", "NAME|FILE")
    ] = None
    norm: Annotated[str | None, _solver("The known ∫A dω. A matrix is written '[[1,0],[0,1]]'.", "VALUE")] = None
    moments: Annotated[str | None, _solver("The known ∫ωA dω, ∫ω²A dω, …: numbers or matrices.", "M1,M2,…")] = None
    alpha: Annotated[
        str | None, _solver("The entropy's weight, or: kink, curvature, historic, classic, bryan.", "NUMBER|RULE")
    ] = None
    entropy: Annotated[str | None, _solver("shannon, burg, or a number q ≥ 1 between them.", "NAME|Q")] = None
    symmetry: Annotated[
        str | None, _solver("auto (the default), none, or some of: real, even, singlet, hermitian-operators.", "NAMES")
    ] = None
    preblur: Annotated[float | None, _solver("Width of a Gaussian that the spectrum is built from.", "WIDTH")] = None
    constant: Annotated[
        str | None, _solver("Σ∞, or the static term of bosons: fit, a number or a matrix.", "fit|VALUE")
    ] = None
    at_infinity: Annotated[
        str | None, _solver("The constant that a boson such as W(iν) tends to: fit, a number or a matrix.", "fit|VALUE")
    ] = None
    fast: Annotated[bool, _solver("Solve with one prior instead of averaging over several.", flag="--fast")] = False
    signed: Annotated[
        bool, _solver("One anomalous or off-diagonal function alone. The whole matrix does better.", flag="--signed")
    ] = False

    def choices(self) -> "SolverChoices":
        """What the options mean. Reads the files that they name."""
        from maxentaux.batch.tasks import SolverChoices

        keywords = self.keywords()
        keywords.pop("self_energy", None)
        keywords |= self._parsed()
        model_file = self._model_file()
        if model_file is not None:
            keywords |= read_default_model(model_file, keywords.get("grid"))
        return SolverChoices(keywords=keywords, self_energy=self.self_energy)

    def files(self) -> list[Path]:
        """The files that the options read."""
        return [path for path in (existing_file(self.grid), self._model_file()) if path is not None]

    def _parsed(self) -> dict[str, Any]:
        """The options whose text `maxent` does not take as it stands."""
        parsed: dict[str, Any] = {}
        if self.alpha is not None:
            parsed["alpha"] = number_or_word(self.alpha)
        if self.entropy is not None:
            parsed["entropy"] = number_or_word(self.entropy)
        if self.norm is not None:
            parsed["norm"] = parse_numbers(self.norm, "--norm", "a number")
        if self.moments is not None:
            moments = parse_numbers(self.moments, "--moments", "numbers as in 0.5,4.2")
            is_one_matrix = moments.ndim == 2
            parsed["moments"] = moments[None] if is_one_matrix else moments
        if self.constant is not None and self.constant != "fit":
            parsed["constant"] = parse_numbers(self.constant, "--constant", "fit, a number")
        if self.at_infinity is not None and self.at_infinity != "fit":
            parsed["at_infinity"] = parse_numbers(self.at_infinity, "--at-infinity", "fit, a number")
        if self.symmetry is not None and "," in self.symmetry:
            parsed["symmetry"] = tuple(name.strip() for name in self.symmetry.split(","))
        if self.grid is not None:
            parsed["grid"] = parse_grid(self.grid, "--grid")
        return parsed

    def _model_file(self) -> Path | None:
        from maxentaux.solver.settings import DEFAULT_MODELS

        if self.default_model is None or self.default_model in DEFAULT_MODELS:
            return None
        path = existing_file(self.default_model)
        if path is None:
            raise InputError(
                f"--default-model is {self.default_model!r}, which is neither a file nor one of: "
                f"{', '.join(DEFAULT_MODELS)}."
            )
        return path
