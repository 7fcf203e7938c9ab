"""The text tables of a run."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from maxentaux.data.abstract import Data
from maxentaux.data.arrays import Array
from maxentaux.report.analysis import Analysis, Presentation
from maxentaux.report.archive import ArchiveAnalysis
from maxentaux.report.bounds import SPECTRUM_BOUNDS, BoundedFunction
from maxentaux.report.chart import curves_in
from maxentaux.report.kinds.choice import KINDS, possible_kinds
from maxentaux.report.kinds.plain import Plain, Quantity
from maxentaux.report.kinds.self_energy import SelfEnergy
from maxentaux.result.bounds import LEVEL
from maxentaux.result.curves import Curve
from maxentaux.result.elements import complex_elements, convention, spectrum_elements, spectrum_symbol
from maxentaux.result.integrals import default_resolution
from maxentaux.result.means import CHUNK, mean_spectrum
from maxentaux.spectrum import Spectrum
from maxentaux.writing.mesh import even_mesh
from maxentaux.writing.tables import (
    conventions,
    retarded_table,
    retarded_table_of_several,
    spectra_table,
    spectrum_table,
    table,
    table_of_several,
)

_SPECTRUM = "spectrum.dat"
_BAND = "band.dat"
_POLES = "poles.dat"
_SECOND_OPINION = "second_opinion.dat"
_BAND_REMARK = "_avg is the average over a Gaussian of standard deviation resolution; _err is its standard error."

ALL_TABLES = (
    _SPECTRUM,
    _BAND,
    _POLES,
    *dict.fromkeys(kind.retarded_file for kind in KINDS),
    *dict.fromkeys(quantity.file for kind in KINDS for quantity in kind.quantities),
    _SECOND_OPINION,
    SPECTRUM_BOUNDS,
    *dict.fromkeys(file for kind in KINDS for file in kind.bounds_files),
)


def possible_tables(data: Data, presentation: Presentation, *, is_self_energy: bool) -> list[str]:
    """The tables that `tables` can give, as far as that is known before the spectrum is."""
    possible = {_SPECTRUM, _BAND, _POLES}
    for kind in possible_kinds(presentation.kind, data, is_self_energy=is_self_energy):
        possible.add(kind.retarded_file)
        possible.update(quantity.file for quantity in kind.quantities if quantity.applies_to(data))
        if presentation.bounds:
            possible.update([SPECTRUM_BOUNDS, *kind.bounds_files])
    if presentation.second_opinion:
        possible.add(_SECOND_OPINION)
    return [name for name in ALL_TABLES if name in possible]


def tables(analysis: Analysis, grid: Array | None = None) -> Iterator[tuple[str, str]]:
    """The name and the text of each table: on `grid`, or else on points that follow the solver's."""
    yield _SPECTRUM, spectrum_table(analysis.spectrum, grid, analysis.presentation.two_pi)
    yield analysis.kind.retarded_file, retarded_table(analysis.spectrum, grid)
    yield _BAND, _band_table(analysis, grid)
    if analysis.spectrum.poles is not None:
        yield _POLES, _pole_table(analysis.spectrum)
    for quantity in analysis.quantities:
        yield quantity.file, _quantity_table(analysis, quantity, grid)
    if analysis.opinions.others:
        yield _SECOND_OPINION, _opinion_table(analysis, grid)
    for function in analysis.bounded_functions:
        yield function.file, _bounds_table(analysis, function)


def _band_table(analysis: Analysis, grid: Array | None) -> str:
    spectrum = analysis.spectrum
    if grid is not None:
        columns = _columns_in_chunks(grid, analysis.curves_at)
        means = analysis.factor * mean_spectrum(spectrum, grid)
        columns |= {element.name(spectrum_symbol(spectrum)): element.of(means) for element in analysis.elements}
    else:
        columns = curve_columns(analysis.omega, analysis.curves)
    columns["resolution"] = default_resolution(spectrum, columns["omega"])
    header = [
        f"the error band of {spectrum_symbol(spectrum)}(omega)",
        convention(spectrum, analysis.presentation.two_pi),
        _BAND_REMARK,
    ]
    return table(spectrum, header, columns)


def _quantity_table(analysis: Analysis, quantity: Quantity, grid: Array | None) -> str:
    if grid is None:
        columns = curve_columns(analysis.positive_omega, curves_in(analysis.quantities[quantity]))
    else:
        columns = _columns_in_chunks(grid, lambda omega: curves_in(quantity.panels(omega)))
    if quantity.has_resolution:
        columns["resolution"] = default_resolution(analysis.spectrum, columns["omega"])
    return table(analysis.spectrum, quantity.header(), columns)


def _opinion_table(analysis: Analysis, grid: Array | None) -> str:
    spectrum = analysis.spectrum
    symbol = spectrum_symbol(spectrum)
    omega = analysis.omega if grid is None else grid
    columns = {"omega": omega}
    for opinion in analysis.opinions.others:
        values = analysis.factor * opinion.spectrum(omega)
        for element in spectrum_elements(spectrum):
            columns[f"{element.name(symbol)}_{opinion.name}"] = element.of(values)
    header = [f"{symbol}(omega) by other methods", convention(spectrum, analysis.presentation.two_pi)]
    return table(spectrum, header, columns)


def _bounds_table(analysis: Analysis, function: BoundedFunction) -> str:
    """On its own few points, whatever the grid of the other tables."""
    columns = {"omega": function.omega}
    for curve in chain.from_iterable(function.charts.values()):
        columns |= {curve.name: curve.values, f"{curve.name}_low": curve.low, f"{curve.name}_high": curve.high}
    header = [function.header, f"_low and _high bound it for all positive spectra that fit the data, at {LEVEL}."]
    if function.file == SPECTRUM_BOUNDS:
        header.append(convention(analysis.spectrum, analysis.presentation.two_pi))
    return table(analysis.spectrum, header, columns)


def _pole_table(spectrum: Spectrum) -> str:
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


def curve_columns(omega: Array, curves: list[Curve]) -> dict[str, Array]:
    """The frequencies and all values first, and then their averages and errors."""
    columns = {"omega": omega} | {curve.name: curve.values for curve in curves}
    for curve in curves:
        if curve.average is not None:
            columns[f"{curve.name}_avg"] = curve.average
        if curve.error is not None:
            columns[f"{curve.name}_err"] = curve.error
    return columns


def _columns_in_chunks(grid: Array, curves_at: Callable[[Array], list[Curve]]) -> dict[str, Array]:
    """A few frequencies at a time, since the user's grid may be long."""
    pieces = [grid[start : start + CHUNK] for start in range(0, len(grid), CHUNK)]
    chunks = [curve_columns(omega, curves_at(omega)) for omega in pieces]
    return {name: np.concatenate([chunk[name] for chunk in chunks]) for name in chunks[0]}


# ────────────────────────────────────────
# The tables of an archive, which share one grid.


def possible_archive_tables(*, are_self_energies: bool) -> list[str]:
    return [_SPECTRUM, _retarded_file(are_self_energies), _BAND]


def archive_tables(analysis: ArchiveAnalysis, grid: Array | None) -> Iterator[tuple[str, str]]:
    spectra = analysis.spectra
    omega = even_mesh(spectra.values()) if grid is None else grid
    yield _SPECTRUM, spectra_table(spectra, omega, analysis.presentation.two_pi)
    if all(spectrum.data.statistics == "fermion" for spectrum in spectra.values()):
        are_self_energies = all(spectrum.structure.self_energy for spectrum in spectra.values())
        yield _retarded_file(are_self_energies), retarded_table_of_several(spectra, omega)

    columns = {}
    for name, member in analysis.each.items():
        own = _columns_in_chunks(omega, member.curves_at)
        titles = [f"{curve.name}_{what}" for curve in member.curves for what in ("avg", "err")]
        columns[name] = {title: own[title] for title in titles}
        columns[name]["resolution"] = default_resolution(member.spectrum, omega)
    header = ["the error bands of the spectra", *conventions(spectra, analysis.presentation.two_pi), _BAND_REMARK]
    yield _BAND, table_of_several(spectra, header, omega, columns)


def _retarded_file(are_self_energies: bool) -> str:
    return SelfEnergy.retarded_file if are_self_energies else Plain.retarded_file
