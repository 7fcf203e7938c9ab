"""The options that say how to read a file, shared by `run`, `batch` and `inspect`. Imports nothing heavy."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from enum import StrEnum
from typing import Annotated, Any, get_type_hints

from maxentaux.cli.options import Options, option

Command = Callable[..., Any]

_PARTNER_OPTIONS = ("anomalous", "anomalous_error", "hole", "down", "g0")
_KEYWORD_ONLY = inspect.Parameter.KEYWORD_ONLY  # so that those without a default may follow those with one


class StatisticsChoice(StrEnum):
    fermion = "fermion"
    boson = "boson"


class AxisChoice(StrEnum):
    frequency = "frequency"
    time = "time"
    legendre = "legendre"


_reading = functools.partial(option, "Reading the file")
_nambu = functools.partial(option, "Nambu matrix", metavar="FILE")
_cluster = functools.partial(option, "Clusters and bases", metavar="FILE|ROWS")


@dataclass(frozen=True)
class InputOptions(Options):
    """Each field is the keyword of `load_job` with the same name."""

    anomalous: Annotated[str | None, _nambu("The anomalous function F. FILE is then the normal one.")] = None
    anomalous_error: Annotated[str | None, _nambu("Standard deviations of F.", metavar="FILE|NUMBER")] = None
    hole: Annotated[str | None, _nambu("G₂₂, if it does not follow from the normal function.")] = None
    down: Annotated[str | None, _nambu("The partner's normal function G↓(−k), to build G₂₂ from.")] = None
    g0: Annotated[str | None, _reading("G₀ on frequencies. FILE is then G: continue Σ = 1/G₀ − 1/G.", "FILE")] = None
    error: Annotated[str | None, _reading("Standard deviations of the data.", "FILE|NUMBER")] = None
    covariance: Annotated[str | None, _reading("Covariance of the mean.", "FILE")] = None
    beta: Annotated[float | None, _reading("Inverse temperature or inf, if the file lacks it.", "NUMBER")] = None
    statistics: Annotated[StatisticsChoice | None, _reading("The statistics, if the file does not show it.")] = None
    axis: Annotated[AxisChoice | None, _reading("What the data depend on, if the file does not show it.")] = None
    columns: Annotated[
        str | None,
        _reading(
            "The columns in order, as in x,re,im,err, or by number from 1, as in x=1,re=4,im=5. "
            "Other roles: n (an index), re_err, im_err, skip.",
            "ROLES",
        ),
    ] = None
    points: Annotated[str | None, _reading("The frequencies or times of a bare array.", "FILE")] = None
    slices: Annotated[
        str | None,
        _reading(
            "Where equally spaced times lie: ends (0 … β), from-zero (0 … β − Δτ), to-beta (Δτ … β), centres, "
            "bins (a histogram) or half (0 … β/2).",
            "WHERE",
        ),
    ] = None
    element: Annotated[str | None, _reading("One element of a matrix, counted from 0.", "I,J")] = None
    max_points: Annotated[int | None, _reading("Keep only the first N frequencies, times or orders.", "N")] = None
    flip_sign: Annotated[
        bool | None, _reading("Multiply the data by −1, or never do.", flag="--flip-sign/--no-flip-sign")
    ] = None
    conjugate: Annotated[
        bool | None, _reading("Take the complex conjugate, or never do.", flag="--conjugate/--no-conjugate")
    ] = None
    bin_axis: Annotated[int | None, _reading("The axis that counts Monte Carlo bins, from 0.", "N")] = None
    point_axis: Annotated[int | None, _reading("An array's axis of frequency or time, from 0.", "N")] = None
    links: Annotated[
        str | None, _cluster("The file's function at each place of the matrix of sites, as in '0 1; 1 0'.")
    ] = None
    anomalous_links: Annotated[str | None, _cluster("The same for the anomalous block, as in '. 2; 2 .'.")] = None
    sites: Annotated[str | None, _cluster("The positions of the sites, as in '0 0; 1 0; 1 1; 0 1'.")] = None
    basis: Annotated[str | None, _cluster("Continue U G U†. The rows of U are the new orbitals.")] = None
    level: Annotated[
        str | None, _cluster("FILE is Σ: continue G = 1/(iω − ξ − Σ) with this ξ = ε − μ.", metavar="NUMBER|FILE|ROWS")
    ] = None

    def load_keywords(self) -> dict[str, Any]:
        """Those that `load` takes: all but the parts of a Nambu matrix, and G₀."""
        return {name: value for name, value in self.keywords().items() if name not in _PARTNER_OPTIONS}


def with_options(options: type[Any]) -> Callable[[Command], Command]:
    """Shows Typer the fields of a dataclass in place of the command's parameter of that type.

    The command receives one instance: `@with_options(InputOptions) def run(file: str, inputs: InputOptions)`.
    The decorator can be stacked.
    """

    def decorate(command: Command) -> Command:
        hints = get_type_hints(command, include_extras=True)
        target = next(name for name, hint in hints.items() if hint is options)
        parameters = []
        for name, parameter in inspect.signature(command).parameters.items():
            if name == target:
                parameters += _fields_as_parameters(options)
            else:
                parameters.append(parameter.replace(kind=_KEYWORD_ONLY, annotation=hints[name]))

        @functools.wraps(command)
        def spliced(**given: Any) -> Any:
            own = {field.name: given.pop(field.name) for field in fields(options) if field.name in given}
            return command(**given, **{target: options(**own)})

        spliced.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        spliced.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return spliced

    return decorate


def _fields_as_parameters(options: type[Any]) -> list[inspect.Parameter]:
    hints = get_type_hints(options, include_extras=True)
    return [
        inspect.Parameter(field.name, _KEYWORD_ONLY, default=field.default, annotation=hints[field.name])
        for field in fields(options)
    ]
