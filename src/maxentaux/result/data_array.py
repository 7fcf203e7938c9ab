"""A spectrum as an `xarray.DataArray`."""

from typing import Any

import numpy as np

from maxentaux.errors import import_extra
from maxentaux.result.core import Result
from maxentaux.result.elements import convention, function_symbol, spectrum_symbol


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
    return xarray.DataArray(
        spectrum.values.copy(),
        coords=coordinates,
        dims=("omega", *matrix_axes),
        name=spectrum_symbol(spectrum),
        attrs=_attributes(spectrum),
    )


def _attributes(spectrum: Result) -> dict[str, Any]:
    return {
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
