"""Mean and covariance from the raw bins x_1 … x_N of a Monte Carlo run.

    mean = Σ x_b/N,    covariance of the mean = Σ (x_b − mean)(x_b − mean)ᵀ/[N(N − 1)]

The second holds for independent bins only, so neighbours are merged until they are independent.
What autocorrelation is left then raises the errors.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.data import validation
from maxentaux.data.abstract import Axis, Data, Statistics
from maxentaux.data.arrays import Array, finite_array
from maxentaux.data.structure import UNKNOWN, Structure
from maxentaux.data.types import DATA_TYPES, TimeData
from maxentaux.data.uncertainty import StatedUncertainty
from maxentaux.errors import InputError

# ────────────────────────────────────────
# A correlation matrix that can be inverted, even from fewer samples than it has rows.
#
#     R = (1 − γ) S + γ T,    T_kl = ρ^|k − l|
#
# S is the correlation of the samples, and the target T that of a first-order autoregressive process with
# their mean correlation ρ of neighbouring points. γ is the amount that best predicts samples left out.

LARGEST_NEIGHBOUR_CORRELATION = 0.99  # T is singular at ρ = 1
AMOUNTS = np.geomspace(1e-6, 1, 25)  # the γ that are tried, four to a decade
FOLDS = 8  # each fit sees 7/8 of the samples; more folds would cost more time
NO_VARIANCE = 1e-12  # of the largest variance
ENOUGH_LEFT_OUT = 2000  # samples: the cost then has a sharp minimum, and further folds would not move it


def shrunk_correlation(scores: Array, points: int) -> tuple[Array, float]:
    """R and γ, for standardised samples of shape (samples, rows).

    The rows are one or two parts, real and imaginary, of `points` each. T does not couple the parts.
    """
    count, rows = scores.shape
    if not scores.any():
        return np.eye(rows), 0.0
    neighbour = _neighbour_correlation(scores)
    whitened = _innovations(scores, points, neighbour)
    cost = np.zeros(len(AMOUNTS))
    for fold in range(min(count, FOLDS, math.ceil(FOLDS * ENOUGH_LEFT_OUT / count))):
        left_out = np.arange(count) % FOLDS == fold
        cost += _cost_of_prediction(whitened[~left_out], whitened[left_out])
    amount = float(AMOUNTS[np.argmin(cost)])
    of_samples = scores.T @ scores / (count - 1)
    return (1 - amount) * of_samples + amount * _autoregressive_target(rows, points, neighbour), amount


def _neighbour_correlation(scores: Array) -> float:
    neighbour = np.einsum("sk,sk->", scores[:, 1:], scores[:, :-1]) / np.vdot(scores, scores)
    return float(np.clip(neighbour, 0, LARGEST_NEIGHBOUR_CORRELATION))


def _innovations(scores: Array, points: int, neighbour: float) -> Array:
    """(x_k − ρ x_(k−1))/√(1 − ρ²) along each part: the coordinates in which T is the identity."""
    by_part = scores.reshape(len(scores), -1, points)
    innovations = by_part.copy()
    innovations[..., 1:] -= neighbour * by_part[..., :-1]
    innovations[..., 1:] /= np.sqrt(1 - neighbour**2)
    return innovations.reshape(scores.shape)


def _autoregressive_target(rows: int, points: int, neighbour: float) -> Array:
    index = np.arange(points)
    of_one_part = neighbour ** abs(index[:, None] - index)
    return np.kron(np.eye(rows // points), of_one_part)


def _principal_axes(centred: Array) -> tuple[Array, Array]:
    """The sum of the squares along each direction that the samples span, and these directions as rows."""
    if len(centred) > centred.shape[1]:
        squares, directions = np.linalg.eigh(centred.T @ centred)
        return np.maximum(squares, 0), directions.T
    squares, mixtures = np.linalg.eigh(centred @ centred.T)
    is_spanned = squares > NO_VARIANCE * squares[-1]
    return squares[is_spanned], (mixtures[:, is_spanned] / np.sqrt(squares[is_spanned])).T @ centred


def _cost_of_prediction(known: Array, left_out: Array) -> Array:
    """−2 log likelihood, Σ (xᵀR⁻¹x + log det R), of the samples x left out, for each of `AMOUNTS`.

    R = (1 − γ) S + γ with S from the `known` samples. It has the eigenvalues (1 − γ) s + γ along the
    directions that these span, and γ along all others.
    """
    centre = known.mean(0)
    squares, directions = _principal_axes(known - centre)
    sample_variances = squares / (len(known) - 1)
    variances = np.outer(1 - AMOUNTS, sample_variances) + AMOUNTS[:, None]

    deviations = left_out - centre
    squares_along = ((deviations @ directions.T) ** 2).sum(0)
    along = (squares_along / variances + len(left_out) * np.log(variances)).sum(1)

    other_directions = known.shape[1] - len(squares)
    squares_across = max((deviations**2).sum() - squares_along.sum(), 0)
    across = squares_across / AMOUNTS + len(left_out) * other_directions * np.log(AMOUNTS)
    return np.asarray(along + across)


# ────────────────────────────────────────
# The mean of the bins, and its errors.

FEWEST_BINS = 3  # these give an error to 50%, and the solver adds what neighbouring points show
FEWEST_MERGED_BINS = 16  # these give it to 18%, and merging further would cost more than it corrects
SIGNIFICANT = 3  # standard errors, by which a mean sign or an autocorrelation must differ from zero
HARMLESS_AUTOCORRELATION = 0.05  # of neighbouring bins: it makes the errors too small by about 5%
HIGHEST_AUTOCORRELATION = 0.9  # beyond it a run is one drift, whose error it cannot tell
WORTH_A_NOTE = 1.2  # the factor on the errors
ROUNDING = 1e-13  # relative to the largest number: a scatter below this is no noise
MOST_COVARIANCE_ENTRIES = 2 * 10**7  # 160 MB; above this, only the errors are kept


def mean_of_bins(
    bins: ArrayLike,
    beta: float,
    *,
    axis: Axis = "time",
    points: ArrayLike | None = None,
    sign: ArrayLike | None = None,
    statistics: Statistics = "fermion",
    structure: Structure = UNKNOWN,
) -> Data:
    """What `from_bins` does for arrays."""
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
    uncertainty = uncertainty_of_mean(data.bins, notes)
    return data._replace(**uncertainty.keywords(), notes=[*data.notes, *notes])


def mean_like(data: Data, samples: ArrayLike, sign: ArrayLike | None = None) -> Data:
    """The same for bins on the points of these data."""
    points = None if data._points_keyword is None else data.points
    mean = mean_of_bins(
        samples,
        data.beta,
        axis=data.axis,
        points=points,
        sign=sign,
        statistics=data.statistics,
        structure=data.structure,
    )
    return mean._replace(bin_width=data.bin_width) if isinstance(data, TimeData) else mean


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


def uncertainty_of_mean(bins: Array, notes: list[str]) -> StatedUncertainty:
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
