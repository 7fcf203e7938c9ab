"""Poles in a report: as numbers, as a table, and cut off in charts, where they would dwarf all else."""

from dataclasses import replace

import numpy as np

from maxentaux.data.arrays import as_matrices
from maxentaux.estimate import Estimate
from maxentaux.report.chart import Chart
from maxentaux.result.curves import height_in_view
from maxentaux.result.elements import complex_elements, real_poles, spectrum_elements
from maxentaux.spectrum import Spectrum
from maxentaux.writing.tables import table

_MOST_LISTED = 24  # the heaviest; the table has them all


def pole_numbers(spectrum: Spectrum) -> list[tuple[str, str]]:
    """Real poles, with the largest diagonal element of a weight that is a matrix."""
    if spectrum.poles is None or not len(real_poles(spectrum)):
        return []
    positions = spectrum.poles.positions
    weights = np.diagonal(as_matrices(spectrum.poles.weights.value), axis1=1, axis2=2).real
    errors = np.diagonal(as_matrices(spectrum.poles.weights.error), axis1=1, axis2=2)
    numbers = []
    for k in np.sort(np.argsort(-weights.sum(1))[:_MOST_LISTED]):
        orbital = weights[k].argmax()
        where = f" on orbital {orbital + 1}" if spectrum.data.size > 1 else ""
        label = f"pole at ω = {Estimate(positions.value[k], positions.error[k])}"
        numbers.append((label, f"weight {Estimate(weights[k, orbital], errors[k, orbital])}{where}"))
    return numbers


def pole_table(spectrum: Spectrum) -> str:
    assert spectrum.poles is not None
    positions = spectrum.poles.positions
    weights = spectrum.poles.weights
    if np.iscomplexobj(positions.value):
        meaning = "Each adds W/(z - omega) to the integral of the spectrum over 1/(z - omega'), for Im z > 0."
        columns = {"Re_omega": positions.value.real, "Im_omega": positions.value.imag}
        elements = complex_elements(spectrum.data.size)
    else:
        meaning = "Each adds W delta(omega' - omega) to the spectrum. spectrum.dat has it as a narrow peak."
        columns = {"omega": positions.value}
        elements = spectrum_elements(spectrum)
    columns["omega_err"] = positions.error
    columns |= {element.name("W"): element.of(weights.value) for element in elements}
    columns |= {f"{element.name('W')}_err": replace(element, part="").of(weights.error) for element in elements}
    return table(spectrum, ["the poles", meaning], columns)


def has_pole_within(spectrum: Spectrum, window: tuple[float, float]) -> bool:
    low, high = window
    positions = real_poles(spectrum)
    return bool(((low < positions) & (positions < high)).any())


def with_poles_cut_off(chart: Chart, spectrum: Spectrum) -> Chart:
    low, high = chart.limits or (-np.inf, np.inf)
    shown = (chart.x >= low) & (chart.x <= high)
    main = [series for series in chart.series if not series.secondary]
    lines = [series.y[shown] for series in main]
    shades = [edge[shown] for series in main for edge in series.band or ()]
    height = height_in_view(spectrum, chart.x[shown], lines, shades) if shown.any() else None
    if height is None or np.nanmax(np.abs(lines)) < height or not chart.from_zero:
        return chart
    return replace(chart, ceiling=height)
