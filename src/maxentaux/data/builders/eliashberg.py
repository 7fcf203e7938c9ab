"""From the output of an Eliashberg solver to a function that can be continued.

Z and Δ have no positive spectrum of their own. The Green function at the Fermi surface has one, of unit
weight. With E² = ω² + Δ²:

    G(iω) = [iω Z − ZΔ τ_x]⁻¹,    G₁₁ = G₂₂ = −iω/(Z E²),    G₁₂ = G₂₁ = F = −Δ/(Z E²)
"""

import warnings

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from maxentaux.data.arrays import Array, finite_array, two_by_two
from maxentaux.data.scatter import MEDIAN_SIZE
from maxentaux.data.structure import Structure
from maxentaux.data.types import MatsubaraData
from maxentaux.errors import ContinuationWarning, InputError

# Z(iω_n) ≥ 1. The margin admits noise, and still catches most gaps that were given in its place.
SMALLEST_Z = 0.9
# Solver output looks exact from point to point, but its iteration leaves a smooth error. Larger ones show as misfit.
SMOOTH_ERROR = 1e-5
MOST_BANDS = 16  # beyond this the zeros between the bands take more memory and time than the bands
# Δ may cross zero, where its error does not vanish. So that is relative to at least this share of max |Δ|.
SMALLEST_GAP_SCALE = 0.1
BEYOND_ERRORS = 3  # an odd part of Δ of this many errors, in the mean over the frequencies, is no noise

# A sum that ends at the last frequency ω_c adds the relative error CUTOFF_FLOOR + CUTOFF_ERROR (ω/ω_c)^CUTOFF_POWER.
# These are empirical: they give up the points near ω_c, and keep the weight of those well below it.
CUTOFF_FLOOR = 1e-3
CUTOFF_ERROR = 0.3
CUTOFF_POWER = 6
# Such a sum shows as a fall of ω(Z − 1) below this share of its maximum, over these last points.
CUTOFF_FALL = 0.9
CUTOFF_POINTS = 5

DIFFERENCE_POINTS = 5  # a fourth difference, in which a cubic cancels
FEWEST_POINTS_FOR_SCATTER = 12  # they give eight differences to take the median of


def from_eliashberg(
    z: ArrayLike,
    delta: ArrayLike,
    beta: float,
    frequencies: ArrayLike | None = None,
    *,
    error: ArrayLike | None = None,
) -> MatsubaraData:
    """The Nambu Green function at the Fermi surface, from the real Z(iω_n) and Δ(iω_n).

    Continue it with `maxent`; `gap_function` and `tunnelling_dos` then give Δ(ω) and N(ω).
    `frequencies` default to the first positive ones. `error` is the relative error of Z and Δ, one
    number or one for each frequency; without it, their noise is estimated, as at least 1e-5. Where Z
    shows that its sum was cut off at the last frequency, as in EPW, the errors are raised towards that
    frequency. The notes say what was assumed.

    For several bands give Z and Δ the shape (frequencies, bands). The result is then diagonal in the bands.

    Examples:
        Z = 2 and Δ = 1, at the frequencies 1, 3, 5:

        >>> data = mx.from_eliashberg([2, 2, 2], [1, 1, 1], beta=np.pi)
        >>> data.values[:, 0, 1].real
        array([-0.25      , -0.05      , -0.01923077])
        >>> data.structure.nambu
        True
    """
    mass = finite_array(z, "z", real=True)
    gap = finite_array(delta, "delta", real=True)
    if mass.ndim not in (1, 2) or mass.shape != gap.shape or not mass.size:
        raise InputError(
            f"z has shape {mass.shape} and delta {gap.shape}. Give one value of each per frequency, "
            "or the shape (frequencies, bands)."
        )
    if mass.ndim == 1:
        return _of_one_band(mass, gap, beta, frequencies, error)
    if mass.shape[1] > min(len(mass), MOST_BANDS):
        raise InputError(
            f"z has shape {mass.shape}. Give (frequencies, bands) with at most {MOST_BANDS} bands; "
            "continue more states one by one, with maxent_many."
        )
    return _joined([_of_one_band(*band, beta, frequencies, error) for band in zip(mass.T, gap.T, strict=True)])


def _joined(bands: list[MatsubaraData]) -> MatsubaraData:
    """[[G, F], [F, G]], in which each block is diagonal in the bands."""
    places = [np.diag(unit) for unit in np.eye(len(bands))]
    values = sum(np.kron(band.values, place) for band, place in zip(bands, places, strict=True))
    error = sum(np.kron(np.asarray(band.error), place) for band, place in zip(bands, places, strict=True))
    notes = tuple(dict.fromkeys(note for band in bands for note in band.notes))
    return bands[0]._replace(values=values, error=error, notes=notes)


def _of_one_band(
    z: Array, delta: Array, beta: float, frequencies: ArrayLike | None, error: ArrayLike | None
) -> MatsubaraData:
    if np.any(z < SMALLEST_Z):
        raise InputError(f"z falls to {z.min():.3g}, but Z(iω_n) is at least 1. Check that z comes before delta.")
    folded_mass = MatsubaraData(z, beta, frequencies)
    omega = folded_mass.frequencies
    mass, _ = _even_and_odd(folded_mass)
    gap, odd_gap = _even_and_odd(MatsubaraData(delta, beta, frequencies))
    gap_scale = np.maximum(abs(gap), SMALLEST_GAP_SCALE * abs(gap).max())

    notes = ["This is the Nambu Green function at the Fermi surface, built from Z and Δ."]
    if error is None:
        scatter = max(_scatter(omega, mass, scale=mass), _scatter(omega, gap, scale=gap_scale))
        relative = np.array(max(SMOOTH_ERROR, scatter))
        notes.append(f"The relative error of Z and Δ was taken to be {relative:.1g}. Give it if it is known.")
    else:
        # One for each positive frequency. The negative ones count as copies of those.
        stated = finite_array(error, "error", real=True)
        relative = np.asarray(MatsubaraData(np.ones(len(z)), beta, frequencies, error=stated).error)
    if _was_cut_off(omega, mass):
        of_cutoff = CUTOFF_FLOOR + CUTOFF_ERROR * (omega / omega[-1]) ** CUTOFF_POWER
        relative = np.hypot(relative, of_cutoff)
        notes.append("The sums for Z and Δ were cut off at the last frequency, so their errors were raised towards it.")

    if np.sqrt(np.mean(odd_gap**2)) > BEYOND_ERRORS * np.sqrt(np.mean((relative * gap_scale) ** 2)):
        notes.append("Δ differs at opposite frequencies beyond its errors, and only its even part was kept.")
        remedy = "For odd-frequency pairing, build G and F yourself and join them with nambu."
        warnings.warn(f"{notes[-1]} {remedy}", ContinuationWarning, stacklevel=3)

    energy_squared = omega**2 + gap**2
    g = -1j * omega / (mass * energy_squared)
    f = -gap / (mass * energy_squared)
    # δG = −G δZ/Z − G (2Δ²/E²) δΔ/Δ, with independent errors of Z and Δ.
    g_error = relative * abs(g) * np.hypot(1, 2 * gap**2 / energy_squared)
    # δF = −F δZ/Z − δΔ (ω² − Δ²)/(Z E⁴)
    f_from_gap = gap_scale * (omega**2 - gap**2) / (mass * energy_squared**2)
    f_error = relative * np.hypot(f, f_from_gap)
    if error is None:  # far above the gap, the cutoff of the Coulomb term leaves Δ with an error that no scatter shows
        f_error = np.maximum(f_error, SMOOTH_ERROR * abs(g))
    return MatsubaraData(
        two_by_two(g, f, f, g),
        beta,
        frequencies=omega,
        error=two_by_two(g_error, f_error, f_error, g_error),
        notes=notes,
        structure=Structure(nambu=True, fermi_surface=True),
    )


def _even_and_odd(real_function: MatsubaraData) -> tuple[Array, Array]:
    halves = real_function.halves
    if halves is None:
        return real_function.values.real, np.zeros(len(real_function.values))
    positive = halves.positive.values.real
    negative = halves.adjoint.values.real
    return (positive + negative) / 2, (positive - negative) / 2


def _scatter(omega: Array, values: Array, *, scale: Array) -> float:
    """The noise relative to `scale`, from divided differences in x = log ω.

    Σ_k w_k y_k with w_k = 1/Π_(l≠k) (x_k − x_l) cancels a smooth y, and turns white noise σ into σ|w|.
    """
    if len(values) < FEWEST_POINTS_FOR_SCATTER or not scale.any():
        return 0.0
    x = sliding_window_view(np.log(omega), DIFFERENCE_POINTS)
    y = sliding_window_view(values, DIFFERENCE_POINTS)
    # The identity puts a factor 1 in place of the term l = k.
    distances = x[:, :, None] - x[:, None, :] + np.eye(DIFFERENCE_POINTS)
    weights = 1 / np.prod(distances, axis=2)
    noise = np.sum(weights * y, axis=1) / np.linalg.norm(weights, axis=1)
    margin = DIFFERENCE_POINTS // 2
    relative = noise / scale[margin:-margin]
    return float(np.median(abs(relative)) / MEDIAN_SIZE)


def _was_cut_off(omega: Array, mass: Array) -> bool:
    """ω(Z − 1) saturates. In a sum that was cut off, it falls ever faster towards the cutoff."""
    damping = omega * (mass - 1)
    slopes = np.diff(damping[-CUTOFF_POINTS:]) / np.diff(omega[-CUTOFF_POINTS:])
    has_fallen = damping[-1] < CUTOFF_FALL * damping.max()
    falls_ever_faster = slopes.max() < 0 and slopes[-1] < slopes[0]
    return bool(has_fallen and falls_ever_faster)
