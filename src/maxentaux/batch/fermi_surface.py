"""The end of a batch of an anisotropic Eliashberg solution: sums over its states, with their weights w.

distribution of gaps            Σ w δ(ω − Δ₀) / Σ w
tunnelling density of states    Σ w Re[ω/√(ω² − Δ(ω)²)] / Σ w
"""

from pathlib import Path

import numpy as np

from maxentaux.batch import folder
from maxentaux.data.arrays import Array
from maxentaux.physics.gap import tunnelling_dos
from maxentaux.progress import counted
from maxentaux.report.chart import COLOURS, Chart, Series
from maxentaux.report.figure import charts_figure, image
from maxentaux.report.findings import Number
from maxentaux.writing.atomic import write_file
from maxentaux.writing.result_file import load_result
from maxentaux.writing.tables import plain_table

_REACH_IN_GAPS = 2.5  # of the largest
_POINTS = 501
# Of the largest gap. It stands for the δ function, and as Dynes broadening keeps each coherence peak on the mesh.
_BROADENING = 0.01


def write_gaps(output: Path, states: list[folder.Record], unit: str | None) -> None:
    """Each of the `states` has a weight and a gap edge."""
    edges = np.array([Number(*state.numbers["gap_edge"]).value for state in states])
    weights = np.array([state.fermi_weight for state in states])
    largest = edges.max() or np.pi / states[0].figures["beta"]
    omega = np.linspace(0, _REACH_IN_GAPS * largest, _POINTS)
    width = _BROADENING * largest

    distribution = np.zeros(_POINTS)
    density = np.zeros(_POINTS)
    for state, edge, weight in zip(counted("summing state", states), edges, weights / weights.sum(), strict=True):
        spectrum = load_result(folder.result_path(output, state.name))
        density += weight * tunnelling_dos(spectrum, omega + 1j * width)
        distribution += weight * np.exp(-(((omega - edge) / width) ** 2) / 2) / (np.sqrt(2 * np.pi) * width)

    header = [
        f"the distribution of the gap edges, and the tunnelling density of states N/N_0, of {len(states)} states",
        f"Both are broadened by {width:.3g}: the first by a Gaussian, the second as by Dynes.",
        "Each state counts with a Gaussian of its distance from the Fermi level, and all k points alike.",
    ]
    columns = {"omega": omega, "distribution": distribution, "N": density}
    write_file(output / folder.GAPS, plain_table(header, columns), force=True)

    def chart(title: str, curve: Array, dimension: int) -> Chart:
        line = Series(label=title, y=curve, colour=COLOURS[0])
        return Chart(title=title, x=omega, series=[line], dimension=dimension).in_unit(unit)

    charts = [
        chart("Distribution of the gap edges", distribution, -1),
        chart("Tunnelling density of states", density, 0),
    ]
    figure = charts_figure([charts], f"{len(states)} states on the Fermi surface", None, f"Broadened by {width:.3g}.")
    write_file(output / folder.GAPS_FIGURE, image(figure), force=True)
