"""Many spectra on one grid: as an `xarray.DataArray`, as spectra.nc, and as map.png."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.batch import folder
from maxentaux.batch.folder import Record, read_curve
from maxentaux.batch.items import Item
from maxentaux.data.arrays import Array, as_matrices
from maxentaux.errors import import_extra
from maxentaux.progress import counted
from maxentaux.reading.stated import Momentum
from maxentaux.report.figure import image
from maxentaux.report.maps import SpectralMap, checked_spectra, common_grid, even_grid, overview_elements
from maxentaux.result.means import cell_edges, mean_spectrum, means_between
from maxentaux.spectrum import Spectrum
from maxentaux.writing.atomic import atomic_path, write_file

# ────────────────────────────────────────
# Spectra on one grid, as the rows of an array over (item, omega) or (item, omega, row, column).
#
# Here `shape` is that of one row: (N,) for scalars, or (N, d, d) with the largest d.


@dataclass(frozen=True, kw_only=True)
class Row:
    """One item on the common grid. `values` is None if it has no result.

    All rows of a file have the same names of `coordinates`, such as those of a momentum.
    """

    values: Array | None = None
    chi2: float = np.nan
    doubtful: bool = False
    coordinates: dict[str, float] = field(default_factory=dict)


def stacked(rows: list[Row], shape: tuple[int, ...]) -> Array:
    """The values of all rows. A missing item, and the rest of a smaller matrix, is NaN."""
    is_complex = any(row.values is not None and np.iscomplexobj(row.values) for row in rows)
    values = np.full((len(rows), *shape), np.nan, dtype=complex if is_complex else float)
    for index, row in enumerate(rows):
        if row.values is not None:
            matrices = as_matrices(row.values)
            size = matrices.shape[1]
            as_matrices(values[index])[:, :size, :size] = matrices
    return values


def dimensions(shape: tuple[int, ...]) -> tuple[str, ...]:
    return ("item", "omega", *matrix_axes(shape))


def matrix_axes(shape: tuple[int, ...]) -> dict[str, Array]:
    """The coordinates `row` and `column`, which scalars do not have."""
    if len(shape) == 1:
        return {}
    return {"row": np.arange(shape[1]), "column": np.arange(shape[2])}


# ────────────────────────────────────────
# The momenta of a batch's items: as coordinates in spectra.nc, and as labels along the map.

_COMPONENTS = ("kx", "ky", "kz")
_MOST_LABELS = 16  # that fit along the map


def coordinate_names(momenta: Sequence[Momentum | None]) -> list[str]:
    """The index "k", and the components that any item has. Empty without momenta."""
    known = [momentum for momentum in momenta if momentum is not None]
    if not known:
        return []
    dimension = max(len(momentum.vector or ()) for momentum in known)
    return ["k", *_COMPONENTS[:dimension]]


def coordinates(momentum: Momentum | None, names: list[str]) -> dict[str, float]:
    """NaN for what is unknown."""
    known: dict[str, float] = {}
    if momentum is not None:
        known = {"k": momentum.index, **dict(zip(_COMPONENTS, momentum.vector or (), strict=False))}
    return {name: known.get(name, np.nan) for name in names}


def momentum_ticks(momenta: Sequence[Momentum | None]) -> dict[int, str]:
    """Labels by item: for all that have a momentum, or for some at even steps."""
    labelled = [(item, momentum) for item, momentum in enumerate(momenta) if momentum is not None]
    step = max(1, math.ceil(len(labelled) / _MOST_LABELS))
    return {item: momentum.label for item, momentum in labelled[::step]}


# ────────────────────────────────────────
# Many spectra streamed to a netCDF file, in a memory that does not grow with their number.


def write_netcdf(
    path: Path, rows: Iterator[Row], names: Sequence[str], omega: Array, size: int | None, is_complex: bool
) -> None:
    """`names` are those of the rows. `size` is that of the largest matrix, if there is one."""
    from scipy.io import netcdf_file

    shape = omega.shape if size is None else (len(omega), size, size)
    axes = dimensions(shape)
    parts = ("spectrum", "spectrum_imag") if is_complex else ("spectrum",)
    letters = np.array([name.encode(errors="backslashreplace") for name in names])[:, None].view("S1")

    # SciPy writes whole arrays, so the spectra wait in a scratch file that stands in for one.
    with TemporaryFile(dir=path.parent) as scratch:
        numbers = defaultdict(list)
        for row in rows:
            values = stacked([row], shape)
            both = [values.real, np.where(np.isnan(values), np.nan, values.imag)]
            scratch.write(np.array(both[: len(parts)], dtype=">f8").tobytes())
            for name, number in {"chi2": row.chi2, "doubtful": row.doubtful, **row.coordinates}.items():
                numbers[name].append(number)
        scratch.flush()
        spectra = np.memmap(scratch, ">f8", "r", shape=(len(names), len(parts), *shape))

        with netcdf_file(path, "w", version=2) as view:
            for axis, length in zip((*axes, "letter"), (None, *shape, letters.shape[1]), strict=True):
                view.createDimension(axis, length)
            view.createVariable("omega", "d", ("omega",))[:] = omega
            for axis, indices in matrix_axes(shape).items():
                view.createVariable(axis, "i", (axis,))[:] = indices
            view.createVariable("name", "c", ("item", "letter"))[:] = letters
            for name, column in numbers.items():
                view.createVariable(name, "i" if name == "doubtful" else "d", ("item",))[:] = column
            for number, name in enumerate(parts):
                vars(view.createVariable(name, "d", axes))["data"] = spectra[:, number]

            # How xarray is to read them.
            view.variables["name"]._Encoding = "utf-8"
            view.variables["doubtful"].dtype = "bool"
            view.variables["spectrum"].coordinates = " ".join(["name", *numbers])


# ────────────────────────────────────────
# spectra.nc and map.png: all spectra of a folder on one grid, read one at a time.


def write_view_and_map(
    output: Path, items: list[Item], records: list[Record | None], omega: Array | None, ticks: Mapping[int, str] | None
) -> None:
    """Without `omega`, the grid covers the range that holds the weight."""
    names = [item.name for item in items]
    solved = [record for record in records if record]
    extents = np.array([record.extent for record in solved])
    grid = even_grid(extents.min(), extents.max()) if omega is None else omega
    size = max((record.size for record in solved if record.is_matrix), default=None)
    is_bosonic = all(record.statistics == "boson" for record in solved)
    spectral_map = SpectralMap(len(names), grid, overview_elements(size or 1), is_bosonic)
    momenta = [item.momentum for item in items]
    axes = coordinate_names(momenta)

    def rows() -> Iterator[Row]:
        """Each spectrum is read once, and joins the map on its way to the file."""
        for index, record in enumerate(counted("drawing item", records)):
            place = coordinates(momenta[index], axes)
            if record is None:
                yield Row(coordinates=place)
                continue
            nodes, values = read_curve(folder.result_path(output, names[index]))
            doubtful = bool(record.warnings)
            spectral_map.add(index, nodes, values, doubtful)
            on_grid = means_between(cell_edges(grid), nodes, values)
            yield Row(values=on_grid, chi2=record.figures["chi2"], doubtful=doubtful, coordinates=place)

    with atomic_path(output / folder.VIEW, force=True) as temporary:
        write_netcdf(temporary, rows(), names, grid, size, any(record.is_complex for record in solved))
    write_file(output / folder.MAP, image(spectral_map.figure(ticks or momentum_ticks(momenta))), force=True)


# ────────────────────────────────────────
# Many spectra as one `xarray.DataArray`.


def to_xarray(spectra: Iterable[Spectrum | None], omega: ArrayLike | None = None) -> Any:
    """Spectra as one `xarray.DataArray` over (item, omega), or (item, omega, row, column).

    A missing item, and the rest of a smaller matrix, is NaN. The coordinates `name`, `chi2` and
    `doubtful` describe the items. Needs the extra `xarray`.

    Args:
        spectra: From `maxent_many` or `load_batch`.
        omega: By default even steps over the range that holds their weight. The values are means over the cells around
            these, so that a narrow peak keeps its weight.

    Examples:
        >>> spectra = [mx.models.dwave(k).exact for k in ((2, 0), (0, 2))]
        >>> array = mx.to_xarray(spectra, omega=np.linspace(-3, 3, 601))
        >>> array.dims
        ('item', 'omega', 'row', 'column')
        >>> array.sel(row=0, column=0).integrate("omega").values.round(2)
        array([1., 1.])
    """
    xarray = import_extra("xarray", "xarray", "to_xarray")
    sequence = checked_spectra(spectra)
    grid = common_grid(sequence, omega)
    names = getattr(sequence, "names", range(len(sequence)))
    rows = [_row(spectrum, grid) for spectrum in sequence]
    shape = max((row.values.shape for row in rows if row.values is not None), default=grid.shape)
    coordinates = {
        "omega": grid,
        "name": ("item", [str(name) for name in names]),
        "chi2": ("item", [row.chi2 for row in rows]),
        "doubtful": ("item", [row.doubtful for row in rows]),
        **matrix_axes(shape),
    }
    return xarray.DataArray(stacked(rows, shape), coordinates, dimensions(shape), name="spectrum")


def _row(spectrum: Spectrum | None, grid: Array) -> Row:
    if spectrum is None:
        return Row()
    values = mean_spectrum(spectrum, grid)
    return Row(values=values, chi2=spectrum.fit.chi2, doubtful=bool(spectrum._failed_checks))
