"""A result in a few lines, for the terminal."""

from collections.abc import Sequence

from maxentaux.progress import printable
from maxentaux.report.analysis import Analysis, has_pole_within
from maxentaux.report.archive import ArchiveAnalysis
from maxentaux.result.bounds import LEVEL
from maxentaux.result.peaks import Peak


def summary_text(analysis: Analysis | ArchiveAnalysis) -> str:
    """What follows the verdict and the warnings."""
    blocks = _of_one(analysis) if isinstance(analysis, Analysis) else _of_archive(analysis)
    return "\n\n".join("\n".join(map(printable, block)) for block in blocks if block)


def _of_one(analysis: Analysis) -> list[list[str]]:
    """The numbers, the peaks, any bounds, the noise and what was assumed."""
    rows = list(analysis.numbers)
    # Of a matrix, the maxima of the trace would bury the numbers that matter. The page has them.
    if analysis.spectrum.data.size == 1:
        # Poles have their rows already.
        rows += [_peak_row(peak) for peak in analysis.peaks if not has_pole_within(analysis.spectrum, peak.window)]
    blocks = [_aligned(rows), analysis.statements]
    if analysis.bounded_numbers:
        of_trace = ", weights of the trace" if analysis.spectrum.data.size > 1 else ""
        bounds = _aligned([(row.label, row.bounds) for row in analysis.bounded_numbers])
        notes = [f"  {note}" for note in analysis.notes_on_bounds]
        blocks.append([f"Bounds without a prior, at {LEVEL}{of_trace}:", *bounds, *notes])
    return [*blocks, _listed("Noise", analysis.noise), _listed("Assumed", analysis.notes)]


def _of_archive(analysis: ArchiveAnalysis) -> list[list[str]]:
    """A row for each function, and then the remarks."""
    own = [_listed(f"For {name}", remarks) for name, remarks in analysis.own_remarks.items()]
    return [_aligned(analysis.table), _listed("For all", analysis.shared_remarks), *own]


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "   ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _listed(heading: str, items: list[str]) -> list[str]:
    return [f"{heading}:", *(f"  - {item}" for item in items)] if items else []


def _peak_row(peak: Peak) -> tuple[str, str]:
    text = f"weight {peak.weight}"
    if not peak.resolved:
        text += ", not resolved"
    return f"maximum at ω = {peak.position:z.3g}", text
