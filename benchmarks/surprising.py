"""Spectra that a smooth prior does not expect, with white noise. Every case is seeded by its index.

A spectrum is a set of `Lines`. Those of a continuum are the nodes of a quadrature, a few thousand to a band, which
gives its data to well below their noise.
"""

from dataclasses import dataclass, replace
from functools import partial, reduce

import numpy as np
from scipy.special import exprel, softmax
from scipy.stats import poisson

import maxentaux as mx
from benchmarks.models import TAU1, TAU3, random_weight, white_noise

PANELS = 400  # of the quadrature of one band, each with eight nodes
SHARE_WITH_ERRORS = 0.25
BEYOND_SCALE = 1e-4  # the share of the weight that may lie beyond a case's `scale`
MILLIELECTRONVOLT, HARTREE = 1e-3, 27.211386  # in eV


@dataclass(frozen=True)
class Case:
    """`data` are data.transform(omega, weights) + constant, and white noise of deviation `noise` in each real number.

    `omega` ascends. The weights of a boson are those of S = χ''/πω. Only a self-energy has a `constant`.
    `is_continuum` says that the spectrum has a continuous part, and the weight lies within |ω| ≤ `scale`.
    """

    family: str
    data: mx.Data
    omega: np.ndarray
    weights: np.ndarray
    constant: float | np.ndarray | None
    is_continuum: bool
    paired: bool
    scale: float
    noise: float


@dataclass(frozen=True)
class Lines:
    """Weights of shape (N,) or (N, d, d) at the energies `omega`. They add, and multiply by a number or a matrix."""

    omega: np.ndarray
    weights: np.ndarray
    is_continuum: bool = False

    def __add__(self, other):
        omega, weights = np.append(self.omega, other.omega), np.concatenate([self.weights, other.weights])
        return Lines(omega, weights, self.is_continuum or other.is_continuum)

    def __mul__(self, factor):
        return replace(self, weights=np.multiply.outer(self.weights, factor))

    def mirrored(self):
        return replace(self, omega=-self.omega)

    def even(self):
        return (self + self.mirrored()) * 0.5

    def traces(self):
        return self.weights if self.weights.ndim == 1 else np.einsum("nii->n", self.weights)

    def scale(self):
        order = np.argsort(abs(self.omega))
        enclosed = np.cumsum(self.traces()[order])
        return float(abs(self.omega[order])[np.searchsorted(enclosed, (1 - BEYOND_SCALE) * enclosed[-1])])


@dataclass(frozen=True)
class Model:
    """A spectrum, the empty data on whose points it is measured, and the noise relative to the largest value."""

    lines: Lines
    points: mx.Data
    noise: float
    constant: float | np.ndarray | None = None
    paired: bool = False


# Spectra


def total(parts):
    return reduce(Lines.__add__, parts)


def level(energy):
    return Lines(np.array([energy]), np.ones(1))


def continuum(centre, radius, shape):
    """Unit weight with the density shape(x) at ω = centre + radius x. Nodes in arccos x absorb the edges' roots."""
    nodes, weights = np.polynomial.legendre.leggauss(8)
    angle = (np.arange(PANELS)[:, None] + (nodes + 1) / 2).ravel() * np.pi / PANELS
    x = -np.cos(angle)
    weights = np.tile(weights, PANELS) * np.sin(angle) * shape(x)
    return Lines(centre + radius * x, weights / weights.sum(), is_continuum=True)


def band(centre, radius):
    """A semicircle."""
    return continuum(centre, radius, lambda x: np.sqrt(1 - x**2))


def box(centre, radius):
    return continuum(centre, radius, np.ones_like)


def chain(centre, radius):
    """The band of one dimension, which diverges at its edges."""
    return continuum(centre, radius, lambda x: 1 / np.sqrt(1 - x**2))


def peak(centre, width):
    """A Gaussian."""
    return continuum(centre, 7 * width, lambda x: np.exp(-0.5 * (7 * x) ** 2))


def metal(rng):
    return band(rng.uniform(-0.5, 0.5), rng.uniform(1, 2.5))


def diagonalised(states, hamiltonians):
    """The spectrum of one Hamiltonian matrix for each of the `states` of a band."""
    energies, vectors = np.linalg.eigh(hamiltonians)
    weights = np.einsum("k,kan,kbn->knab", states.weights, vectors, vectors)
    return Lines(energies.ravel(), weights.reshape(-1, *weights.shape[2:]), states.is_continuum)


def bogoliubov(states, gap):
    """The Nambu spectrum of a band with an s-wave gap."""
    return diagonalised(states, np.multiply.outer(states.omega, TAU3) + gap * TAU1)


# Measurements


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def either_sign(rng):
    return rng.choice([-1, 1])


def usual_noise(rng):
    return log_uniform(rng, 1e-5, 1e-3)


def faint_noise(rng):
    return log_uniform(rng, 1e-10, 1e-6)


def frequencies(rng, betas, statistics="fermion"):
    return mx.MatsubaraData(np.ones(rng.choice([128, 200, 300])), float(rng.choice(betas)), statistics=statistics)


def times(rng, betas, statistics="fermion"):
    beta = float(rng.choice(betas))
    slices = max(rng.choice([64, 100, 200]), int(5 * beta))
    return mx.TimeData(np.ones(slices + 1), beta, statistics=statistics)


def either_axis(rng, betas, statistics="fermion"):
    return (frequencies if rng.random() < 0.6 else times)(rng, betas, statistics)


def values_of(lines, points):
    return points.transform(lines.omega, lines.weights)


def barely_mixed(rng, lines_at, points, paired=False):
    """The model lines_at(mixing) whose largest off-diagonal value is 1 to 30 times the noise."""
    noise, trial = log_uniform(rng, 3e-5, 1e-3), 1e-4
    values = abs(values_of(lines_at(trial), points))
    mixing = trial * log_uniform(rng, 1, 30) * noise * values.max() / values[:, 0, 1].max()
    return Model(lines_at(mixing), points, noise, paired=paired)


# Features far away, or narrow


def far_band(rng):
    """A metal with a few per cent of its weight, or less, in a band far outside."""
    share = log_uniform(rng, 0.003, 0.06)
    far = band(either_sign(rng) * rng.uniform(8, 30), rng.uniform(0.5, 3))
    return Model(metal(rng) * (1 - share) + far * share, either_axis(rng, [10, 20, 40]), usual_noise(rng))


def far_peak(rng):
    """A core level: all the weight in one narrow peak far from zero."""
    lines = peak(either_sign(rng) * rng.uniform(3, 12), log_uniform(rng, 0.02, 0.3))
    return Model(lines, either_axis(rng, [5, 10, 20]), usual_noise(rng))


def narrow_resonance(rng):
    """A Kondo peak that is narrower than πT, between two Hubbard bands."""
    points, share = either_axis(rng, [20, 40, 80]), log_uniform(rng, 0.01, 0.15)
    resonance = peak(rng.uniform(-1, 1) / points.beta, rng.uniform(0.3, 1.5) / points.beta)
    bands = band(rng.uniform(2, 3), rng.uniform(0.8, 1.5)).even()
    return Model(resonance * share + bands * (1 - share), points, usual_noise(rng))


def phonon_comb(rng):
    """The independent-boson model: a line and its phonon side bands, with Poisson's weights."""
    origin, phonon, width = rng.uniform(-0.8, 0.3), rng.uniform(0.3, 0.8), rng.uniform(0.02, 0.06)
    shares = poisson.pmf(np.arange(9), rng.uniform(0.5, 2.5))
    lines = total(peak(origin + n * phonon, width) * share for n, share in enumerate(shares / shares.sum()))
    return Model(lines, either_axis(rng, [20, 40]), log_uniform(rng, 1e-7, 1e-4))


# Discrete levels


def levels(rng):
    """Two to eight levels at random."""
    count = rng.integers(2, 9)
    lines = Lines(rng.uniform(-3, 3, count), rng.dirichlet(np.full(count, 2)))
    return Model(lines, either_axis(rng, [4, 10, 20, 50]), log_uniform(rng, 1e-8, 1e-3))


def molecule(rng):
    """Two neighbouring sites of a short chain with disorder."""
    sites = rng.integers(3, 8)
    hopping = np.diag(rng.uniform(0.5, 1.2, sites - 1), 1)
    hamiltonian = np.diag(rng.uniform(-1, 1, sites)) - hopping - hopping.T
    lines = diagonalised(level(0), hamiltonian[None])
    lines = replace(lines, weights=lines.weights[:, :2, :2])
    return Model(lines, either_axis(rng, [5, 10, 20]), log_uniform(rng, 1e-7, 1e-3))


def spin_levels(rng):
    """The response of the end spin of a short Heisenberg chain, with its Curie term at ω = 0."""
    sites, points = rng.integers(2, 5), either_axis(rng, [2, 4, 8, 16], "boson")

    def on_site(site, operator):
        return reduce(np.kron, [operator if each == site else np.eye(2) for each in range(sites)])

    def bond(site):
        flip = on_site(site, np.eye(2, k=1)) @ on_site(site + 1, np.eye(2, k=-1))
        return (flip + flip.T) / 2 + on_site(site, TAU3) @ on_site(site + 1, TAU3) / 4

    energies, states = np.linalg.eigh(sum(rng.uniform(0.6, 1.6) * bond(site) for site in range(sites - 1)))
    elements = (states.T @ on_site(0, TAU3 / 2) @ states) ** 2
    transfer = energies - energies[:, None]
    lower_occupation = np.maximum.outer(*2 * [softmax(-points.beta * energies)])
    weights = elements * lower_occupation * points.beta * exprel(-points.beta * abs(transfer))
    omega, multiplet = np.unique(transfer.round(10).ravel(), return_inverse=True)
    weights = np.bincount(multiplet, weights.ravel())
    allowed = weights > 1e-20
    return Model(Lines(omega[allowed], weights[allowed]), points, log_uniform(rng, 1e-6, 1e-3))


def level_beside_band(rng):
    """A bound state just outside a band."""
    side, edge, radius = either_sign(rng), rng.uniform(0.2, 1.2), rng.uniform(0.8, 2)
    share = rng.uniform(0.05, 0.5)
    bound = level(side * (edge - rng.uniform(0.15, 0.7)))
    lines = bound * share + band(side * (edge + radius), radius) * (1 - share)
    return Model(lines, either_axis(rng, [10, 20, 40]), log_uniform(rng, 1e-7, 1e-3))


def magnon_and_continuum(rng):
    """A sharp magnon below the threshold of the three-magnon continuum."""
    gap, radius, share = rng.uniform(0.2, 0.7), rng.uniform(0.5, 1.5), rng.uniform(0.5, 0.95)
    lines = level(gap) * share + band(3 * gap + radius, radius) * (1 - share)
    return Model(lines.even(), either_axis(rng, [8, 16, 32], "boson"), log_uniform(rng, 1e-6, 1e-3))


# Edges


def bcs_edge(rng):
    """The square-root edges of a BCS gap in Nambu form, with precise data."""
    states = band(rng.choice([0, rng.uniform(-0.8, 0.8)]), rng.uniform(1.5, 3))
    return Model(bogoliubov(states, rng.uniform(0.15, 0.8)), either_axis(rng, [20, 40]), faint_noise(rng), paired=True)


def chain_edges(rng):
    """The divergent edges of a band in one dimension, with precise data."""
    lines = chain(rng.uniform(-1, 1), rng.uniform(1, 2.5))
    return Model(lines, either_axis(rng, [10, 20, 40]), faint_noise(rng))


def hard_edges(rng):
    """One or two flat bands that end in steps."""
    shares = rng.dirichlet(np.full(rng.integers(1, 3), 3))
    lines = total(box(rng.uniform(-2, 2), rng.uniform(0.4, 1.8)) * share for share in shares)
    return Model(lines, either_axis(rng, [10, 20, 40]), log_uniform(rng, 1e-8, 1e-4))


def power_law(rng):
    """A pseudogap or a divergence |ω|^r at the Fermi level, as in graphene or a Luttinger liquid."""
    power, share = rng.choice([-0.5, 0.25, 0.5, 1, 2]), rng.choice([0.5, rng.uniform(0.3, 0.7)])
    radius = rng.uniform(0.7, 1.5)
    half = continuum(radius, radius, lambda x: (1 + x) ** power * np.sqrt(1 - x))
    lines = half * share + half.mirrored() * (1 - share)
    return Model(lines, either_axis(rng, [20, 50, 100]), log_uniform(rng, 1e-6, 1e-3))


def hot_gap(rng):
    """An insulator at a temperature as large as its gap."""
    edge, share = rng.uniform(0.3, 1), rng.choice([0.5, rng.uniform(0.3, 0.7)])
    radius = rng.uniform(0.3, 1)
    upper = band(edge + radius, radius)
    lines = upper * share + upper.mirrored() * (1 - share)
    return Model(lines, either_axis(rng, [0.5, 1, 2, 3]), usual_noise(rng))


# Symmetries that nearly hold


def weak_mixing(rng):
    """Two bands whose hybridisation barely shows in the data."""
    states = band(0, 1)
    radii, centres = rng.uniform(1, 2.5, 2), rng.uniform(0.2, 0.8, 2) * [1, -1]
    unmixed = np.multiply.outer(states.omega, np.diag(radii)) + np.diag(centres)
    points = either_axis(rng, [10, 20, 40])
    return barely_mixed(rng, lambda mixing: diagonalised(states, unmixed + mixing * TAU1), points)


def below_tc(rng):
    """A superconductor so close to its transition that F barely shows in the data."""
    return barely_mixed(rng, partial(bogoliubov, metal(rng)), either_axis(rng, [20, 30, 50]), paired=True)


def nearly_even(rng):
    """Three peaks whose particle-hole symmetry is broken by 1 to 30 times the noise."""
    points, noise, share = either_axis(rng, [10, 20, 40]), usual_noise(rng), rng.uniform(0.2, 0.5)
    middle, upper = band(0, rng.uniform(0.3, 0.8)), band(rng.uniform(1.5, 2.5), rng.uniform(0.6, 1.2))
    even = middle * share + upper.even() * (1 - share)
    odd = upper + upper.mirrored() * -1
    tilt = log_uniform(rng, 1, 30) * noise * abs(values_of(even, points)).max() / abs(values_of(odd, points)).max()
    tilt = either_sign(rng) * min(tilt, (1 - share) / 4)
    lines = middle * share + upper * ((1 - share) / 2 + tilt) + upper.mirrored() * ((1 - share) / 2 - tilt)
    return Model(lines, points, noise)


def nearly_diagonal(rng):
    """Two bands that one rotation would separate, and a faint third that it would not."""
    angle, share = rng.uniform(0.3, 1.2), log_uniform(rng, 1e-3, 3e-2)
    first = (np.eye(2) + np.cos(angle) * TAU3 + np.sin(angle) * TAU1) / 2
    faint = random_weight(rng, 2, False, 1)
    faint *= share / np.trace(faint)
    root = np.linalg.cholesky(np.eye(2) - faint)
    lines = metal(rng) * (root @ first @ root.T) + metal(rng) * (root @ (np.eye(2) - first) @ root.T)
    lines += band(rng.uniform(-2, 2), rng.uniform(0.3, 0.8)) * faint
    return Model(lines, either_axis(rng, [10, 20, 40]), usual_noise(rng))


# Self-energies


def mott_sigma(rng):
    """The self-energy of a Mott insulator: a pole in the gap, and faint bands."""
    repulsion, share = rng.uniform(3, 7), rng.uniform(0.05, 0.25)
    pole = level(rng.choice([0, rng.uniform(-0.4, 0.4)]))
    bands = band(rng.uniform(0.5, 0.7) * repulsion, rng.uniform(0.6, 1.1)).even()
    lines = (pole * (1 - share) + bands * share) * (repulsion**2 / 4)
    return Model(lines, frequencies(rng, [10, 20, 50]), log_uniform(rng, 1e-6, 3e-4), repulsion / 2)


def bad_metal_sigma(rng):
    """A self-energy that scatters strongly at the Fermi level, with a peak there instead of a dip."""
    middle = peak(rng.uniform(-0.3, 0.3), rng.uniform(0.15, 0.6)) * rng.uniform(0.3, 1.5)
    background = band(rng.uniform(-1, 1), rng.uniform(3, 5)) * rng.uniform(1, 3)
    return Model(middle + background, frequencies(rng, [4, 10, 20, 40]), usual_noise(rng), rng.uniform(0.5, 4))


def anomalous_sigma(rng):
    """A Nambu self-energy whose anomalous part ends at low energy, while the normal part has Hubbard bands."""
    low = bogoliubov(band(rng.uniform(-0.2, 0.2), rng.uniform(0.3, 0.8)), rng.uniform(0.2, 0.5))
    upper = band(rng.uniform(3, 4.5), rng.uniform(1, 1.8)) * rng.uniform(1, 2.5)
    lower = band(-rng.uniform(3, 4.5), rng.uniform(1, 1.8)) * rng.uniform(1, 2.5)
    hubbard = upper + lower
    lines = low * rng.uniform(0.15, 0.5) + hubbard * np.diag([1, 0]) + hubbard.mirrored() * np.diag([0, 1])
    constant = rng.uniform(0, 2) * TAU3 + rng.choice([0, rng.uniform(-0.1, 0.1)]) * TAU1
    return Model(lines, frequencies(rng, [30, 50]), usual_noise(rng), constant, paired=True)


# Unusual data


def _band_and_satellite(rng):
    share = rng.uniform(0.15, 0.4)
    satellite = peak(either_sign(rng) * rng.uniform(2, 3.5), rng.uniform(0.2, 0.5))
    return metal(rng) * (1 - share) + satellite * share


def other_unit(rng):
    """A band and a satellite some eV wide, in meV or in hartree."""
    lines, unit = _band_and_satellite(rng), rng.choice([MILLIELECTRONVOLT, HARTREE])
    points = either_axis(rng, [10, 20, 40])
    points = type(points)(points.values, points.beta * unit)
    return Model(replace(lines, omega=lines.omega / unit), points, usual_noise(rng))


def few_points(rng):
    """A band and a satellite on 10 to 24 points."""
    kind = mx.MatsubaraData if rng.random() < 0.5 else mx.TimeData
    points = kind(np.ones(rng.integers(10, 25)), float(rng.choice([3, 5, 10])))
    return Model(_band_and_satellite(rng), points, usual_noise(rng))


def unit_noise(rng, points, shape):
    """Complex at fermionic frequencies. Otherwise it is real, like the data."""
    noise = white_noise(rng, shape)
    return noise if points.axis == "frequency" and points.statistics == "fermion" else noise.real


def measured(family, rng):
    model = family(rng)
    lines, points = model.lines, model.points
    exact = values_of(lines, points)
    noise = model.noise * float(abs(exact).max())
    values = exact + noise * unit_noise(rng, points, exact.shape)
    if model.constant is not None:
        values = values + model.constant
    error = noise if rng.random() < SHARE_WITH_ERRORS else None
    order = np.argsort(lines.omega)
    return Case(
        family=family.__name__,
        data=type(points)(values, points.beta, error=error, statistics=points.statistics),
        omega=lines.omega[order],
        weights=lines.weights[order],
        constant=model.constant,
        is_continuum=lines.is_continuum,
        paired=model.paired,
        scale=lines.scale(),
        noise=noise,
    )


MODELS = [
    *(far_band, far_peak, narrow_resonance, phonon_comb),
    *(levels, molecule, spin_levels, level_beside_band, magnon_and_continuum),
    *(bcs_edge, chain_edges, hard_edges, power_law, hot_gap),
    *(weak_mixing, below_tc, nearly_even, nearly_diagonal),
    *(mott_sigma, bad_metal_sigma, anomalous_sigma),
    *(other_unit, few_points),
]
FAMILIES = {family.__name__: partial(measured, family) for family in MODELS}


def family_of(index):
    return list(FAMILIES)[index % len(FAMILIES)]


def case(index):
    return FAMILIES[family_of(index)](np.random.default_rng([2028, index]))
