"""Plain records that the solver hands to the result."""

from __future__ import annotations

from dataclasses import dataclass

from maxentaux.data.arrays import Array, EqualByValue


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
