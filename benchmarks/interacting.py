"""Spectra of interacting models, solved on the real axis, with Monte Carlo noise. Every case is seeded by its index.

A model is solved on GRID. Its spectrum is then carried to OMEGA and cut at |ω| = 8, and the data are made from that, so
they agree with `exact` however well the model has converged. A case's `truth` has its `form`, the level of its `noise`,
and the `values` without noise.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import brentq
from scipy.signal import fftconvolve
from scipy.special import expit, exprel, xlogy

import maxentaux as mx
from benchmarks import models, noise
from benchmarks.models import OMEGA, STEP, TAU1, TAU3, band_green
from benchmarks.solvers import BROADENING, Case, Impurity, hilbert, retarded, unit

GRID, SPACING = OMEGA[1::3], 3 * STEP
TRANSFER = np.arange(1 - len(GRID) // 2, len(GRID) // 2) * SPACING  # differences of two points of GRID
Z = GRID + 1j * SPACING
REACH = 8
TOLERANCE, MOST_ITERATIONS = 1e-3, 150


@dataclass(frozen=True)
class Solution:
    """G = 1/(Z − level − Δ − constant − sigma) on GRID, where Δ and `sigma` vanish at infinity."""

    beta: float
    green: np.ndarray
    sigma: np.ndarray | None = None
    level: float = 0.0
    constant: float = 0.0
    paired: bool = False


@dataclass(frozen=True)
class Response:
    """S = χ''/πω on GRID, in any unit."""

    beta: float
    spectrum: np.ndarray


# Many-body theory on the real axis


def density(function):
    """The spectrum of a retarded function, or of a symmetric matrix of them."""
    return -function.imag / np.pi


def along(curve, function):
    """The curve, shaped to multiply a scalar or a matrix function of frequency."""
    return curve.reshape(-1, *[1] * (function.ndim - 1))


def _principal_value():
    """P∫dx h(x)/(n − x) of the unit triangle h, at every distance n between two points of GRID."""
    n = np.arange(1.0 - len(GRID), len(GRID))
    return xlogy(n + 1, abs(n + 1)) - 2 * xlogy(n, abs(n)) + xlogy(n - 1, abs(n - 1))


PRINCIPAL_VALUE = _principal_value()


def causal(spectrum):
    """The retarded function by Kramers and Kronig. Unlike `retarded`, it adds no scattering rate."""
    return fftconvolve(spectrum, along(PRINCIPAL_VALUE, spectrum), mode="same", axes=0) - 1j * np.pi * spectrum


def filling(green, beta):
    spectrum = density(green)
    return expit(-beta * GRID) @ spectrum / spectrum.sum()


def particle_hole_pairs(spectrum, beta):
    """The density of pairs of each energy in TRANSFER, for one spectrum or for each column."""
    empty = spectrum * along(expit(beta * GRID), spectrum)
    pairs = fftconvolve(empty, (spectrum - empty)[::-1], axes=0) * SPACING
    return pairs[len(GRID) // 2 : -len(GRID) // 2]


def exchange(spectrum, emission, beta):
    """The spectrum of the one-loop Σ, for a boson that takes up each energy in TRANSFER at the rate `emission`."""
    empty = spectrum * along(expit(beta * GRID), spectrum)
    emission = along(emission, spectrum)
    particles = fftconvolve(empty, emission, mode="same", axes=0)
    holes = fftconvolve(spectrum - empty, emission[::-1], mode="same", axes=0)
    return (particles + holes) * SPACING


def second_order(green, repulsion, beta):
    """The self-energy of second order in U."""
    spectrum = density(green)
    return repulsion**2 * causal(exchange(spectrum, particle_hole_pairs(spectrum, beta), beta))


def thermal_emission(glue, beta):
    """α²F(ν) [1 + n(ν)], from the even function `glue` = α²F(ν)/ν on TRANSFER."""
    return glue / (beta * exprel(-beta * TRANSFER))


def phonons(rng, energy, coupling, beta):
    """The emission rate of an optical and a softer branch, with 2∫dν α²F/ν = `coupling`."""
    optical = np.exp(-0.5 * ((abs(TRANSFER) / energy - 1) / rng.uniform(0.08, 0.2)) ** 2)
    soft = abs(TRANSFER) / energy * np.exp(-((2 * TRANSFER / energy) ** 4))
    glue = optical + rng.random() * soft
    return thermal_emission(coupling * glue / (glue.sum() * SPACING), beta)


def self_consistent(update, sigma, mixing=0.7):
    """The fixed point of Σ → update(Σ)."""
    for _ in range(MOST_ITERATIONS):
        change = update(sigma) - sigma
        sigma = sigma + mixing * change
        if abs(change).sum() < TOLERANCE * abs(sigma).sum():
            break
    return sigma


def square_lattice(z, radius):
    """The local Green function, an elliptic integral, by the arithmetic-geometric mean."""
    arithmetic, geometric = z, np.sqrt(z - radius) * np.sqrt(z + radius)
    for _ in range(6):
        arithmetic, geometric = (arithmetic + geometric) / 2, np.sqrt(arithmetic) * np.sqrt(geometric)
    return 1 / arithmetic


def two_bands(inverse, radii):
    """∫dx ρ(x) [inverse − x diag(radii)]⁻¹ for 2×2 matrices, where ρ is the unit semicircle."""
    scaled = inverse / radii[:, None]
    mean = np.trace(scaled, axis1=1, axis2=2)[:, None, None] / 2
    traceless = scaled - mean * np.eye(2)
    splitting = np.sqrt(traceless[:, :1, :1] ** 2 + traceless[:, :1, 1:] * traceless[:, 1:, :1])
    upper, lower = band_green(mean + splitting, 1), band_green(mean - splitting, 1)
    return ((upper + lower) * np.eye(2) + (upper - lower) * traceless / splitting) / (2 * radii)


def diagonal(first, second):
    return np.stack([first, second], axis=1)[:, :, None] * np.eye(2)


def half_filled(lattice, repulsion, beta, insulating=False):
    """Dynamical mean-field theory by iterated perturbation theory. `lattice` gives the local G from Z − Σ."""

    def update(sigma):
        weiss = 1 / (1 / lattice(Z - sigma) + sigma)
        new = second_order(weiss, repulsion, beta)
        # Rounding errors that break the particle-hole symmetry would grow.
        return (new - new[::-1].conj()) / 2

    atomic = repulsion**2 / (4 * Z)
    sigma = self_consistent(update, atomic if insulating else 0 * Z)
    return Solution(beta, lattice(Z - sigma), sigma, -repulsion / 2, repulsion / 2)


def doped(lattice, repulsion, beta, electrons):
    """The same at any filling per spin, with a Σ that is also right in the atomic limit."""

    def level_that_fills(green_at):
        return brentq(lambda level: filling(green_at(level), beta) - electrons, -6, 6, xtol=1e-4)

    def hartree_level(sigma):
        return level_that_fills(lambda level: lattice(Z - level - sigma))

    def update(sigma):
        level = hartree_level(sigma)
        cavity = 1 / lattice(Z - level - sigma) + level + sigma
        weiss_level = level_that_fills(lambda level: 1 / (cavity - level))
        weak = second_order(1 / (cavity - weiss_level), repulsion, beta)
        weight = electrons * (1 - electrons) * repulsion**2
        atomic_pole = (1 - 2 * electrons) * repulsion + level
        return weak / (1 - (atomic_pole - weiss_level) / weight * weak)

    sigma = self_consistent(update, 0 * Z)
    level, hartree = hartree_level(sigma), repulsion * electrons
    return Solution(beta, lattice(Z - level - sigma), sigma, level - hartree, hartree)


def bethe(radius):
    return partial(band_green, radius=radius)


def eliashberg(rng, beta, radius, coupling, normal):
    """The Nambu G of a band with the self-energy `normal`, paired by bosons with the dimensionless `coupling`."""
    emission = phonons(rng, rng.uniform(0.5, 0.9) * radius / 2, coupling * np.pi * radius / 2, beta)
    particle = Z - normal
    inverse = diagonal(particle, -particle[::-1].conj())

    def green(sigma):
        return two_bands(inverse - sigma, np.array([radius, -radius]))

    def update(sigma):
        return causal(exchange(density(green(sigma)) * np.array([[1, -1], [-1, 1]]), emission, beta))

    seed = 0.3 * np.ones_like(Z)[:, None, None] * TAU1
    return Solution(beta, green(self_consistent(update, seed, mixing=0.9)), paired=True)


def spin_fluctuations(rng, beta):
    """Σ as a function of the energy at k + Q, from classical spin waves in two dimensions and a Fermi liquid."""
    gap, inverse_length = rng.uniform(0.4, 1.0), rng.uniform(0.05, 0.3)
    shape = np.exp(-((GRID / 1.5) ** 2)) / np.hypot(GRID, inverse_length)
    shadow = gap**2 * causal(shape / (shape.sum() * SPACING))
    liquid = second_order(square_lattice(Z, 2), rng.uniform(1.2, 2.2), beta)
    return lambda energy: liquid + np.interp(GRID - energy, GRID, shadow)


# Fermions


def hubbard_metal(rng):
    """The half-filled Hubbard model at moderate U."""
    radius = rng.uniform(1, 1.6)
    return half_filled(bethe(radius), rng.uniform(1.3, 2.1) * radius, rng.choice([10, 20, 30, 50]))


def near_mott(rng):
    """The half-filled Hubbard model with a narrow quasiparticle peak between its Hubbard bands."""
    radius = rng.uniform(1.1, 1.6)
    return half_filled(bethe(radius), rng.uniform(2.25, 2.5) * radius, rng.choice([40, 60, 100]))


def mott_insulator(rng):
    """The half-filled Hubbard model beyond the Mott transition."""
    radius = rng.uniform(0.8, 1.3)
    return half_filled(bethe(radius), rng.uniform(3.2, 4.5) * radius, rng.choice([10, 20, 40]), insulating=True)


def doped_hubbard(rng):
    """The Hubbard model with 10 to 30% of holes or electrons."""
    radius, electrons = rng.uniform(1, 1.4), 0.5 + rng.choice([-1, 1]) * rng.uniform(0.05, 0.15)
    return doped(bethe(radius), rng.uniform(2, 3.2) * radius, rng.choice([10, 20, 30, 50]), electrons)


def van_hove(rng):
    """The weakly coupled Hubbard model on the square lattice, with the van Hove peak beside the Fermi level."""
    radius = rng.uniform(1.5, 2.2)
    lattice = partial(square_lattice, radius=radius)
    return doped(lattice, rng.uniform(0.6, 1.2) * radius, rng.choice([10, 20, 40]), rng.uniform(0.3, 0.46))


def kondo_insulator(rng):
    """The f electrons of the symmetric periodic Anderson model."""
    radius, mixing = rng.uniform(1.5, 2.5), rng.uniform(0.6, 1.0)

    def lattice(atomic):
        conduction = band_green(Z - mixing**2 / atomic, radius)
        return 1 / atomic + (mixing / atomic) ** 2 * conduction

    return half_filled(lattice, rng.uniform(1.5, 3), rng.choice([20, 40, 60]))


def falicov_kimball(rng):
    """The Falicov-Kimball model, or a binary alloy in the coherent-potential approximation."""
    radius, share = rng.uniform(1.2, 2.2), rng.choice([0.5, rng.uniform(0.15, 0.45)])
    repulsion = rng.uniform(0.6, 1.6) * radius
    hartree = share * repulsion
    level = rng.uniform(-0.4, 0.4) * (share != 0.5) - hartree

    def green(sigma):
        return band_green(Z - level - hartree - sigma, radius)

    def update(sigma):
        cavity = Z - level - radius**2 / 4 * green(sigma)
        return share * (1 - share) * repulsion**2 / (cavity - (1 - share) * repulsion)

    sigma = self_consistent(update, 0 * Z)
    return Solution(rng.choice([8, 15, 30]), green(sigma), sigma, level, hartree)


def holstein_polaron(rng):
    """One electron in the Holstein model, by the continued fraction of dynamical mean-field theory."""
    radius, steps = rng.uniform(0.8, 1.4), rng.integers(80, 160)
    binding = rng.uniform(0.3, 0.8) * radius
    coupling_squared = binding * steps * SPACING
    level = radius + rng.uniform(0, 0.5) * binding

    def green(sigma):
        return band_green(Z - level - sigma, radius)

    def update(sigma):
        cavity = Z - level - radius**2 / 4 * green(sigma)
        fraction = 0
        for quanta in range(14, 0, -1):
            lowered = np.pad(cavity, (quanta * steps, 0), mode="edge")[: len(GRID)]
            fraction = quanta * coupling_squared / (lowered - fraction)
        return fraction

    sigma = self_consistent(update, 0 * Z, mixing=1)
    return Solution(rng.choice([10, 20, 40]), green(sigma), sigma, level)


def migdal(rng):
    """A metal with phonons, in the self-consistent Migdal approximation."""
    beta, radius = rng.choice([20, 40, 80]), rng.uniform(1.5, 3)
    level = rng.uniform(-0.4, 0.4) * radius
    emission = phonons(rng, rng.uniform(0.25, 0.7), rng.uniform(0.6, 2) * np.pi * radius / 2, beta)

    def green(sigma):
        return band_green(Z - level - sigma, radius)

    sigma = self_consistent(lambda sigma: causal(exchange(density(green(sigma)), emission, beta)), 0 * Z)
    return Solution(beta, green(sigma), sigma, level)


def marginal_liquid(rng):
    """One momentum of a marginal Fermi liquid, whose bosons have the spectrum tanh(ν/2T) up to a cutoff."""
    beta, cutoff, level = rng.choice([15, 30, 60]), rng.uniform(0.8, 2), rng.uniform(-1, 1)
    glue = np.exp(-((TRANSFER / cutoff) ** 4)) * beta * exprel(-beta * abs(TRANSFER)) * expit(beta * abs(TRANSFER))
    band = density(band_green(Z - rng.uniform(-0.5, 0.5), rng.uniform(2, 3)))
    sigma = rng.uniform(0.5, 1.5) * causal(exchange(band, thermal_emission(glue, beta), beta))
    return Solution(beta, 1 / (Z - level - sigma), sigma, level)


def pseudogap_at_k(rng):
    """One momentum near a hot spot, split by antiferromagnetic fluctuations."""
    beta, level = rng.choice([8, 12, 20]), rng.uniform(-0.4, 0.4)
    sigma = spin_fluctuations(rng, beta)(rng.uniform(-0.3, 0.3))
    return Solution(beta, 1 / (Z - level - sigma), sigma, level)


def local_pseudogap(rng):
    """The same, summed over a square lattice, whose band is nested: ε(k + Q) = −ε(k)."""
    beta, shift = rng.choice([8, 12, 20]), rng.uniform(0, 0.4)
    sigma = spin_fluctuations(rng, beta)
    energies = np.linspace(-2, 2, 200)
    states = density(square_lattice(energies + 0.01j, 2))
    greens = [1 / (Z - shift - energy - sigma(shift - energy)) for energy in energies]
    return Solution(beta, np.average(greens, axis=0, weights=states))


def strong_coupling_superconductor(rng):
    """The Eliashberg equations in a band of finite width, in Nambu form."""
    radius = rng.uniform(1.8, 2.8)
    return eliashberg(rng, rng.choice([30, 40, 60]), radius, rng.uniform(1.2, 2.2), rng.uniform(-0.3, 0.3) * radius)


def correlated_superconductor(rng):
    """The same for the quasiparticles of a doped Hubbard model, between its Hubbard bands."""
    beta, radius = rng.choice([40, 60]), rng.uniform(1.3, 1.7)
    metal = doped(bethe(radius), rng.uniform(1.6, 2.2) * radius, beta, rng.uniform(0.4, 0.47))
    return eliashberg(rng, beta, radius, rng.uniform(2.5, 3.5), metal.level + metal.constant + metal.sigma)


def two_orbitals(rng):
    """A wide and a narrow band that hybridise, each with the second-order Σ of its own Weiss field."""
    beta, repulsion = rng.choice([10, 20, 40]), rng.uniform(1.5, 2.5)
    radii = np.array([rng.uniform(1.8, 2.6), rng.uniform(0.9, 1.4)])
    levels = rng.uniform(-0.3, 0.3) * TAU3 + rng.uniform(0.2, 0.6) * TAU1 + rng.uniform(-0.2, 0.2) * np.eye(2)

    def green(sigma):
        return two_bands(diagonal(*(Z - sigma)) - levels, radii)

    def update(sigma):
        weiss = 1 / (1 / np.einsum("wii->iw", green(sigma)) + sigma)
        return np.array([second_order(orbital, repulsion, beta) for orbital in weiss])

    return Solution(beta, green(self_consistent(update, np.zeros((2, len(GRID))))))


# Bosons


def optical_conductivity(rng):
    """The current bubble of a doped Hubbard model: a Drude peak, a mid-infrared band and one near U."""
    beta, radius = rng.choice([10, 20, 30]), rng.uniform(1, 1.3)
    metal = doped(bethe(radius), rng.uniform(2, 3.2) * radius, beta, rng.uniform(0.38, 0.47))
    inverse = Z - metal.level - metal.constant - metal.sigma
    x = np.linspace(-1, 1, 150)
    spectra = density(1 / (inverse[:, None] - radius * x))
    pairs = particle_hole_pairs(spectra, beta) @ (1 - x**2) ** 1.5
    conductivity = pairs * exprel(-beta * abs(TRANSFER))
    return Response(beta, np.interp(abs(GRID), TRANSFER, conductivity))


def spinons(rng):
    """The two-spinon continuum of the Heisenberg chain at one momentum, χ'' = 1/√(ω² − lower²), blurred by T."""
    beta, coupling, momentum = rng.choice([16, 32, 64]), rng.uniform(0.8, 1.6), rng.uniform(0.5, 0.95) * np.pi
    lower = np.pi / 2 * coupling * np.sin(momentum)
    upper = np.pi * coupling * np.sin(momentum / 2)

    def weight_below(omega):
        return np.arccos(lower / np.clip(omega, lower, upper))

    weights = weight_below(abs(GRID) + SPACING / 2) - weight_below(abs(GRID) - SPACING / 2)
    return Response(beta, gaussian_filter1d(weights, 1 / (beta * SPACING)))


def paramagnon(rng):
    """The spin response of an electron gas near the Stoner instability, in the random-phase approximation."""
    beta, fermi_energy = rng.choice([10, 20, 40]), rng.uniform(0.6, 1.1)
    momentum = rng.uniform(0.6, 1.7)  # in units of the Fermi momentum
    lowest_hole = fermi_energy * (GRID / (fermi_energy * momentum) - momentum) ** 2 / 4
    holes = np.logaddexp(0, beta * (fermi_energy - lowest_hole))
    lindhard = -causal(holes - holes[::-1])
    stoner = rng.uniform(0.5, 0.9) / lindhard.real[len(GRID) // 2]
    return Response(beta, (lindhard / (1 - stoner * lindhard)).imag / GRID)


# What a solver measures


def refined(spectrum):
    """From GRID to OMEGA, and cut at REACH."""
    fine = np.apply_along_axis(partial(np.interp, OMEGA, GRID), 0, spectrum)
    return fine * along(abs(OMEGA) < REACH, fine)


def positive(spectrum):
    """`refined`, without the negative values that rounding leaves in a gap."""
    return np.maximum(refined(spectrum), 0)


def level_of_noise(rng):
    return 10 ** rng.uniform(-5, -2.7)


def in_frequency(poles, level, rng):
    """G(iω_n): a scalar from the hybridisation expansion, a matrix from the interaction expansion."""
    count = int(poles.beta * rng.uniform(4, 8))
    exact = poles.in_frequency(noise.matsubara(poles.beta, count))
    if exact.ndim == 1:
        deviation = noise.to_frequency(noise.shot_noise(poles, rng), poles.beta, count)
    else:
        deviation = noise.interaction_expansion(poles, count, 1, rng)[0]
        deviation /= abs(deviation).max()
    return mx.MatsubaraData(exact + level * deviation, poles.beta), exact


def _determinant_bins(poles, bins, rng):
    """G(τ) on the slices of a determinant solver, and bins whose mean deviates from it by up to about one."""
    slices = int(np.clip(poles.beta * rng.uniform(6, 10), 60, 240))
    exact = poles.in_time(np.linspace(0, poles.beta, slices + 1))
    matrices = poles if exact.ndim == 3 else replace(poles, weights=poles.weights[:, None, None])
    deviations = noise.determinant(matrices, slices, bins, rng).reshape(bins, *exact.shape)
    return exact, deviations * np.sqrt(bins) / deviations.std(0).max()


def in_time(poles, level, rng):
    """G(τ): a scalar as a histogram of the hybridisation expansion, a matrix from a determinant solver."""
    if poles.weights.ndim == 3:
        exact, deviations = _determinant_bins(poles, 20, rng)
        return mx.TimeData(exact + level * deviations.mean(0), poles.beta), exact
    cells = rng.choice([256, 512, 1024])
    tau = noise.centres(poles.beta, cells)
    exact = poles.in_time(tau)
    deviation = noise.shot_noise(poles, rng).reshape(cells, -1).mean(1)
    return mx.TimeData(exact + level * deviation / deviation.std(), poles.beta, tau), exact


def in_bins(poles, level, rng):
    """The bins of G(τ) from a determinant solver."""
    exact, deviations = _determinant_bins(poles, rng.choice([40, 100]), rng)
    return mx.from_bins(exact + level * deviations, poles.beta, axis="time"), exact


GREEN_FORMS = {"frequency": in_frequency, "time": in_time, "bins": in_bins}


def green_case(model, rng):
    solution = model(rng)
    spectrum = density(solution.green)
    spectrum = unit(positive(spectrum)) if spectrum.ndim == 1 else models.normalised(refined(spectrum))
    poles = noise.Poles.through(partial(hilbert, spectrum), float(solution.beta))
    form, level = str(rng.choice(list(GREEN_FORMS), p=[0.5, 0.3, 0.2])), level_of_noise(rng)
    data, exact = GREEN_FORMS[form](poles, level, rng)
    truth = {"form": form, "noise": level, "values": exact}
    return Case(model.__name__, data, spectrum, paired=solution.paired, truth=truth)


class Run(Impurity):
    """One run of the hybridisation expansion on the impurity that has the G and the Σ of a `Solution`."""

    def __init__(self, name, solution, rng):
        self.name, self.rng = name, rng
        self.beta, self.constant = float(solution.beta), solution.constant
        self.spectrum = positive(density(solution.sigma))
        self._level = solution.level
        self._bath_spectrum = positive(density(Z - solution.sigma - 1 / solution.green))
        self._bath = noise.Poles.through(partial(hilbert, self._bath_spectrum), self.beta)
        self._sigma = noise.Poles.through(partial(hilbert, self.spectrum), self.beta)
        self.poles = noise.Poles.through(lambda z: 1 / (self.bare(z) - self.sigma(z.imag)), self.beta)
        self.frequencies = noise.matsubara(self.beta, rng.choice([300, 1025]))
        self.level_of_noise = level_of_noise(rng)
        self.deviation = self.level_of_noise * noise.shot_noise(self.poles, rng)

    def bare(self, z):
        """1/G₀ on the imaginary axis."""
        return z - self._level - self._bath.in_frequency(z.imag)

    def of_sigma(self, values):
        bare = OMEGA + 1j * BROADENING - self._level - retarded(self._bath_spectrum)
        truth = {"noise": self.level_of_noise, "values": self.sigma(self.frequencies)}
        return Case(self.name, mx.MatsubaraData(values, self.beta), self.spectrum, self.constant, bare, truth=truth)

    def raw(self):
        return self.dyson(self.green())

    def filtered(self):
        return self.dyson(self.filtered_green(self.rng.uniform(1, 1.6)))

    def tail_fitted(self):
        return self.with_tail(self.raw(), (), (8, 30))

    def improved(self):
        """Σ = F/G, whose noise grows only as ω."""
        deviation = noise.to_frequency(self.deviation, self.beta, len(self.frequencies))
        return self.sigma(self.frequencies) + deviation / self.poles.in_frequency(self.frequencies)


SIGMA_FORMS = {f"sigma_{form.__name__}": form for form in (Run.raw, Run.filtered, Run.tail_fitted, Run.improved)}


def sigma_case(model, rng):
    run = Run(model.__name__, model(rng), rng)
    form = str(rng.choice(list(SIGMA_FORMS)))
    problem = run.of_sigma(SIGMA_FORMS[form](run))
    return replace(problem, truth=problem.truth | {"form": form})


def boson_case(model, rng):
    """χ(0) is one. The noise is partly white and partly smooth, and follows the root of χ."""
    response = model(rng)
    beta, spectrum = float(response.beta), unit(positive(response.spectrum))
    form, level = str(rng.choice(["frequency", "time"])), level_of_noise(rng)
    kind = partial(mx.TimeData if form == "time" else mx.MatsubaraData, beta=beta, statistics="boson")
    count = 101 if form == "time" else int(beta * rng.uniform(3, 5))
    inside = abs(OMEGA) < REACH
    exact = kind(np.ones(count)).transform(OMEGA[inside], spectrum[inside] * STEP).real
    white = rng.standard_normal(count)
    smooth = noise.autocorrelated(rng.standard_normal(count), rng.uniform(0.5, 0.95))
    share = rng.uniform(0.3, 1)
    deviation = np.sqrt(exact * exact.max()) * (np.sqrt(share) * white + np.sqrt(1 - share) * smooth)
    truth = {"form": form, "noise": level, "values": exact}
    return Case(model.__name__, kind(exact + level * deviation), spectrum, truth=truth)


GREENS = [
    hubbard_metal,
    near_mott,
    mott_insulator,
    doped_hubbard,
    van_hove,
    kondo_insulator,
    falicov_kimball,
    holstein_polaron,
    migdal,
    marginal_liquid,
    pseudogap_at_k,
    local_pseudogap,
    strong_coupling_superconductor,
    correlated_superconductor,
    two_orbitals,
]
RESPONSES = [optical_conductivity, spinons, paramagnon]
SELF_ENERGIES = [
    hubbard_metal,
    near_mott,
    mott_insulator,
    doped_hubbard,
    kondo_insulator,
    falicov_kimball,
    migdal,
    pseudogap_at_k,
]
FAMILIES = (
    {model.__name__: partial(green_case, model) for model in GREENS}
    | {model.__name__: partial(boson_case, model) for model in RESPONSES}
    | {f"sigma_{model.__name__}": partial(sigma_case, model) for model in SELF_ENERGIES}
)


def family_of(index):
    return list(FAMILIES)[index % len(FAMILIES)]


def case(index):
    return FAMILIES[family_of(index)](np.random.default_rng([2027, index]))
