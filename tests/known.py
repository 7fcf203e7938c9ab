"""Sums of Gaussians, whose imaginary-axis data follow from closed forms and quadrature without the package."""

from dataclasses import dataclass

import numpy as np
from scipy.special import eval_legendre, ndtr, wofz

import maxentaux as mx


@dataclass(frozen=True)
class Gaussians:
    """Terms of (weight, centre, width); a weight is a number or a positive matrix."""

    terms: tuple

    def _sum(self, shape):
        return sum(np.multiply.outer(shape(centre, width), weight) for weight, centre, width in self.terms)

    def __call__(self, omega):
        return self._sum(lambda c, s: np.exp(-0.5 * ((omega - c) / s) ** 2) / (np.sqrt(2 * np.pi) * s))

    def weight(self, low=-np.inf, high=np.inf):
        return self._sum(lambda c, s: ndtr((high - c) / s) - ndtr((low - c) / s))

    def green(self, z):
        return self._sum(lambda c, s: -1j * np.sqrt(np.pi / 2) / s * wofz((z - c) / (np.sqrt(2) * s)))

    def matsubara(self, frequencies, statistics="fermion"):
        z = 1j * np.asarray(frequencies)
        return self.green(z) if statistics == "fermion" else self.weight() - (z * self.green(z).T).T

    def time(self, tau, beta, statistics="fermion"):
        def transform(centre, width):
            x = np.linspace(-8, 8, 2 * int(max(200, 8 * beta * width)))
            omega = centre + width * x
            kernel = np.exp(-np.outer(tau, omega) - np.logaddexp(0, -beta * omega))
            factor = -1 if statistics == "fermion" else omega / np.tanh(beta * omega / 2)
            return kernel * factor @ np.exp(-(x**2) / 2) * (x[1] - x[0]) / np.sqrt(2 * np.pi)

        return self._sum(transform)

    def legendre(self, count, beta, statistics="fermion"):
        x, weights = np.polynomial.legendre.leggauss(200)
        order = np.arange(count)[:, None]
        transform = np.sqrt(2 * order + 1) * eval_legendre(order, x) * weights * beta / 2
        return np.tensordot(transform, self.time(beta * (x + 1) / 2, beta, statistics), 1)

    def data(self, form="frequency", noise=1e-4, seed=0, beta=20.0, count=100, statistics="fermion", stated=True):
        options = {"error": noise if stated and noise else None, "statistics": statistics}
        if form == "frequency":
            values = self.matsubara(matsubara_frequencies(beta, count, statistics), statistics)
            return mx.MatsubaraData(values + noise * complex_noise(values.shape, seed), beta, **options)
        if form == "time":
            kind, values = mx.TimeData, self.time(np.linspace(0, beta, count), beta, statistics)
        else:
            kind, values = mx.LegendreData, self.legendre(count, beta, statistics)
        scatter = complex_noise(values.shape, seed)
        return kind(values + noise * (scatter if np.iscomplexobj(values) else scatter.real), beta, **options)

    def distance(self, spectrum, span=10.0):
        """Relative L1."""
        omega = np.linspace(-span, span, 2001)
        return abs(spectrum(omega) - self(omega)).sum() / abs(self(omega)).sum()


def matsubara_frequencies(beta, count, statistics="fermion"):
    return (2 * np.arange(count) + (statistics == "fermion")) * np.pi / beta


def complex_noise(shape, seed):
    rng = np.random.default_rng(seed)
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def projector(*vector):
    return np.outer(vector, np.conj(vector)) / np.vdot(vector, vector).real


def random_unitary(size, seed):
    return np.linalg.qr(complex_noise((size, size), seed))[0]


def distance(first, second, span=10.0):
    omega = np.linspace(-span, span, 2001)
    return abs(first(omega) - second(omega)).sum() / abs(second(omega)).sum()


SCALAR = Gaussians(((0.4, -1.5, 0.6), (0.6, 1.0, 0.5)))
EVEN = Gaussians(((0.3, -2.0, 0.6), (0.4, 0.0, 0.4), (0.3, 2.0, 0.6)))
COMPLEX = Gaussians(
    (
        (0.7 * projector(1, 0.5j) + 0.1 * np.eye(2), -1.5, 0.5),
        (0.5 * projector(1, -1) + 0.05 * np.eye(2), 0.3, 0.3),
        (0.8 * projector(0.4 + 0.3j, 1) + 0.1 * np.eye(2), 2.0, 0.6),
    )
)
REAL = Gaussians(tuple((weight.real, centre, width) for weight, centre, width in COMPLEX.terms))
SINGLET = Gaussians(
    (
        (0.7 * projector(1, 0.6), 0.8, 0.25),
        (0.7 * projector(0.6, -1), -0.8, 0.25),
        (0.3 * projector(1, -0.3), 2.8, 0.7),
        (0.3 * projector(0.3, 1), -2.8, 0.7),
    )
)
