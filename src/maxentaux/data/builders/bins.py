"""Mean and covariance from the raw bins x_1 … x_N of a Monte Carlo run.

    mean = Σ x_b/N,    covariance of the mean = Σ (x_b − mean)(x_b − mean)ᵀ/[N(N − 1)]

The second holds for independent bins only, so neighbours are merged until they are independent.
What autocorrelation is left then raises the errors.
"""

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.data import validation
from maxentaux.data.arrays import Array, finite_array
from maxentaux.data.builders.shrinkage import shrunk_correlation
from maxentaux.data.structure import UNKNOWN, Structure
from maxentaux.data.types import DATA_TYPES, Axis, Data, Statistics
from maxentaux.data.uncertainty import StatedUncertainty
from maxentaux.errors import InputError

FEWEST_BINS = 3  # these give an error to 50%, and the solver adds what neighbouring points show
FEWEST_MERGED_BINS = 16  # these give it to 18%, and merging further would cost more than it corrects
SIGNIFICANT = 3  # standard errors, by which a mean sign or an autocorrelation must differ from zero
HARMLESS_AUTOCORRELATION = 0.05  # of neighbouring bins: it makes the errors too small by about 5%
HIGHEST_AUTOCORRELATION = 0.9  # beyond it a run is one drift, whose error it cannot tell
WORTH_A_NOTE = 1.2  # the factor on the errors
ROUNDING = 1e-13  # relative to the largest number: a scatter below this is no noise
MOST_COVARIANCE_ENTRIES = 2 * 10**7  # 160 MB; above this, only the errors are kept


def from_bins(
    bins: ArrayLike,
    beta: float,
    *,
    axis: Axis = "time",
    points: ArrayLike | None = None,
    sign: ArrayLike | None = None,
    statistics: Statistics = "fermion",
    structure: Structure = UNKNOWN,
) -> Data:
    """The mean of Monte Carlo bins, with the covariance of that mean.

    Neighbouring bins are merged until they are independent, and the errors are raised for any
    autocorrelation that is left. The correlation matrix is shrunk towards that of
    a first-order autoregressive process, by the amount that best predicts bins left out.

    Args:
        bins: Shape (bins, n) or (bins, n, d, d), in the order in which they were measured.
        beta: Inverse temperature.
        axis: What the n points are: "time", "frequency" or "legendre".
        points: The times or frequencies, where they are not the default ones.
        sign: The mean sign of each bin. The bins are then sign-weighted, and the estimate is
            ⟨bins⟩/⟨sign⟩.
        statistics: "fermion" or "boson".
        structure: What the function is known to be, such as a Nambu matrix.

    Examples:
        400 bins with a scatter of 0.02 give an error of 0.02/√400:

        >>> bins = -0.5 + 0.02 * np.random.default_rng(0).standard_normal((400, 5))
        >>> data = mx.from_bins(bins, beta=10)
        >>> data.values.round(2)
        array([-0.5, -0.5, -0.5, -0.5, -0.5])
        >>> np.sqrt(data.covariance.diagonal()).round(3)
        array([0.001, 0.001, 0.001, 0.001, 0.001])
    """
    kind = DATA_TYPES.get(axis)
    if kind is None or (points is not None and kind._points_keyword is None):
        raise InputError(f"axis is {axis!r}. Give 'time' or 'frequency', or 'legendre' without points.")
    samples = finite_array(bins, "bins")
    if samples.ndim not in (2, 4) or len(samples) < FEWEST_BINS:
        raise InputError(f"bins has shape {samples.shape}. Give at least three bins along the first axis.")

    notes: list[str] = []
    if sign is not None:
        signs = validation.checked_axis(np.real(sign), "sign", len(samples))
        samples = _divided_by_sign(samples, signs, notes)
    mean = samples.mean(0)
    merged = _merged_until_independent(samples, notes)
    # Merging drops an odd bin at the end, which still belongs in the mean.
    centred = mean + _inflation(merged, notes) * (merged - merged.mean(0))
    data = kind._on_points(mean, beta, points, statistics=statistics, bins=centred, structure=structure)

    # The noise is taken from the stored bins, in which negative frequencies are already folded.
    assert data.bins is not None
    uncertainty = _uncertainty_of_mean(data.bins, notes)
    return data._replace(**uncertainty.keywords(), notes=[*data.notes, *notes])


def _divided_by_sign(samples: Array, signs: Array, notes: list[str]) -> Array:
    """r + (x_b − r s_b)/⟨s⟩ with r = ⟨x⟩/⟨s⟩: their mean is r, and their scatter r's to first order."""
    mean_sign = signs.mean()
    error = signs.std(ddof=1) / np.sqrt(len(signs))
    if abs(mean_sign) <= SIGNIFICANT * error:
        raise InputError(f"The mean sign, {mean_sign:.2g} ± {error:.2g}, is compatible with zero. Measure for longer.")
    notes.append(f"The bins were divided by the mean sign, {mean_sign:.4g} ± {error:.1g}.")
    ratio = samples.mean(0) / mean_sign
    divided: Array = ratio + (samples - np.multiply.outer(signs, ratio)) / mean_sign
    return divided


def _merged_until_independent(samples: Array, notes: list[str]) -> Array:
    merged = samples
    bins_in_each = 1
    while len(merged) // 2 >= FEWEST_MERGED_BINS and _are_autocorrelated(merged):
        merged = (merged[:-1:2] + merged[1::2]) / 2
        bins_in_each *= 2
    if bins_in_each > 1:
        notes.append(f"The {len(samples)} bins are autocorrelated, and were merged {bins_in_each} at a time.")
    return merged


def _are_autocorrelated(samples: Array) -> bool:
    correlation, error = _autocorrelation(samples)
    return correlation > max(SIGNIFICANT * error, HARMLESS_AUTOCORRELATION)


def _inflation(samples: Array, notes: list[str]) -> float:
    """The true error of the mean over the one that their scatter gives, for bins that correlate as ρ^lag.

    In units of one bin's variance, the mean has V = Σ ρ^|a−b|/N², and the scatter gives (1 − V)/(N − 1).
    """
    count = len(samples)
    observed, error = _autocorrelation(samples)
    if observed < max(error, HARMLESS_AUTOCORRELATION):
        return 1.0
    # A short run shows too little of it, by 3ρ/N.
    correlation = min(observed / max(1 - 3 / count, 1 / count), HIGHEST_AUTOCORRELATION)
    lags = np.arange(1, count)
    variance = (count + 2 * (count - lags) @ correlation**lags) / count**2
    factor = float(np.sqrt(variance * (count - 1) / (1 - variance)))
    if factor > WORTH_A_NOTE:
        notes.append(
            f"Neighbouring bins are still autocorrelated, by {correlation:.2f}, so the errors were raised "
            f"{factor:.2g} times. Longer bins would make them more certain."
        )
    return factor


def _autocorrelation(samples: Array) -> tuple[float, float]:
    """Of neighbours, from the overlaps z_b · z_(b+1) of standardised bins, and its standard error."""
    count = len(samples)
    flat = samples.reshape(count, -1)
    scores = _standardised(np.hstack([flat.real, flat.imag]) if np.iscomplexobj(flat) else flat)
    own_overlap = np.vdot(scores, scores) / count
    if own_overlap == 0:
        return 0.0, 0.0
    neighbours = np.einsum("bk,bk->b", scores[1:], scores[:-1]) / own_overlap
    # With their mean subtracted, even independent bins overlap a little, and negatively.
    if_independent = -1 / (count - 1)
    # Bins half a run apart show how much overlaps scatter by chance.
    distant = np.einsum("bk,bk->b", scores, np.roll(scores, count // 2, axis=0)) / own_overlap
    return float(neighbours.mean() - if_independent), float(distant.std() / np.sqrt(count - 1))


def _standardised(samples: Array) -> Array:
    """z = (x − mean)/standard deviation over the first axis, and 0 for a number that is constant."""
    centred = samples - samples.mean(0)
    deviation = np.sqrt(np.einsum("b...,b...->...", centred, centred) / (len(samples) - 1))
    varies = deviation > ROUNDING * abs(samples).max()
    return np.asarray(centred / np.where(varies, deviation, np.inf))


def _uncertainty_of_mean(bins: Array, notes: list[str]) -> StatedUncertainty:
    """C_kl = σ_k R_kl σ_l for each element, with the errors σ of the mean and the correlations R."""
    count, points = bins.shape[:2]
    rows = bins.reshape(count, points, -1)
    if np.iscomplexobj(rows):
        rows = np.concatenate([rows.real, rows.imag], axis=1)
    _, length, elements = rows.shape
    varies = _standardised(rows).any(0)
    errors = np.where(varies, rows.std(0, ddof=1) / np.sqrt(count), 0.0)
    if elements * length**2 > MOST_COVARIANCE_ENTRIES:
        notes.append(f"The errors come from {count} bins. The points are too many for a covariance matrix.")
        return StatedUncertainty.of_deviations(errors, like=bins[0])

    covariances = np.empty((elements, length, length))
    largest_amount = 0.0
    for element, error in enumerate(errors.T):
        correlation, amount = shrunk_correlation(_standardised(rows[:, :, element]), points)
        covariances[element] = correlation * error[:, None] * error
        largest_amount = max(largest_amount, amount)
    notes.append(
        f"The covariance of {length} numbers comes from {count} bins, "
        f"with its correlations shrunk by {largest_amount:.1%}."
    )
    return StatedUncertainty.of_covariances(covariances, like=bins[0])
