"""A result in brief: what it is, its verdict, and the view of both in Jupyter, as HTML without scripts."""

import base64
import io
from html import escape

from maxentaux.progress import printable
from maxentaux.result.core import Result
from maxentaux.result.plot import plot_spectrum

_SKETCH_INCHES = (4.6, 1.8)


def summary_html(spectrum: Result) -> str:
    """It computes no errors, so that showing a result costs nothing."""
    colour = "#c77700" if spectrum._failed_checks else "#2e8b57"
    parts = [
        f"<div><b>{escape(description(spectrum, noun_of(spectrum)))}</b></div>",
        f"<div>{escape(verdict(spectrum))}</div>",
    ]
    if spectrum._failed_checks:
        parts.append(_list([check.message for check in spectrum._failed_checks]))
    parts.append(_sketch(spectrum))
    if spectrum.notes:
        notes = _list([printable(note) for note in spectrum.notes])
        parts.append(f"<details><summary>What was assumed</summary>{notes}</details>")
    style = f"border-left:4px solid {colour};padding:2px 12px;max-width:46em"
    return f'<div style="{style}">{"".join(parts)}</div>'


def _list(texts: list[str]) -> str:
    items = "".join(f"<li>{escape(text)}</li>" for text in texts)
    return f"<ul>{items}</ul>"


def _sketch(spectrum: Result) -> str:
    from matplotlib.figure import Figure

    figure = Figure(figsize=_SKETCH_INCHES, layout="constrained")
    plot_spectrum(spectrum, figure.subplots(), band=False)
    image = io.BytesIO()
    figure.savefig(image, format="svg")
    return f'<img alt="The spectrum" src="data:image/svg+xml;base64,{base64.b64encode(image.getvalue()).decode()}"/>'


def noun_of(spectrum: Result) -> str:
    if spectrum.data.statistics == "boson":
        return "bosonic correlator"
    noun = "self-energy" if spectrum.structure.self_energy else "Green function"
    return f"Nambu {noun}" if spectrum.structure.nambu else noun


def description(spectrum: Result, noun: str) -> str:
    data = spectrum.data
    text = f"{noun} from {len(data.values)} {data._points_name}, β = {data.beta:.6g}"
    if data.size > 1:
        return f"{data.size}×{data.size} {text}, {spectrum.settings.method} method"
    return text[0].upper() + text[1:]


def verdict(spectrum: Result) -> str:
    count = len(spectrum.checks)
    if not count:
        return "This spectrum was put to no checks."
    failed = [check.name for check in spectrum._failed_checks]
    if failed:
        fail = "fails" if len(failed) == 1 else "fail"
        return f"Doubtful: {len(failed)} of {count} checks {fail} ({', '.join(failed)})."
    return f"All {count} checks pass. The spectrum fits the data with χ² = {spectrum.fit.chi2:.2f} per point."
