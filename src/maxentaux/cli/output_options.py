"""The options that say what is shown and exported, shared by `run` and `report`."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from maxentaux.cli.options import Options, option
from maxentaux.cli.terminal import say
from maxentaux.progress import announce, printable

if TYPE_CHECKING:
    from maxentaux.report.analysis import Analysis, Presentation
    from maxentaux.report.archive import ArchiveAnalysis
    from maxentaux.writing.exports import ExportFile
    from maxentaux.writing.result_file import NamedSpectra

# ────────────────────────────────────────
# The options that say how a result is read and shown, shared by `run` and `report`.


@dataclass(frozen=True, kw_only=True)
class MeaningOptions(Options):
    """What the function stands for. Each field is the keyword of `write_report` with the same name, or None."""

    kind: Annotated[
        str | None,
        option(
            "Output",
            "What the function is: nambu (adds Δ and I), anomalous (I of a --signed F), "
            "transport (particle and heat currents, 2×2 or 4×4), "
            "conductivity (particle currents, with the Hall part) or plain.",
            "KIND",
        ),
    ] = None
    charge: Annotated[float | None, option("Output", "Charge of the carriers; -1 by default.", "NUMBER")] = None
    diamagnetic: Annotated[
        float | None, option("Output", "The diamagnetic term, for the condensate and the superfluid stiffness.", "K")
    ] = None
    unit: Annotated[
        str | None, option("Output", "The name of the input's unit of energy, such as eV, for the axes.", "TEXT")
    ] = None

    def presentation(self, defaults: Mapping[str, Any]) -> "Presentation":
        """`defaults` stand in for the options that were not given. Other keys are passed over."""
        from maxentaux.report.analysis import Presentation

        known = {name: defaults[name] for name in asdict(self) if name in defaults}
        return Presentation(**(known | self.keywords()))


@dataclass(frozen=True, kw_only=True)
class PresentationOptions(MeaningOptions):
    """The same, with what is shown of one function."""

    two_pi: Annotated[
        bool | None, option("Output", "Multiply the spectrum by 2π, as OmegaMaxEnt does.", flag="--two-pi")
    ] = None
    second_opinion: Annotated[
        bool | None,
        option("Output", "Add a rational continuation and, for a matrix, the other method.", flag="--second-opinion"),
    ] = None
    bounds: Annotated[
        bool | None,
        option("Output", "Add bounds that need no prior: a table, and bands around A and I.", flag="--bounds"),
    ] = None


class FigureFormat(StrEnum):
    png = "png"
    pdf = "pdf"
    svg = "svg"


FigureOption = Annotated[FigureFormat, option("Output", "Write the figure in this format too.")]


def print_verdict(analysis: "Analysis | ArchiveAnalysis") -> None:
    """Warnings go to the error stream, so that they are seen when the summary is redirected."""
    say(f"{analysis.description}\n{printable(analysis.verdict)}")
    for warning in analysis.warnings:
        say(f"Warning: {printable(warning)}", err=True)


# ────────────────────────────────────────
# The option --export, shared by `run` and `report`.

ExportOption = Annotated[
    str | None,
    option("Output", "Write the file that triqs, solid_dmft, dcore, edmft or comdmft reads back.", "PROGRAM"),
]


def write_export(file: "ExportFile", spectra: "NamedSpectra") -> None:
    announce(file.path.name)
    advice = file.write(spectra)
    say(printable(f"Wrote {file.path}. {advice}"))


def warn_of_other_exports(folder: Path, written: list[str], inputs: tuple[Path, ...]) -> None:
    """They would pass for part of this run. They are not removed, since they may be the user's own."""
    from maxentaux.writing.exports import EXPORTS

    names = dict.fromkeys(export.file_name for export in EXPORTS.values())
    for path in (folder / name for name in names if name not in written):
        if path.is_file() and not any(source.exists() and path.samefile(source) for source in inputs):
            say(printable(f"Warning: {path} is not from this run, and was left as it is."), err=True)


# ────────────────────────────────────────
# The coordinate of a series, shared by `batch` and `report`.

ValuesOption = Annotated[
    str | None,
    option(
        "Series", "The coordinate of each function, as in 0.1,0.2. By default T, or a number in the names.", "LIST|FILE"
    ),
]
LabelOption = Annotated[str | None, option("Series", "The name of that coordinate.", "TEXT")]
