"""The figures of the demos: a known answer beside what the continuation makes of its noisy data."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from maxentaux.data.arrays import Array
from maxentaux.estimate import Estimate
from maxentaux.models import EliashbergSolution
from maxentaux.physics.gap import gap_function
from maxentaux.physics.pairing import Pairing, cumulative_order_parameter
from maxentaux.physics.transport import transport
from maxentaux.report.chart import COLOURS
from maxentaux.report.maps import plot_map
from maxentaux.result.integrals import default_resolution
from maxentaux.spectrum import Spectrum

BLUE, ORANGE = COLOURS[:2]
GREY = "#555555"
LEAD_OMEGA = np.linspace(0, 8, 801)
LEAD_AXIS = "ω / 4.4 meV"


def input_gap(solution: EliashbergSolution) -> Figure:
    figure, (ax,) = _panels(1, LEAD_AXIS, LEAD_OMEGA)
    _, gap = solution.retarded(LEAD_OMEGA)
    ax.plot(LEAD_OMEGA, gap.real, color=BLUE, label="Re Δ")
    ax.plot(LEAD_OMEGA, gap.imag, color=ORANGE, linestyle="--", label="Im Δ")
    ax.set(
        ylabel="Δ(ω) / 4.4 meV",
        title=f"Eliashberg theory for a model of lead, λ = {solution.coupling:.2f}",
    )
    ax.legend(frameon=False)
    return figure


def continued_gap(solution: EliashbergSolution, spectrum: Spectrum, title: str) -> Figure:
    figure, axes = _panels(2, LEAD_AXIS, LEAD_OMEGA, title)
    omega = LEAD_OMEGA[5:]  # nearer to zero, Δ is a ratio of two small numbers
    _, before = solution.retarded(omega)
    after = gap_function(spectrum, omega)
    for ax, part, name in zip(axes, (np.real, np.imag), ("Re", "Im"), strict=True):
        _before_and_after(ax, omega, part(before), part(after), f"{name} Δ(ω) / 4.4 meV")
    axes[0].legend(frameon=False)
    return figure


def order_parameter(exact: Spectrum, spectrum: Spectrum, found: Pairing, title: str) -> Figure:
    figure, (left, right) = _panels(2, LEAD_AXIS, LEAD_OMEGA, title)
    before = exact(LEAD_OMEGA)[:, 0, 1].real
    after = spectrum(LEAD_OMEGA)[:, 0, 1].real
    _before_and_after(left, LEAD_OMEGA, before, after, "A₁₂(ω)")
    # The singularity at the gap edge would flatten the negative weight, which is what matters here.
    left.set_ylim(2.2 * before.min(), -8 * before.min())
    left.legend(frameon=False)

    rise = cumulative_order_parameter(spectrum, LEAD_OMEGA, with_error=True)
    exact_rise = cumulative_order_parameter(exact, LEAD_OMEGA)
    _before_and_after(right, LEAD_OMEGA, exact_rise, rise.value.real, "I(ω)")
    shown = [_band(right, LEAD_OMEGA, rise)]
    position = found.peak_position
    height = found.peak_height.value
    limit = found.order_parameter.value.real
    label = f"peak at ω = {position}"
    shown += right.plot(position.value, height, "o", color=ORANGE, label=label)
    label = f"order parameter {limit:.4f}"
    shown.append(right.axhline(limit, color=ORANGE, linestyle=":", label=label))
    right.set_ylim(-0.03 * height, 1.2 * height)
    right.legend(handles=shown, frameon=False, loc="lower right")
    return figure


def transport_coefficients(exact: Spectrum, spectrum: Spectrum, title: str) -> Figure:
    omega = np.linspace(0, 8, 201)
    figure, axes = _panels(3, "ω", omega, title)
    before = transport(exact, omega, resolution=default_resolution(exact, omega), with_error=False)
    after = transport(spectrum, omega, resolution=default_resolution(spectrum, omega))
    names = {"conductivity": "σ(ω)", "thermoelectric": "L₁₂(ω)", "thermal_conductivity": "κ(ω)"}
    for ax, (name, label) in zip(axes, names.items(), strict=True):
        _before_and_after(ax, omega, getattr(before, name), getattr(after, name).value, label)
        _band(ax, omega, getattr(after, name))
    axes[0].legend(frameon=False)
    return figure


def dwave_maps(exact: list[Spectrum], spectra: list[Spectrum], ticks: dict[int, str], title: str) -> Figure:
    """A₁₁ above and A₁₂ below; exact on the left and continued on the right, in the same colours."""
    omega = np.linspace(-4, 4, 601)
    on_two_lines = {index: label.replace(" on", "\non") for index, label in ticks.items()}
    figure = Figure(figsize=(12, 7), layout="constrained")
    axes = figure.subplots(2, 2)
    for (left, right), element in zip(axes, ((0, 0), (0, 1)), strict=True):
        plot_map(exact, left, element=element, omega=omega, ticks=on_two_lines)
        plot_map(spectra, right, element=element, omega=omega, ticks=on_two_lines)
        right.collections[0].set_clim(left.collections[0].get_clim())
    axes[0, 0].set_title("exact")
    axes[0, 1].set_title("continued")
    figure.suptitle(title)
    return figure


def _panels(count: int, xlabel: str, omega: Array, title: str = "") -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(1.6 + 3.6 * count, 3.4), layout="constrained")
    axes = list(figure.subplots(1, count, squeeze=False)[0])
    for ax in axes:
        ax.axhline(0, color="0.8", linewidth=0.8)
        ax.set(xlabel=xlabel, xlim=(omega[0], omega[-1]))
        ax.spines[["top", "right"]].set_visible(False)
    if title:
        figure.suptitle(title)
    return figure, axes


def _before_and_after(ax: Axes, omega: Array, before: Array, after: Array, ylabel: str) -> None:
    ax.plot(omega, before, color=GREY, linewidth=1, linestyle="--", label="exact", zorder=3)
    ax.plot(omega, after, color=BLUE, linewidth=1.8, label="continued")
    ax.set_ylabel(ylabel)


def _band(ax: Axes, omega: Array, estimate: Estimate) -> Any:
    low = estimate.value.real - estimate.error
    high = estimate.value.real + estimate.error
    return ax.fill_between(omega, low, high, color=BLUE, alpha=0.2, linewidth=0, label="±1σ")
