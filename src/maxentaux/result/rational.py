"""A continuation by a rational function, G(z) = c + Σ_k r_k/(z − p_k), with all poles below the real axis."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.data import kernels
from maxentaux.data.abstract import Data
from maxentaux.data.arrays import Array, EqualByValue, as_matrices, dagger, finite_array
from maxentaux.data.components import hermitian_basis
from maxentaux.data.types import MatsubaraData
from maxentaux.errors import InputError
from maxentaux.result.core import upper_half_plane

# ────────────────────────────────────────
# Data of any kind carried to Matsubara frequencies, by a fit that assumes little beyond the kernel.
#
# The weights x of real poles, which may have either sign, minimise
#
#     |(K x − G)/σ|² + r² |x|²,    and then    G(iω_n) = K(iω_n, ·) x.
#
# With K/σ = U s Vᵀ that is x = V s/(s² + r²) Uᵀ G/σ.

POLES = 301  # evenly spaced within |ω| < T, and geometrically beyond, as the kernel varies
RIDGES = np.geomspace(1e-12, 0.1, 45)  # the r that are tried, relative to the largest s
# The frequencies end at this share of the energy that the data reach, where they still fix G well.
SHARE_OF_REACH = 0.25
# Fewer frequencies would hardly fix a pole, and more would only cost time.
FEWEST_FREQUENCIES = 8
MOST_FREQUENCIES = 200


def positive_errors(data: Data) -> Array:
    """One standard deviation for each value, of shape (n, d, d), to weight a fit with.

    It is the root mean square over both parts. Zeros take the median, and without errors all are 1.
    """
    if data._uncertainty is not None:
        error: Array = np.sqrt(data._uncertainty.variances().mean(axis=0))
        if error.any():
            return np.asarray(np.where(error > 0, error, np.median(error[error > 0])))
    return np.ones(as_matrices(data.values).shape)


def on_matsubara_axis(data: Data) -> MatsubaraData:
    """The data on the first Matsubara frequencies, with errors that are right up to a common factor."""
    beta = 1 / data._temperature if data._is_cold else data.beta  # sets the spacing of the frequencies
    bosonic = data.statistics == "boson"
    omega = np.sinh(np.linspace(-1, 1, POLES) * np.arcsinh(beta * data._reach())) / beta
    if data._is_one_sided:
        omega = omega[POLES // 2 :]

    error_of_points = np.sqrt(np.mean(positive_errors(data) ** 2, axis=(1, 2)))
    weight = np.tile(1 / error_of_points, data._rows_per_point)[:, None]
    left, singular, right = np.linalg.svd(data._kernel(omega) * weight, full_matrices=False)
    target = _rows_of_elements(data) * weight
    ridge = _best_ridge(left, singular, target)

    count = int(SHARE_OF_REACH * data._reach() * beta / (2 * np.pi))
    count = min(max(count, FEWEST_FREQUENCIES), MOST_FREQUENCIES)
    frequencies = kernels.multiples_of_pi_t(np.arange(count), bosonic) * np.pi / beta
    gain = singular / (singular**2 + ridge**2)
    rows = kernels.matsubara(frequencies, omega, bosonic) @ right.T * gain
    transform = rows[:count] + 1j * rows[count:]
    values = (transform @ (left.T @ target)).reshape(count, *data.values.shape[1:])
    error = np.linalg.norm(transform, axis=1)
    return MatsubaraData(values, data.beta, frequencies, error=error, statistics=data.statistics)


def _rows_of_elements(data: Data) -> Array:
    """∫dω K(row, ω) A_ij(ω), of shape (rows, d²)."""
    matrices = as_matrices(data.values)
    if not data._is_hermitian:
        real_part = (matrices + dagger(matrices)) / 2
        imaginary_part = (matrices - dagger(matrices)) / 2j
        matrices = np.concatenate([real_part, imaginary_part])
    return matrices.reshape(len(matrices), -1)


def _best_ridge(left: Array, singular: Array, target: Array) -> float:
    """The r of least misfit/(degrees of freedom)²: generalised cross-validation needs no noise level."""
    ridges = singular[0] * RIDGES
    projected = left.T @ target
    # The share of each singular component that the fit leaves over.
    unfitted = ridges[:, None] ** 2 / (singular**2 + ridges[:, None] ** 2)
    within_range = unfitted**2 @ np.sum(abs(projected) ** 2, axis=1)
    beyond_range = np.sum(abs(target - left @ projected) ** 2)
    freedom = len(target) - len(singular) + unfitted.sum(axis=1)
    return float(ridges[np.argmin((within_range + beyond_range) / freedom**2)])


# ────────────────────────────────────────
# The rational function.

FEWEST_POINTS = 4  # a single pole needs two to interpolate, and as many to be fitted
MOST_POLES = 20  # for each component; every further one costs another fit
ROUNDING = 1e-12  # relative to the largest value: a smaller component is zero by symmetry

# Few high frequencies suffice to place the poles: the first points, and a geometric sample of all.
FIRST_POINTS = 30
GEOMETRIC_POINTS = 90

# A pole with Im p below this share of |Re p| is a sharp peak that the noise lifted above the axis.
# Those further up are artefacts.
LIFTED_BY_NOISE = 0.1
SMALLEST_WIDTH = 1e-9  # relative to the second frequency: keeps G finite on the real axis
SMALLEST_MISFIT = 1e-28  # relative χ², that of 14 digits: more poles gain nothing by fitting rounding
PARAMETERS_PER_POLE = 4  # its position and its residue are complex


@dataclass(frozen=True, eq=False, repr=False)
class Rational(EqualByValue):
    """G(z) = constant + Σ_k residues[k]/(z − poles[k]), which `rational` returns. Call it like a spectrum.

    Attributes:
        poles: Shape (K,), all below the real axis.
        residues: Shape (K,), or (K, d, d) for a matrix.
        constant: The value at infinity.
        statistics: "fermion" or "boson".

    Examples:
        >>> lorentzian = mx.Rational(np.array([-0.5j]), np.array([1.0]), np.array(0.0), "fermion")
        >>> lorentzian
        <Rational: 1 poles>
    """

    poles: Array
    residues: Array
    constant: Array
    statistics: str

    def retarded(self, omega: ArrayLike) -> Array:
        """The function on the real axis or above it.

        Examples:
            >>> lorentzian = mx.Rational(np.array([-0.5j]), np.array([1.0]), np.array(0.0), "fermion")
            >>> lorentzian.retarded([0.5])
            array([1.-1.j])
        """
        z = upper_half_plane(omega)
        weights = 1 / (z[..., None] - self.poles)
        values: Array = np.tensordot(weights, self.residues, 1) + self.constant
        return values

    def __call__(self, omega: ArrayLike) -> Array:
        """The spectrum, (G† − G)/2πi, in the convention of `Spectrum`. Nothing keeps it positive.

        Examples:
            >>> lorentzian = mx.Rational(np.array([-0.5j]), np.array([1.0]), np.array(0.0), "fermion")
            >>> np.pi * lorentzian([0.0, 0.5])
            array([2., 1.])
        """
        x = finite_array(omega, "omega", real=True)
        weights = 1 / (x[..., None] - self.poles)
        if self.statistics == "boson":
            # [χ(0) − χ(z)]/z has the same poles, and the spectrum S.
            weights = -weights / self.poles
        values = np.tensordot(weights, self.residues, 1)
        is_matrix = self.residues.ndim == 3
        spectrum: Array = (dagger(values) - values) / (2j * np.pi) if is_matrix else -values.imag / np.pi
        return spectrum

    def __repr__(self) -> str:
        return f"<Rational: {len(self.poles)} poles>"


def rational(data: Data) -> Rational:
    """A rational continuation that shares no assumption with maximum entropy; call it like a spectrum.

    SciPy's AAA algorithm proposes the poles, acausal ones are dropped, and least squares gives the
    residues. The Bayesian information criterion picks their number, so that the noise is not
    interpolated. Time and Legendre data are first carried to Matsubara frequencies by a linear fit.
    Subtract a static term of bosons beforehand.

    Examples:
        A Lorentzian at 1 of half-width 0.5 has the height 2/π:

        >>> z = 1j * (2 * np.arange(50) + 1) * np.pi / 10
        >>> spectrum = mx.rational(mx.MatsubaraData(1 / (z - 1 + 0.5j), beta=10))
        >>> print(f"{spectrum(1.0):.4f}")
        0.6366
    """
    if not isinstance(data, Data):
        raise InputError(f"rational needs data, but got {type(data).__name__}. For a result, give spectrum.data.")
    source = data if data.axis == "frequency" else on_matsubara_axis(data)
    z = 1j * source.points
    if len(z) < FEWEST_POINTS:
        raise InputError(f"rational needs at least four points, but the data have {len(z)}.")
    values = as_matrices(source.values)
    variances = positive_errors(source) ** 2

    poles: list[complex] = []
    residues: list[Array] = []
    constant = np.zeros((data.size, data.size), dtype=complex)
    # Each Hermitian component has a real spectrum, and poles of its own.
    for basis in hermitian_basis(data.size):
        component = np.tensordot(values, basis.conj(), 2)
        if abs(component).max() <= ROUNDING * abs(values).max():
            continue
        error = np.sqrt(np.tensordot(variances, abs(basis) ** 2, 2))
        fit = _best_fit(z, component, error)
        poles.extend(fit.poles)
        residues.extend(np.multiply.outer(fit.residues, basis))
        constant += fit.constant * basis

    shape = data.values.shape[1:]
    return Rational(
        poles=np.array(poles),
        residues=np.reshape(residues, (len(poles), *shape)),
        constant=constant.reshape(shape),
        statistics=data.statistics,
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class _ScalarFit:
    poles: Array
    residues: Array
    constant: float
    information_criterion: float


def _best_fit(z: Array, values: Array, error: Array) -> _ScalarFit:
    """For one function with a real spectrum, over all numbers of poles."""
    first = np.arange(min(len(z), FIRST_POINTS))
    geometric = np.geomspace(1, len(z), GEOMETRIC_POINTS).round().astype(int) - 1
    sample = np.union1d(first, geometric)
    # AAA with m terms has m − 1 poles. It interpolates m points, and fits as many or more.
    most_terms = min(MOST_POLES + 1, len(sample) // 2)
    fits = []
    for terms in range(2, most_terms + 1):
        poles = _causal_poles(z[sample], values[sample], terms)
        fits.append(_fit_residues(z, values, error, poles))
    return min(fits, key=lambda fit: fit.information_criterion)


def _causal_poles(z: Array, values: Array, terms: int) -> Array:
    from scipy.interpolate import AAA

    unit = abs(z[1])  # the first frequency of bosons is zero
    with warnings.catch_warnings():
        # AAA warns whenever it is stopped early, as it is here on purpose.
        warnings.simplefilter("ignore", RuntimeWarning)
        poles = unit * AAA(z / unit, values, max_terms=terms, clean_up=False).poles()
    poles = poles[poles.imag < LIFTED_BY_NOISE * abs(poles.real)]
    widths = np.maximum(abs(poles.imag), SMALLEST_WIDTH * unit)
    return np.asarray(poles.real - 1j * widths)


def _fit_residues(z: Array, values: Array, error: Array, poles: Array) -> _ScalarFit:
    """Complex residues and a real constant, by least squares.

    For N real numbers and k parameters the criterion is N log χ² + k log N, which needs no noise level.
    """
    cauchy = 1 / (z[:, None] - poles)
    design = _stacked_parts(np.column_stack([cauchy, 1j * cauchy, np.ones(len(z))]) / error[:, None])
    target = _stacked_parts(values / error)
    # Columns of equal norm keep distant poles from being cut off as rounding.
    norms = np.linalg.norm(design, axis=0)
    solution = np.linalg.lstsq(design / norms, target)[0] / norms
    real, imaginary = solution[:-1].reshape(2, len(poles))

    chi2 = np.sum((design @ solution - target) ** 2) + SMALLEST_MISFIT * np.sum(target**2)
    numbers = len(target)
    parameters = PARAMETERS_PER_POLE * len(poles)
    return _ScalarFit(
        poles=poles,
        residues=real + 1j * imaginary,
        constant=float(solution[-1]),
        information_criterion=numbers * np.log(chi2) + parameters * np.log(numbers),
    )


def _stacked_parts(values: Array) -> Array:
    return np.concatenate([values.real, values.imag])
