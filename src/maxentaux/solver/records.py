"""Plain records that the solver hands to the result."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from maxentaux.data.arrays import Array, EqualByValue

WORTH_A_WORD = 1.1  # a factor on the errors: they are seldom known any better


@dataclass(frozen=True)
class Check:
    """One test of a result, from `Spectrum.checks`.

    Attributes:
        name: What was tested.
        passed: False if the result is doubtful; `maxent` then warns with `message`.
        value: The figure that was judged.
        message: The finding in words and, if the check failed, what to do.

    Examples:
        >>> spectrum = mx.maxent(mx.models.bcs().data)
        >>> checks = {check.name: check for check in spectrum.checks}
        >>> checks["sum_rules"].passed, round(checks["sum_rules"].value, 2)
        (True, 1.0)
    """

    name: str
    passed: bool
    value: float
    message: str


@dataclass(frozen=True, eq=False)
class Fit(EqualByValue):
    """How a spectrum reproduces its data: `Spectrum.fit`.

    Attributes:
        values: The spectrum transformed back, with the shape of the data.
        error: The standard deviations that the fit assumed, after any estimate or rescaling.
        chi2: χ² for each independent number in the data, with those errors.
        noise_scale: The factor by which the stated errors were multiplied; 1 if they were kept or estimated.
        alpha: The weight of the entropy. Where several solutions are combined, that of the leading one.
        good_parameters: The number of features that the data determine, tr H(H + α)⁻¹.
        autocorrelation: Of the normalised residuals, for lags 0, 1, ….

    Examples:
        >>> data = mx.models.bcs().data
        >>> fit = mx.maxent(data).fit
        >>> round(fit.chi2)
        1
        >>> np.allclose(fit.values, data.values, rtol=1e-3)
        True
    """

    values: Array
    error: Array
    chi2: float
    noise_scale: float
    alpha: float
    good_parameters: float
    autocorrelation: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class NoiseFound(EqualByValue):
    """The noise that a continuation found in its data. `Fit.error` has its size at each point.

    Attributes:
        source: Where it was taken from: "errors", "covariance" or "bins" as they were given, the
            "scatter" between neighbouring points of data without errors, or "rounding" if there is none.
        scale: The typical factor on the stated errors that the data called for; else 1.
        smooth_share: Of the variance. The rest is independent from point to point.
        correlation_length: Of the smooth part, in points.
        counted: For each point, whether it counted as a measurement.
        outliers: The frequencies or times of single points that were left out.
        seam: The frequency from which a fitted or filtered tail replaces the measurements.
        drowned: The frequency from which a self-energy is lost in its noise.
        misfit: The factor by which the noise was raised because no positive spectrum fits within it.

    Examples:
        >>> exact = 1 / (1j * np.pi * np.arange(1, 400, 2) / 50 + 0.5j)
        >>> values = exact + 1e-4 * np.random.default_rng(0).standard_normal(400).view(complex)
        >>> values[50] += 0.01
        >>> noise = mx.maxent(mx.MatsubaraData(values, beta=50)).noise
        >>> noise.source, np.flatnonzero(~noise.counted)
        ('scatter', array([50]))
    """

    source: str
    scale: float
    smooth_share: float
    correlation_length: float
    counted: Array
    outliers: Array
    seam: float | None = None
    drowned: float | None = None
    misfit: float = 1.0

    def _in_words(self, error: Array) -> list[str]:
        """`error` is that of the fit, and zero at the points that were not counted."""
        parts = np.array([error.real, error.imag])
        deviations = parts[parts > 0]
        low, high = (f"{value:.2g}" for value in (deviations.min(), deviations.max()))
        size = low if low == high else f"{low} to {high}"
        notes = []
        if self.source == "rounding":
            notes.append("No errors were given, and the data show no noise beyond rounding.")
        elif self.source == "scatter":
            notes.append("No errors were given, so they were estimated from the fluctuations between points.")
        elif abs(np.log(self.scale)) > np.log(WORTH_A_WORD):
            notes.append(
                f"The stated errors do not match the noise in the data, and were multiplied by about {self.scale:.2g}."
            )
        if self.smooth_share:
            notes.append(
                f"The noise is correlated: {self.smooth_share:.0%} of its variance is smooth over about "
                f"{self.correlation_length:.0f} points, and the fit allows for that."
            )
        if self.misfit > WORTH_A_WORD:
            notes.append(
                f"No positive spectrum fits within that noise, so it was raised by a factor of {self.misfit:.2g}."
            )
        if notes:
            notes[-1] += f" The errors used are {size}."
        if len(self.outliers):
            places = ", ".join(f"{point:.4g}" for point in self.outliers)
            notes.append(f"Outliers were left out, at {places}.")
        if self.seam is not None:
            notes.append(
                f"The noise vanishes from the frequency {self.seam:.4g} on, as after a fitted tail or a filter. Those "
                f"points are no new measurements, so only {self.counted.sum()} of all {len(self.counted)} were counted."
            )
        if self.drowned is not None:
            notes.append(
                f"From the frequency {self.drowned:.4g} on the self-energy is lost in its noise, which biases it. "
                f"Only the first {self.counted.sum()} points were counted."
            )
        return notes


@dataclass(frozen=True, eq=False)
class AlphaScan(EqualByValue):
    """The solution as α falls, for the leading prior, from `Spectrum.alpha_scan`.

    Attributes:
        alpha: Descending, shape (K,).
        chi2: χ² for each independent number in the data, shape (K,).
        values: The spectra on the result's grid, shape (K, N) or (K, N, d, d).
        chosen: The index nearest to the result's α.

    Examples:
        A larger α fits the data less closely.

        >>> scan = mx.maxent(mx.models.bcs().data).alpha_scan()
        >>> print(scan.alpha[0] > scan.alpha[scan.chosen], scan.chi2[0] > scan.chi2[scan.chosen])
        True True
    """

    alpha: Array
    chi2: Array
    values: Array
    chosen: int
