"""Other ways to the same spectrum. A feature on which independent methods agree is likely to be real."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from maxentaux.continuation import maxent
from maxentaux.data.abstract import Data
from maxentaux.data.arrays import Array, EqualByValue
from maxentaux.data.copies import copier
from maxentaux.errors import InputError
from maxentaux.estimate import Estimate
from maxentaux.result.elements import trace_of, weight_below
from maxentaux.solver import piecewise
from maxentaux.spectrum import Spectrum, continue_data

# ────────────────────────────────────────
# Errors by resampling: continue many copies of the data that differ in their noise.
#
# sample = fit + fresh noise,    error of q = standard deviation of q(spectrum) over the samples

NoiseSource = Callable[[np.random.Generator], Array]


def bootstrap(
    data: Data,
    quantity: Callable[[Spectrum], Any],
    samples: int = 40,
    seed: int = 0,
    **settings: Any,
) -> Estimate:
    """`quantity(maxent(data, **settings))`, with its standard deviation over `samples` resampled data sets.

    Each is the fit plus fresh noise: from `data.bins` drawn with replacement if there are any, else
    from the covariance, the errors, or the errors that the fit estimated. Values that are copies of
    others by symmetry stay copies. Pass `constant="fit"` for a self-energy.

    This measures how much the result moves with the noise. It misses what the data cannot resolve in
    any sample, which `Spectrum.estimate` includes, and so is usually the smaller error.

    Examples:
        The norm of a semicircle:

        >>> w = (2 * np.arange(40) + 1) * np.pi / 10
        >>> noise = 1e-4 * np.random.default_rng(0).standard_normal((40, 2)) @ [1, 1j]
        >>> data = mx.MatsubaraData(2j * (w - np.sqrt(w**2 + 1)) + noise, beta=10, error=1e-4)
        >>> norm = mx.bootstrap(data, lambda spectrum: spectrum.moment(0), samples=4, fast=True)
        >>> print(f"{norm:.2f}")
        1.00 ± 0.00
    """
    if not isinstance(samples, Integral) or samples < 2:
        raise InputError(f"samples is {samples}. Give a whole number of at least 2; 40 give the error to 11%.")
    if not callable(quantity):
        raise InputError("quantity must be a function of a spectrum, such as lambda spectrum: spectrum.moment(1).")

    def measure(spectrum: Spectrum) -> Any:
        result = quantity(spectrum)
        return result.value if isinstance(result, Estimate) else result

    spectrum = maxent(data, **settings)
    value = measure(spectrum)
    resampled = resampler(spectrum)
    random = np.random.default_rng(seed)
    # No warnings here: the data themselves were judged above, and some samples fail a check by chance.
    values = [measure(continue_data(resampled(random), spectrum.settings)) for _ in range(samples)]
    return Estimate(value, np.std(values, axis=0, ddof=1))


def resampler(spectrum: Spectrum) -> Callable[[np.random.Generator], Data]:
    """A function that draws data like those of `spectrum`.

    The noise is added to the fit. Added to the data, it would double the variance that the solver is
    told of.
    """
    data = spectrum.data
    if data.halves is not None and data.size == 1 and np.iscomplexobj(spectrum.values):
        raise InputError("A complex signed spectrum keeps no fit at negative frequencies. Use its estimate method.")
    draw_noise = _noise_source(spectrum)
    impose_copies = copier(data)

    def resampled(random: np.random.Generator) -> Data:
        noise = draw_noise(random).reshape(data.values.shape)
        values = impose_copies(spectrum.fit.values + noise)
        return data._replace(values=values, bins=None, notes=())

    return resampled


def _noise_source(spectrum: Spectrum) -> NoiseSource:
    data = spectrum.data
    if data.bins is not None and len(data.bins) > 1:
        return _noise_of_bins(data.bins)
    if data._uncertainty is None:
        estimated = data._replace(error=spectrum.fit.error)._uncertainty
        assert estimated is not None
        return estimated.sampler()
    stated_noise = data._uncertainty.sampler()
    return lambda random: spectrum.fit.noise_scale * stated_noise(random)


def _noise_of_bins(bins: Array) -> NoiseSource:
    """The mean of N deviations drawn with replacement, scaled by Bessel's factor √(N/(N − 1))."""
    count = len(bins)
    deviations = (bins - bins.mean(axis=0)) * np.sqrt(count / (count - 1))
    return lambda random: deviations[random.integers(count, size=count)].mean(axis=0)


# ────────────────────────────────────────
# The matrix method against the auxiliary one, by their weights W in windows of frequency.
#
# They agree if |W_matrix − W_auxiliary| < 3 √(σ_matrix² + σ_auxiliary²) in every window and element.
# σ is the scatter of the spectra that fit the data. The whole error of a weight would not do: it includes the weight's
# distance from those spectra, so any two results agree within it.

WINDOWS = 9  # odd, which keeps their edges out of a gap at half of the weight
DISAGREEMENT = 3  # errors, which one difference exceeds by chance in 0.3% of cases
NO_SCATTER = 1e-3  # of an off-diagonal weight, relative to that of its diagonal
ROUNDING = 1e-10  # of the total weight: elements that vanish by symmetry differ by this alone


@dataclass(frozen=True, eq=False)
class Comparison(EqualByValue):
    """The matrix method against the auxiliary one, as `compare_methods` returns it.

    Attributes:
        matrix: The spectrum by the matrix method.
        auxiliary: The spectrum by the auxiliary method.
        edges: Of windows that hold equal parts of the total weight.
        difference: Of the weights in each window, matrix less auxiliary, with the scatter of both in quadrature.
        largest: The largest difference, in units of its error.
        agree: Whether that is less than three.
        verdict: This in plain words.

    Examples:
        >>> comparison = mx.compare_methods(mx.models.dwave((2, 1), noise=1e-3).data, fast=True)
        >>> comparison.edges.shape, comparison.difference.value.shape
        ((10,), (9, 2, 2))
    """

    matrix: Spectrum
    auxiliary: Spectrum
    edges: Array
    difference: Estimate
    largest: float
    agree: bool
    verdict: str


def compare_methods(source: Data | Spectrum, **settings: Any) -> Comparison:
    """Continue matrix data by both methods, and compare their weights window by window.

    A spectrum stands for its data and settings, and is not computed again.

    Examples:
        >>> mx.compare_methods(mx.models.lead(noise=1e-3).data).agree
        True
    """
    return compare(*_by_both_methods(source, settings))


def compare(one: Spectrum, other: Spectrum) -> Comparison:
    """Of the same data, by the two methods in either order."""
    matrix, auxiliary = (other, one) if one.settings._is_auxiliary else (one, other)
    below = weight_below(matrix.omega, trace_of(matrix.values))
    total = below[-1]
    inner_edges = np.interp(np.arange(1, WINDOWS) / WINDOWS, below / total, matrix.omega)
    edges = np.concatenate([[-np.inf], inner_edges, [np.inf]])

    first = _window_weights(matrix, edges)
    second = _window_weights(auxiliary, edges)
    difference = Estimate(first.value - second.value, np.hypot(first.error, second.error))
    in_errors = abs(difference.value) / np.maximum(difference.error, ROUNDING * total)
    largest = float(in_errors.max())
    agree = largest < DISAGREEMENT
    return Comparison(
        matrix=matrix,
        auxiliary=auxiliary,
        edges=edges,
        difference=difference,
        largest=largest,
        agree=agree,
        verdict=_verdict(agree, in_errors, edges),
    )


def _by_both_methods(source: Data | Spectrum, settings: dict[str, Any]) -> tuple[Spectrum, Spectrum]:
    data = source.data if isinstance(source, Spectrum) else source
    if not isinstance(data, Data) or data.size == 1:
        raise InputError("compare_methods needs matrix data or their spectrum. For a scalar, compare with rational.")
    if "method" in settings:
        raise InputError("compare_methods runs both methods. Leave out method.")

    spectra = {}
    if isinstance(source, Spectrum):
        if not settings:
            spectra["auxiliary" if source.settings._is_auxiliary else "matrix"] = source
        settings = vars(source.settings) | settings
    for method in ("matrix", "auxiliary"):
        if method not in spectra:
            spectra[method] = maxent(data, **dict[str, Any](settings, method=method))
    return spectra["matrix"], spectra["auxiliary"]


def _window_weights(spectrum: Spectrum, edges: Array) -> Estimate:
    weights = np.diff(piecewise.cumulative(spectrum.omega, edges), axis=0)
    changes = [np.tensordot(weights, change, 1) for change, _ in spectrum._posterior.draws(spectrum.omega)]
    scatter = np.std(changes, axis=0)
    # A symmetry may leave an off-diagonal weight no scatter, and the auxiliary method keeps none exactly.
    roots = np.sqrt(np.einsum("wii->wi", scatter))
    of_diagonal = roots[:, :, None] * roots[:, None, :]
    return Estimate(spectrum._apply(weights), np.where(scatter < NO_SCATTER * of_diagonal, of_diagonal, scatter))


def _verdict(agree: bool, in_errors: Array, edges: Array) -> str:
    if agree:
        return f"The matrix and the auxiliary method agree: their weights differ by at most {in_errors.max():.1f}σ."
    window, row, column = np.unravel_index(np.argmax(in_errors), in_errors.shape)
    return (
        f"The matrix and the auxiliary method differ by {in_errors.max():.1f}σ in element "
        f"({row}, {column}) between ω = {edges[window]:.3g} and {edges[window + 1]:.3g}. "
        "Trust only the features that both show."
    )
