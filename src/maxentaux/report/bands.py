"""A self-energy on a lattice, as it is published: bands along a path, the density of states, and the Fermi surface."""

import base64
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from maxentaux.data.arrays import Array
from maxentaux.data.grouping import grouped
from maxentaux.errors import InputError
from maxentaux.estimate import Estimate
from maxentaux.physics.lattice import Lattice
from maxentaux.physics.pairing import thermal_vacancy
from maxentaux.progress import announce
from maxentaux.report.chart import COLOURS, Chart, Panel, curves_in, series_of
from maxentaux.report.figure import charts_figure, image, in_rows
from maxentaux.report.folder import PAGE
from maxentaux.report.kinds.plain import LORENTZIAN_CAPTION, LORENTZIAN_HEADER, lorentzian_points
from maxentaux.report.page import filled_template
from maxentaux.report.tables import curve_columns
from maxentaux.result.curves import Curve, limits
from maxentaux.result.integrals import Sampling
from maxentaux.result.means import weight_up_to
from maxentaux.writing.tables import plain_table

TABLES = ("bands.dat", "bare_bands.dat", "dos.dat", "fermi_surface.dat")
FIGURES = ("bands", "dos", "fermi_surface")

# About as many as the figures have pixels.
_MOMENTA = 240
_FREQUENCIES = 401
_DOS_POINTS = 801
_CUT_POINTS = 161
_BEYOND_THE_BANDS = 0.35  # of the bare width, on either side
_SATURATED = 0.01  # of the pixels, so that the sharp quasiparticles do not darken all else
_SAME = 5e-3  # of a curve's height: less than its line is wide
_RESOLUTION = "sqrt((pi T/2)^2 + (omega/10)^2)"
_GREEK = {"G": "Γ", "GAMMA": "Γ", "Gamma": "Γ"}


@dataclass(frozen=True, eq=False, kw_only=True)
class Bands:
    """All that `maxentaux bands` shows.

    Attributes:
        corners: The reduced momenta of the path, which have the `labels`.
        cell: The primitive vectors as rows.
        height: The third reduced coordinate of the cut through the Fermi surface.
        omega: The frequencies of the bands and the density of states, if not the default ones.
    """

    lattice: Lattice
    mu: float
    labels: list[str]
    corners: Array
    cell: Array
    height: float
    omega: Array | None
    unit: str | None

    # Numbers

    @cached_property
    def filling(self) -> float:
        return self.lattice.filling(self.mu)

    @cached_property
    def bare_mu(self) -> float:
        """That of the bands without Σ, at the same filling."""
        try:
            return self.lattice.chemical_potential(self.filling, interacting=False)
        except InputError:  # they are empty or full
            return self.mu

    @property
    def numbers(self) -> list[tuple[str, str]]:
        numbers = {
            "chemical potential μ": self.mu,
            "μ of the bare bands": self.bare_mu,
            "electrons in a cell": self.filling,
        }
        return [(label, f"{number:.5g}") for label, number in numbers.items()]

    @property
    def description(self) -> str:
        size = self.lattice.sigma.size
        kind = "Superconducting bands" if self.lattice.sigma.adds_holes else "Bands"
        return f"{kind} of {size} orbital{'s' * (size > 1)}, β = {self.lattice.sigma.first.data.beta:.6g}"

    @property
    def warnings(self) -> list[str]:
        failed = (check.message for each in self.lattice.sigma.spectra for check in each._failed_checks)
        return [f"The self-energy is doubtful. {message}" for message in dict.fromkeys(failed)]

    # Along the path

    @cached_property
    def _reciprocal(self) -> Array:
        return np.asarray(2 * np.pi * np.linalg.inv(self.cell).T)

    @cached_property
    def _ticks(self) -> Array:
        return np.append(0, np.cumsum(np.linalg.norm(np.diff(self.corners, axis=0) @ self._reciprocal, axis=1)))

    @cached_property
    def _distance(self) -> Array:
        return np.linspace(0, self._ticks[-1], _MOMENTA)

    @cached_property
    def _path(self) -> Array:
        return np.column_stack([np.interp(self._distance, self._ticks, axis) for axis in self.corners.T])

    def _bare(self, k: Array) -> Array:
        size = self.lattice.sigma.size
        return np.asarray(np.linalg.eigvalsh(self.lattice.levels_at(k)[:, :size, :size]) - self.bare_mu)

    @cached_property
    def _band_omega(self) -> Array:
        if self.omega is not None:
            return self.omega
        low, high = np.array(self.lattice.band_edges) - self.bare_mu
        margin = _BEYOND_THE_BANDS * (high - low) + 10 * self.lattice.temperature
        return np.linspace(min(low, 0) - margin, max(high, 0) + margin, _FREQUENCIES)

    def _trace(self, k: Array, z: Array, *, with_error: bool = False) -> Any:
        """Of the particle block of A(k, z), of shape (k, z)."""
        levels = self.lattice.levels_at(k)
        sampling = Sampling.of(z, resolution=None, with_error=with_error)
        return self.lattice.spectrum_at(levels, sampling, self.mu, with_error, trace=True)

    @cached_property
    def _map(self) -> Array:
        return _over_steps(lambda z: self._trace(self._path, z), self._band_omega)

    # Summed over the zone

    @cached_property
    def _dos_omega(self) -> Array:
        if self.omega is not None:
            return self.omega
        scale = np.pi * self.lattice.temperature + np.ptp(self.lattice.band_edges) / 20
        return np.asarray(scale * np.sinh(np.linspace(-1, 1, _DOS_POINTS) * np.arcsinh(self.lattice.reach / scale)))

    @cached_property
    def _local(self) -> tuple[Array, Estimate]:
        """The local spectrum, and its average at the default resolution."""

        def at(z: Array, with_error: bool = False) -> Any:
            sampling = Sampling.of(z, resolution=None, with_error=with_error)
            return self.lattice.local_spectrum(sampling, self.mu, with_error)

        return _over_steps(at, self._dos_omega), at(self._broadened(self._dos_omega), with_error=True)

    def _broadened(self, omega: Array) -> Array:
        return lorentzian_points(self.lattice.sigma.first, omega)

    def _local_curves(self, symbol: str, shift: int) -> list[Curve]:
        """For each orbital the element of the local spectrum that lies `shift` columns right of the diagonal."""
        sharp, average = self._local
        size = self.lattice.sigma.size
        return [
            Curve(
                name=f"{symbol}_{orbital}",
                label=str(orbital),
                values=sharp[:, orbital, orbital + shift].real,
                average=average.value[:, orbital, orbital + shift].real,
                error=average.error[:, orbital, orbital + shift],
            )
            for orbital in range(size)
        ]

    @cached_property
    def _panels(self) -> list[Panel]:
        panels = [Panel("Density of states of one spin", self._local_curves("A", 0), dimension=-1)]
        if self.lattice.sigma.adds_holes:
            anomalous = self._local_curves("A12", self.lattice.sigma.size)
            cumulative = [
                Curve(name=f"I_{orbital}", label=curve.label, values=self._cumulative(curve.values))
                for orbital, curve in enumerate(anomalous)
            ]
            panels.append(Panel("Local anomalous spectrum A₁₂(ω)", anomalous, dimension=-1))
            panels.append(Panel("Local cumulative order parameter I(ω)", cumulative))
        return panels

    def _cumulative(self, anomalous: Array) -> Array:
        omega = self._dos_omega
        integrand = anomalous * thermal_vacancy(self.lattice.sigma.first.data, omega)
        return np.asarray(weight_up_to(omega, integrand, omega) - weight_up_to(omega, integrand, -omega))

    @cached_property
    def charts(self) -> list[Chart]:
        omega = self._dos_omega
        low, high = limits(omega, [curve.values for curve in self._panels[0].curves])
        charts = []
        for panel in self._panels:
            is_density = panel.dimension == -1
            span = (low, high) if is_density else (0.0, max(high, -low))
            series = series_of(_distinct(panel.curves))
            chart = Chart(title=panel.title, x=omega, series=series, limits=span, named=True, dimension=panel.dimension)
            charts.append(chart.in_unit(self.unit))
        return charts

    # The Fermi surface

    @cached_property
    def _cut(self) -> Array:
        """Shape (n, n, 3), over the zone of the first two reciprocal vectors."""
        first, second = np.meshgrid(*[np.linspace(-0.5, 0.5, _CUT_POINTS)] * 2, indexing="ij")
        return np.stack([first, second, np.full(first.shape, self.height)], axis=-1)

    @cached_property
    def _fermi_surface(self) -> Array:
        """At ω = iπT/2, about the finest that the data resolve."""
        z = np.array([0.5j * np.pi * self.lattice.temperature])
        return np.asarray(self._trace(self._cut.reshape(-1, 3), z).reshape(self._cut.shape[:2]))

    # Files

    def files(self, figure_format: str, command: str) -> Iterator[tuple[str, str | bytes]]:
        announce("tables")
        yield from zip(TABLES, self._tables(), strict=True)
        announce("figures")
        figures = dict(zip(FIGURES, (self._bands_figure(), self._dos_figure(), self._surface_figure()), strict=True))
        images = {
            (name, suffix): image(figure, suffix)
            for name, figure in figures.items()
            for suffix in {"png", figure_format}
        }
        yield from ((f"{name}.{suffix}", content) for (name, suffix), content in images.items())

        page = filled_template(
            "bands.html",
            {"spectrum": self.charts},
            self.lattice.temperature,
            command,
            title=self.description,
            analysis=self,
            images={name: base64.b64encode(images[name, "png"]).decode() for name in ("bands", "fermi_surface")},
            caption=LORENTZIAN_CAPTION,
        )
        yield PAGE, page

    def _tables(self) -> Iterator[str]:
        about = f"mu = {self.mu:.8g}, electrons in a cell = {self.filling:.6g}. Spectra are those of one spin."
        omega = self._band_omega
        average = self._trace(self._path, self._broadened(omega), with_error=True)
        distance, frequency = np.meshgrid(self._distance, omega, indexing="ij")
        maps = {
            "distance": distance,
            "omega": frequency,
            "A": self._map,
            "A_avg": average.value,
            "A_err": average.error,
        }
        ticks = "The corners of the path lie at the distances " + " ".join(f"{tick:.6g}" for tick in self._ticks)
        header = ["tr A(k, omega) along the path", about, ticks, LORENTZIAN_HEADER, f"resolution = {_RESOLUTION}"]
        yield plain_table(header, {name: values.ravel() for name, values in maps.items()})

        bands = {f"band_{number}": band for number, band in enumerate(self._bare(self._path).T)}
        place = {"distance": self._distance} | dict(zip(("k1", "k2", "k3"), self._path.T, strict=True))
        yield plain_table([f"the bands without Sigma, from their own mu = {self.bare_mu:.8g}", ticks], place | bands)

        columns = curve_columns(self._dos_omega, curves_in(self._panels))
        columns["resolution"] = self._broadened(self._dos_omega).imag
        yield plain_table(["the local spectrum of each orbital, counted from 0", about, LORENTZIAN_HEADER], columns)

        cut = {"k1": self._cut[..., 0].ravel(), "k2": self._cut[..., 1].ravel(), "A": self._fermi_surface.ravel()}
        yield plain_table([f"tr A(k, i pi T/2) at k3 = {self.height:g}", about], cut)

    def _shade(self, ax: Axes, x: Array, y: Array, values: Array, symbol: str) -> None:
        top = np.quantile(values, 1 - _SATURATED)
        mesh = ax.pcolormesh(x, y, values, cmap="magma", vmin=0, vmax=top, shading="gouraud", rasterized=True)
        bar = ax.figure.colorbar(mesh, ax=ax, extend="max", pad=0.02)
        bar.set_label(f"{symbol}, per {self.unit}" if self.unit else symbol, parse_math=False)

    def _bands_figure(self) -> Figure:
        figure = Figure(figsize=(7, 4.8), layout="constrained")
        ax = figure.subplots()
        omega = self._band_omega
        self._shade(ax, self._distance, omega, self._map.T, "tr A(k, ω)")
        first, *_ = ax.plot(self._distance, self._bare(self._path), color=COLOURS[5], linewidth=0.8)
        ax.axhline(0, color="0.8", linewidth=0.5, linestyle=":")
        ax.vlines(self._ticks[1:-1], omega[0], omega[-1], color="0.8", linewidth=0.5)
        ax.set_xticks(self._ticks, [_GREEK.get(label, label) for label in self.labels], parse_math=False)
        ax.set_ylabel(f"ω ({self.unit})" if self.unit else "ω", parse_math=False)
        ax.set(xlim=(0, self._ticks[-1]), ylim=(omega[0], omega[-1]))
        ax.legend([first], ["bare bands at the same filling"], loc="lower left", bbox_to_anchor=(0, 1), frameon=False)
        return figure

    def _dos_figure(self) -> Figure:
        return charts_figure(in_rows(self.charts), self.description, None)

    def _surface_figure(self) -> Figure:
        figure = Figure(figsize=(5.6, 4.8), layout="constrained")
        ax = figure.subplots()
        # In the plane of the first two reciprocal vectors, with the first along x and of unit length.
        plane = np.linalg.cholesky(self._reciprocal[:2] @ self._reciprocal[:2].T)
        x, y = np.moveaxis(self._cut[..., :2] @ plane / plane[0, 0], -1, 0)
        self._shade(ax, x, y, self._fermi_surface, "tr A(k, 0)")
        for band in self._bare(self._cut.reshape(-1, 3)).T:
            if band.min() < 0 < band.max():
                ax.contour(x, y, band.reshape(x.shape), [0], colors=COLOURS[5], linewidths=0.6)
        ax.set(aspect="equal", xlabel="k along b₁, in units of |b₁|", ylabel="k across b₁")
        ax.set_title(f"Fermi surface at k₃ = {self.height:g}. Lines: bare bands", fontsize=10)
        return figure


def _over_steps(spectrum: Callable[[Array], Array], omega: Array) -> Array:
    """Averaged over about a step, so that no sharp band falls between two frequencies.

    Twice a Lorentzian less one of twice the width is positive, and has no tails to move weight across the Fermi level.
    """
    height = 0.5j * np.gradient(omega)
    return np.asarray(2 * spectrum(omega + height) - spectrum(omega + 2 * height))


def _distinct(curves: list[Curve]) -> list[Curve]:
    """Those of degenerate orbitals are drawn once. The labels that come in are the numbers of the orbitals."""

    def is_degenerate(curve: Curve, group: list[Curve]) -> bool:
        return bool(abs(group[0].values - curve.values).max() <= _SAME * abs(curve.values).max())

    groups = grouped(curves, is_degenerate)
    return [replace(group[0], label="orbital " + " = ".join(curve.label for curve in group)) for group in groups]
