"""The README's figures, on families that took no part in any choice of the solver. Never tune on these.

    python -m benchmarks.unseen [interacting] [surprising] [cthyb] [--count N]

`interacting` needs ana_cont (see `other_programs.py`), and `cthyb` needs triqs_cthyb from conda-forge.
"""

import argparse
import warnings
from functools import reduce

import numpy as np
from scipy.linalg import null_space
from scipy.stats import poisson

import maxentaux as mx
from benchmarks import honesty
from benchmarks import surprising as shapes
from benchmarks.harness import in_parallel, print_header, print_row
from benchmarks.surprising import Case, Lines, Model, level, peak, total

GRID = np.linspace(-10, 10, 4001)
CELLS = np.linspace(-10, 10, 321)
NEGLIGIBLE = 1e-10  # of the weight of a level
CYCLES = (20_000, 200_000)  # of CT-HYB: a few seconds at most


def diagonalised(hopping, repulsions, field, beta):
    """The levels of G↑ on site 0 of a Hubbard cluster, in a field on that site."""
    sites = len(hopping)
    lower, sign = np.array([[0, 1], [0, 0]]), np.diag([1, -1])
    modes = [reduce(np.kron, [sign] * i + [lower] + [np.eye(2)] * (2 * sites - 1 - i)) for i in range(2 * sites)]
    up, down = modes[:sites], modes[sites:]
    hamiltonian = sum(hopping[i, j] * spin[i].T @ spin[j] for i, j in np.ndindex(sites, sites) for spin in (up, down))
    hamiltonian += sum(u * up[i].T @ up[i] @ down[i].T @ down[i] for i, u in enumerate(repulsions))
    hamiltonian += field * (down[0].T @ down[0] - up[0].T @ up[0])
    energies, states = np.linalg.eigh(hamiltonian)
    thermal = np.exp(-beta * (energies - energies[0]))
    weights = (states.T @ up[0] @ states) ** 2 * np.add.outer(thermal, thermal) / thermal.sum()
    is_kept = weights > NEGLIGIBLE
    return Lines((energies - energies[:, None])[is_kept], weights[is_kept])


# Interacting models


def on_grid(density):
    return Lines(GRID, density / density.sum(), is_continuum=True)


def coherent_potential(levels, shares):
    """Sites of these energies on the Bethe lattice of half bandwidth 2."""
    green = np.full(len(GRID), -1j)
    for _ in range(1000):
        green = (green + shares @ (1 / (GRID + 1e-3j - green - levels[:, None]))) / 2
    return on_grid(-green.imag)


def plaquette(rng):
    """Four Hubbard sites, with each level spread by a Gaussian."""
    points, repulsion, ring = shapes.frequencies(rng, [5, 10, 20]), rng.uniform(2, 6), np.roll(np.eye(4), 1, 0)
    hopping = -ring - ring.T - rng.uniform(0.2, 0.5) * repulsion * np.eye(4)
    lines = diagonalised(hopping, [repulsion] * 4, 0, points.beta)
    spread = np.exp(-(((GRID[:, None] - lines.omega) / rng.uniform(0.25, 0.5)) ** 2) / 2)
    return Model(on_grid(spread @ lines.weights), points, shapes.usual_noise(rng))


def ising_ferromagnet(rng):
    """Electrons of one spin among classical Ising spins that are partly ordered."""
    ordered = rng.uniform(0.5, 0.9)
    levels = rng.uniform(0.7, 2.5) * np.array([-1, 1]) + rng.uniform(-1.5, 1.5)
    lines = coherent_potential(levels, np.array([ordered, 1 - ordered]))
    return Model(lines, shapes.frequencies(rng, [10, 20, 40]), shapes.usual_noise(rng))


def static_phonons(rng):
    """Electrons among classical oscillators that have begun to order."""
    shift, width = rng.uniform(0.5, 2), rng.uniform(0.2, 0.6)
    x = np.linspace(-4, 4, 41)
    shares = np.exp(-(((abs(x) - shift) / width) ** 2) / 2)
    lines = coherent_potential(x + rng.uniform(-1, 1), shares / shares.sum())
    return Model(lines, shapes.frequencies(rng, [10, 20, 40]), shapes.usual_noise(rng))


def plasmon_satellites(rng):
    """The cumulant expansion: a hole, and one broader satellite for each plasmon."""
    energy, plasmon, width = rng.uniform(-0.8, 0), rng.uniform(1, 1.8), rng.uniform(0.1, 0.3)
    orders = np.arange(4)
    shares, widths = poisson.pmf(orders, rng.uniform(0.3, 0.9)), width * np.sqrt(1 + 3 * orders)
    density = np.exp(-(((GRID[:, None] - energy + plasmon * orders) / widths) ** 2) / 2) @ (shares / widths)
    return Model(on_grid(density), shapes.frequencies(rng, [10, 20, 40]), shapes.usual_noise(rng))


INTERACTING = (plaquette, ising_ferromagnet, static_phonons, plasmon_satellites)


def compared(index):
    """Our L1 error, and the better of ana_cont's two. It is told the noise, the norm and the window."""
    from benchmarks.comparison import ALPHA_RANGES
    from benchmarks.other_programs import NoResultError, ana_cont

    case = shapes.measured(INTERACTING[index % len(INTERACTING)], np.random.default_rng([2029, index]))
    exact = np.histogram(case.omega, CELLS, weights=case.weights)[0]

    def miss(spectrum):
        return abs(np.histogram(GRID, CELLS, weights=spectrum(GRID) * (GRID[1] - GRID[0]))[0] - exact).sum()

    theirs = [np.inf]
    told = mx.MatsubaraData(case.data.values, case.data.beta, error=case.noise)
    for alphas in ALPHA_RANGES:
        try:
            theirs.append(miss(ana_cont(told, 1.2 * case.scale, 1.0, alphas)))
        except NoResultError:
            continue
    return miss(mx.maxent(mx.MatsubaraData(told.values, told.beta))), min(theirs)


def interacting(count):
    errors = np.array(in_parallel(compared, range(count)))
    print_header("family", "cases", "our error", "over ana_cont's", "lost", "worst")
    rows = {family.__name__: errors[start :: len(INTERACTING)] for start, family in enumerate(INTERACTING)}
    for name, own in (rows | {"all": errors}).items():
        ours, theirs = own[np.isfinite(own[:, 1])].T
        ratios = ours / theirs
        cells = [f"{np.median(ours):.3f}", f"{np.median(ratios):.2f}", np.sum(ratios > 1), f"{ratios.max():.1f}"]
        print_row(name.replace("_", " "), len(ours), *cells)


# Surprising spectra


def with_usual_points(rng, lines, paired=False):
    return Model(lines, shapes.either_axis(rng, [10, 20, 40]), shapes.usual_noise(rng), paired=paired)


def landau_levels(rng):
    """Of a Dirac cone, at ±√n."""
    spacing, shift = rng.uniform(0.5, 1.2), rng.uniform(-0.3, 0.3)
    energies = [shift + np.sign(n) * spacing * np.sqrt(abs(n)) for n in range(-5, 6)]
    return with_usual_points(rng, total(peak(energy, 0.04 * spacing) for energy in energies) * (1 / 11))


def dirac_cone(rng):
    """|ω|, up to a hard edge."""
    return with_usual_points(rng, shapes.continuum(rng.uniform(-1, 1), rng.uniform(1.5, 3), abs))


def fano(rng):
    """A band with an antiresonance."""
    place, width, skew = rng.uniform(-0.3, 0.3), rng.uniform(0.02, 0.1), rng.uniform(-2, 2)

    def shape(x):
        return np.sqrt(1 - x**2) * (x - place + skew * width) ** 2 / ((x - place) ** 2 + width**2)

    return with_usual_points(rng, shapes.continuum(0, rng.uniform(1.5, 3), shape))


def flat_band(rng):
    """A third of the weight at the very edge of the other bands, as on the kagome lattice."""
    centre, radius = rng.uniform(-1.5, 0.5), rng.uniform(1, 2.5)
    return with_usual_points(rng, shapes.box(centre, radius) * (2 / 3) + level(centre + radius) * (1 / 3))


def shiba_state(rng):
    """A Nambu matrix with a pair of levels inside its gap."""
    gap, share, angle = rng.uniform(0.3, 0.8), rng.uniform(0.03, 0.15), rng.uniform(0.3, 1.2)
    spinor = np.array([np.cos(angle), np.sin(angle)])
    state, projector = level(rng.uniform(-0.8, 0.8) * gap), np.outer(spinor, spinor)
    bound = (state * projector + state.mirrored() * (np.eye(2) - projector)) * share
    return with_usual_points(rng, shapes.bogoliubov(shapes.metal(rng), gap) * (1 - share) + bound, paired=True)


SURPRISING = (landau_levels, dirac_cone, fano, flat_band, shiba_state)


def judged(index):
    return honesty.judged(shapes.measured(SURPRISING[index % len(SURPRISING)], np.random.default_rng([2030, index])))


def surprising(count):
    results = in_parallel(judged, range(count))
    print_header("family", *honesty.COLUMNS)
    for start, family in enumerate(SURPRISING):
        honesty.print_results(family.__name__.replace("_", " "), results[start :: len(SURPRISING)])
    honesty.print_results("all", results)


# Real Monte Carlo


def self_energy_of(green, bath, couplings, energy):
    """Its levels and its constant. The poles of 1/G are the zeros of G, and the bath's cancel among them."""
    amplitudes = np.sqrt(green.weights / green.weights.sum())
    others = null_space(amplitudes[None])
    zeros, vectors = np.linalg.eigh(others.T * green.omega @ others)
    weights = (amplitudes * green.omega @ others @ vectors) ** 2
    return Lines(zeros, weights) + Lines(bath, -(couplings**2)), amplitudes**2 @ green.omega - energy


def impurity_run(index):
    """An Anderson impurity in a field, with U of either sign and two bath sites, as CT-HYB leaves it."""
    from triqs.gf import inverse, iOmega_n
    from triqs.operators import n
    from triqs_cthyb import Solver

    rng = np.random.default_rng([2031, index])
    beta, repulsion, field = float(rng.choice([5, 10, 20])), rng.uniform(-2, 4), rng.uniform(0, 0.2)
    energy = -repulsion / 2 + rng.uniform(-0.3, 0.3)
    bath, couplings = rng.uniform(0.2, 1.5, 2) * [-1, 1], rng.uniform(0.4, 0.8, 2)
    solver = Solver(beta=beta, gf_struct=[("up", 1), ("down", 1)], n_iw=200, n_tau=2001, n_l=40)
    for name, shift in (("up", -field), ("down", field)):
        hybridisation = [v**2 * inverse(iOmega_n - e) for e, v in zip(bath, couplings, strict=True)]
        solver.G0_iw[name] << inverse(iOmega_n - energy - shift - hybridisation[0] - hybridisation[1])
    solver.solve(
        h_int=repulsion * n("up", 0) * n("down", 0),
        n_cycles=int(shapes.log_uniform(rng, *CYCLES)),
        n_warmup_cycles=2000,
        length_cycle=20,
        measure_G_l=True,
        random_seed=index + 1,
        verbosity=0,
    )

    hopping = np.diag([energy, *bath])
    hopping[0, 1:] = hopping[1:, 0] = couplings
    green = diagonalised(hopping, [repulsion], field, beta)
    sigma, constant = self_energy_of(green, bath, couplings, energy - field)
    forms = {"G(τ)": (solver.G_tau, green, None), "Legendre coefficients": (solver.G_l, green, None)}
    forms |= {"G(iω)": (solver.G_iw, green, None), "Σ(iω)": (solver.Sigma_iw, sigma, constant)}
    return {
        name: honesty.judged(
            Case(name, mx.load(measured["up"]), lines.omega, lines.weights, offset, False, False, green.scale(), 0.0)
        )
        for name, (measured, lines, offset) in forms.items()
    }


def cthyb(count):
    runs = in_parallel(impurity_run, range(count // 4))
    print_header("form", *honesty.COLUMNS)
    for form in runs[0]:
        honesty.print_results(form, [run[form] for run in runs])
    honesty.print_results("all", [result for run in runs for result in run.values()])


TABLES = {table.__name__: table for table in (interacting, surprising, cthyb)}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("tables", nargs="*", default=list(TABLES))
    parser.add_argument("--count", type=int, default=100)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    for table in arguments.tables:
        TABLES[table](arguments.count)


if __name__ == "__main__":
    main()
