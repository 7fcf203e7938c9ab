"""The measurement as the data state it: errors, covariances and bins, from elements to components."""

from dataclasses import replace

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.data.components import hermitian_basis, imaginary_components, to_components
from maxentaux.data.types import Data
from maxentaux.data.uncertainty import StatedUncertainty
from maxentaux.estimate import Estimate
from maxentaux.solver.matrix_settings import as_estimate
from maxentaux.solver.noise.measurement import Measurement, pair_copies
from maxentaux.solver.settings import Settings

SHORTEST_CUT = 3  # points: fewer zeros at the end, or fewer values before them, may be chance


def measure(data: Data, notes: list[str], settings: Settings | None = None) -> Measurement:
    """The components of `data`, less their constant. Without stated errors the variances are those of rounding."""
    rows = data._to_rows(to_components(data.values))
    stated = _stated_uncertainty(data, notes)
    variance = np.zeros_like(rows)
    if stated is not None:
        variance = _component_variances(data, _without_zeros(stated.variances(), notes))
    variance[_unmeasured(data, rows, notes)] = np.inf
    settings = settings or Settings()
    fits_constant = settings._fits_constant and bool(data._constant_kernel().any())
    constant = _rough_constant(data, rows, variance, settings) if fits_constant else np.zeros(rows.shape[1])
    if isinstance(settings.constant, np.ndarray | Estimate):
        constant = to_components(as_estimate(settings.constant).value[None])[0].real
    measurement = Measurement(
        data=data,
        rows=np.where(np.isinf(variance), 0.0, rows - np.outer(data._constant_kernel(), constant)),
        variance=variance,
        subtracted=constant,
        fits_constant=fits_constant,
        stated=stated is not None,
    ).floored()
    if stated is None:
        return measurement
    if data.bins is not None and len(data.bins) > 1:
        return replace(measurement, bins=_component_bins(data, data.bins))
    return _with_correlations(measurement, stated) if stated.is_correlated else measurement


def with_measured_constant(measurement: Measurement, constant: Estimate) -> Measurement:
    """Its error. The noise is settled without it, so that a wrong value shows as such, and not as noise."""
    return replace(measurement, constant_variance=constant.error.ravel() ** 2 @ _shares_of_elements(measurement.size))


def _rough_constant(data: Data, rows: Array, variance: Array, settings: Settings) -> Array:
    """The median of each component. With that taken out, no scale of the data depends on their constant."""
    kernel = data._constant_kernel()
    has_constant = (kernel != 0)[:, None] & np.isfinite(variance)
    medians = np.array([np.median(own[used] / kernel[used]) for own, used in zip(rows.T, has_constant.T, strict=True)])
    return np.where(imaginary_components(data.size) & ("real" in settings._stated_symmetries), 0.0, medians)


def _stated_uncertainty(data: Data, notes: list[str]) -> StatedUncertainty | None:
    stated = data._uncertainty
    if data.bins is not None and len(data.bins) > 1:
        deviations = np.array([data.bins.real, data.bins.imag]).std(1, ddof=1) / np.sqrt(len(data.bins))
        stated = StatedUncertainty.of_deviations(deviations, like=data.values)
    if stated is not None and not stated.variances().any():
        notes.append("All stated errors are zero, so they are ignored.")
        return None
    return stated


def _without_zeros(variances: Array, notes: list[str]) -> Array:
    """Shape (2, n, d²). A zero takes after its neighbours, the other part, or the other elements."""
    variances = variances.reshape(*variances.shape[:2], -1)
    if variances.all():
        return variances
    notes.append("Errors that are exactly zero were replaced by those of the nearest points.")
    index = np.arange(variances.shape[1])
    for part, element in np.argwhere(variances.any(1)):
        column = variances[part, :, element]
        column[:] = np.interp(index, index[column > 0], column[column > 0])
    variances = np.where(variances > 0, variances, variances[::-1])
    return np.where(variances > 0, variances, variances.max(2, keepdims=True))


def _shares_of_elements(size: int) -> Array:
    """|B_p,ij|², of shape (elements, components)."""
    return np.asarray(abs(hermitian_basis(size).reshape(size**2, -1).T) ** 2)


def _component_variances(data: Data, of_elements: Array) -> Array:
    variance = of_elements @ _shares_of_elements(data.size)
    # The factor i of an imaginary basis element exchanges the real and the imaginary part.
    variance = np.where(imaginary_components(data.size), variance[::-1], variance) * pair_copies(data)
    return variance[: data._rows_per_point].reshape(-1, data.size**2)


def _unmeasured(data: Data, rows: Array, notes: list[str]) -> Array:
    """The rows that are zero for every spectrum, and those of a tail that was set to zero."""
    unmeasured = np.repeat(data._vanishing_rows()[:, None], rows.shape[1], axis=1)
    if data._mirror_reverses_points:
        return unmeasured
    count = len(data.values)
    is_nonzero = np.asarray(rows.reshape(-1, count, rows.shape[1]).any(0))
    length = count - np.argmax(is_nonzero[::-1], axis=0)
    is_cut = (length >= SHORTEST_CUT) & (length <= count - SHORTEST_CUT)
    if is_cut.any():
        notes.append(
            f"Values that are exactly zero from point {length[is_cut].min()} on are a cut tail, and not fitted."
        )
    in_tail = is_cut & (np.arange(count)[:, None] >= length)
    return np.asarray(unmeasured | np.resize(in_tail, rows.shape))


def _component_bins(data: Data, bins: Array) -> Array:
    deviations = (bins - bins.mean(0)) / np.sqrt(len(bins) * (len(bins) - 1))
    components = to_components(deviations.reshape(-1, *bins.shape[2:])).reshape(*bins.shape[:2], -1)
    return np.asarray(data._to_rows(components.swapaxes(0, 1)).swapaxes(0, 1))


def _with_correlations(measurement: Measurement, stated: StatedUncertainty) -> Measurement:
    size = measurement.size
    rows = len(measurement.rows)
    correlations = stated.correlations()
    if correlations.shape[-1] < rows:
        correlations = np.kron(np.eye(2), correlations)
    shares = _shares_of_elements(size)
    if len(correlations) == 1:
        shares = shares.sum(0, keepdims=True)
    if size > 1 and stated.tells_parts_apart:
        # An imaginary component is −i times its elements: (Re, Im) → (Im, −Re).
        turn = np.kron([[0, 1], [-1, 0]], np.eye(stated.count))
        correlations = np.concatenate([correlations, turn @ correlations @ turn.T])
        is_imaginary = imaginary_components(size)
        shares = np.concatenate([shares * ~is_imaginary, shares * is_imaginary])
    return replace(measurement, correlations=correlations[:, :rows, :rows], shares=shares)
