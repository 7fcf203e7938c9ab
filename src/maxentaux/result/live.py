"""A spectrum as an object of TRIQS or xarray. Each is imported only when it is asked for."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

import numpy as np

from maxentaux.data.abstract import blocks_of
from maxentaux.data.arrays import as_matrices
from maxentaux.errors import InputError, import_extra
from maxentaux.result.core import Result
from maxentaux.result.elements import convention, function_symbol, spectrum_symbol
from maxentaux.result.means import mean_retarded, uniform_grid


def to_triqs(spectra: Result | Mapping[str, Result], mesh: Any = None) -> Any:
    """The retarded function as a TRIQS `Gf` of the input's target shape, or a `BlockGf` for blocks or a dictionary.

    The values are means over the cells of the mesh, so that a narrow peak keeps its weight. Σ∞ is included.

    Args:
        spectra: A result, or several by name as `maxent_many` returns them.
        mesh: A `MeshReFreq`. By default even steps over nearly all the weight.

    Examples:
        >>> mx.to_triqs(mx.models.fermi_liquid().exact).target_shape  # doctest: +SKIP
        ()
    """
    try:
        triqs = import_module("triqs.gf")
    except ImportError:
        raise InputError(
            "to_triqs needs TRIQS, which is not installed. Without it, save with export='triqs'."
        ) from None

    named = dict(spectra) if isinstance(spectra, Mapping) else {"": spectra}
    if mesh is None:
        widest = max((uniform_grid(spectrum) for spectrum in named.values()), key=np.max)
        mesh = triqs.MeshReFreq(widest[0], widest[-1], len(widest))
    if not isinstance(mesh, triqs.MeshReFreq):
        raise InputError(f"mesh is a {type(mesh).__name__}. Give a MeshReFreq.")
    omega = np.array([point.value for point in mesh])

    blocks = {}
    for name, spectrum in named.items():
        origin = spectrum.structure.origin
        values = as_matrices(mean_retarded(spectrum, omega)) + spectrum.data._taken_out
        stated = blocks_of(spectrum.data)
        for block, rows in stated if len(stated) > 1 or (stated and not name) else [(name, slice(None))]:
            matrices = np.ascontiguousarray(values[:, rows, rows])
            is_scalar = matrices.shape[1] == 1 and not (
                origin.is_matrix_valued or (not stated and spectrum.values.ndim > 1)
            )
            full_name = f"{name}/{block}" if name and len(stated) > 1 else block
            blocks[full_name] = triqs.Gf(mesh=mesh, data=matrices[:, 0, 0].copy() if is_scalar else matrices)
    if list(blocks) == [""]:
        return blocks[""]
    return triqs.BlockGf(name_list=list(blocks), block_list=list(blocks.values()), make_copies=False)


def to_data_array(spectrum: Result) -> Any:
    """Over `omega` and, for a matrix, `row` and `column`. A constant term is a coordinate."""
    xarray = import_extra("xarray", "xarray", "to_xarray")
    matrix_shape = spectrum.values.shape[1:]
    matrix_axes = ("row", "column") if matrix_shape else ()
    coordinates: dict[str, Any] = {"omega": spectrum.omega.copy()}
    for axis in matrix_axes:
        coordinates[axis] = np.arange(spectrum.data.size)
    if spectrum.settings.constant is not None:
        constant = np.broadcast_to(spectrum.constant, matrix_shape)
        coordinates["constant"] = (matrix_axes, constant.copy())
    if spectrum.settings.at_infinity is not None:
        coordinates["at_infinity"] = (matrix_axes, np.broadcast_to(spectrum.at_infinity, matrix_shape).copy())
    attributes = {
        "function": function_symbol(spectrum).ascii,
        "convention": convention(spectrum, two_pi=False),
        "beta": spectrum.data.beta,
        "statistics": spectrum.data.statistics,
        "method": spectrum.settings.method,
        "chi2": spectrum.fit.chi2,
        "alpha": spectrum.fit.alpha,
        "failed_checks": " ".join(check.name for check in spectrum._failed_checks),
        "notes": "\n".join(spectrum.notes),
    }
    axes = ("omega", *matrix_axes)
    return xarray.DataArray(spectrum.values.copy(), coordinates, axes, spectrum_symbol(spectrum), attributes)
