"""A result in a few lines, for the terminal."""

from maxentaux.progress import printable
from maxentaux.report.analysis import Analysis
from maxentaux.report.poles import has_pole_within
from maxentaux.result.bounds import LEVEL
from maxentaux.result.peaks import Peak


def summary_text(analysis: Analysis) -> str:
    """What follows the verdict and the warnings: the numbers, the peaks, the noise and what was assumed."""
    rows = list(analysis.numbers)
    # Of a matrix, the maxima of the trace would bury the numbers that matter. The page has them.
    if analysis.spectrum.data.size == 1:
        # Poles have their rows already.
        rows += [_peak_row(peak) for peak in analysis.peaks if not has_pole_within(analysis.spectrum, peak.window)]
    width = max((len(label) for label, _ in rows), default=0)
    blocks = [[f"  {label:{width}}   {value}" for label, value in rows], analysis.statements]
    if analysis.bounded_numbers:
        blocks.append(_bounds_block(analysis))
    if analysis.noise:
        blocks.append(["Noise:", *(f"  - {statement}" for statement in analysis.noise)])
    if analysis.notes:
        blocks.append(["Assumed:", *(f"  - {note}" for note in analysis.notes)])
    return "\n\n".join("\n".join(map(printable, block)) for block in blocks if block)


def _bounds_block(analysis: Analysis) -> list[str]:
    rows = analysis.bounded_numbers
    width = max(len(row.label) for row in rows)
    of_trace = ", weights of the trace" if analysis.spectrum.data.size > 1 else ""
    return [
        f"Bounds without a prior, at {LEVEL}{of_trace}:",
        *(f"  {row.label:{width}}   {row.bounds}" for row in rows),
        *(f"  {note}" for note in analysis.notes_on_bounds),
    ]


def _peak_row(peak: Peak) -> tuple[str, str]:
    text = f"weight {peak.weight}"
    if not peak.resolved:
        text += ", not resolved"
    return f"maximum at ω = {peak.position:z.3g}", text
