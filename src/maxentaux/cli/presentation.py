"""The options that say how a result is read and shown, shared by `run` and `report`."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from maxentaux.report.analysis import Analysis, Presentation


def shown(text: str, metavar: str | None = None, *flags: str) -> Any:
    return typer.Option(*flags, help=text, metavar=metavar, rich_help_panel="Output", show_default=False)


@dataclass(frozen=True)
class PresentationOptions:
    """Each field is the keyword of `write_report` with the same name. None means that it was not given."""

    kind: Annotated[
        str | None,
        shown(
            "What the function is: nambu (adds Δ and I), transport (particle and heat currents), "
            "conductivity (particle currents, with the Hall part) or plain.",
            "KIND",
        ),
    ] = None
    charge: Annotated[float | None, shown("Charge of the carriers; -1 by default.", "NUMBER")] = None
    two_pi: Annotated[bool | None, shown("Multiply the spectrum by 2π, as OmegaMaxEnt does.", None, "--two-pi")] = None
    second_opinion: Annotated[
        bool | None, shown("Add a rational continuation and, for a matrix, the other method.", None, "--second-opinion")
    ] = None

    def given(self) -> dict[str, Any]:
        return {field.name: value for field in fields(self) if (value := getattr(self, field.name)) is not None}

    def presentation(self, defaults: Mapping[str, Any]) -> "Presentation":
        from maxentaux.report.analysis import Presentation

        known = {field.name: defaults[field.name] for field in fields(self) if field.name in defaults}
        return Presentation(**(known | self.given()))


def print_verdict(analysis: "Analysis") -> None:
    """The warnings go to the error stream, so that they are seen when the summary is redirected."""
    from maxentaux.report.summary import printable

    typer.echo(f"{analysis.description}\n{printable(analysis.verdict)}")
    for check in analysis.spectrum.checks:
        if not check.passed:
            typer.echo(f"Warning: {printable(check.message)}", err=True)
