"""Which priors are solved, in which order, and their average. The later ones are shaped by the results so far."""

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.progress import announce
from maxentaux.solver.compression.problem import Problem
from maxentaux.solver.newton.dual import Spread
from maxentaux.solver.newton.entropy import SHANNON, Prior
from maxentaux.solver.newton.iteration import Mixture, mean_weights
from maxentaux.solver.priors import coefficients
from maxentaux.solver.priors.candidates import Candidate, Candidates
from maxentaux.solver.priors.pilot import Pilot, off_diagonal_scale
from maxentaux.solver.priors.search import AlphaSearch, shares_of

# ────────────────────────────────────────
# Priors for a spectrum that sets in at a threshold ω₀, as those of a ground state do.
#
# Each is Shannon's entropy around a gamma distribution that has the pilot's mean ω₀ + m:
#
#     D(ω) ∝ θ(x) x^p exp(−(p + 1) x/m),      x = ω − ω₀
#
# The entropy multiplies D by a smooth function, so the result keeps the edge. For each power p, ω₀ is
# where the cost of the solution is lowest. Times at zero temperature decide it, since their last values
# decay as exp(−ω₀τ) with nothing thermal to hide that.

POWERS = (-0.5, 0.0, 0.5)  # van Hove's, at the bottom of a band in one, two and three dimensions
TAIL = 1e-4  # the height of a tail as 1/x⁴, since the data could never correct an exponential one

# A smooth result spills over the true edge. The threshold is sought between these shares of its weight.
SHARES_BELOW = (1e-4, 0.2)
SMALLEST_GAP = 0.5  # of the lowest energy that is resolved; a smaller one would only spoil A(0)
MOST_TRIALS = 9  # of thresholds for each power; more gain little, and each is a solve
PRECISION = 0.01  # of the range that is searched
NO_FIT = 1e3  # stands for the cost where the threshold is too high to fit; true ones are below 100


def edge_searches(first: AlphaSearch, pilot: Pilot, so_far: Mixture) -> list[AlphaSearch]:
    """One for each power. `so_far` is the average of the priors without an edge."""
    problem = first.problem
    below = np.cumsum(problem.block.identity @ mean_weights(so_far))
    lowest, highest = np.interp(SHARES_BELOW, below / below[-1], problem.omega)
    rival, _ = so_far[0]

    def at_best_threshold(power: float) -> AlphaSearch:
        from scipy.optimize import minimize_scalar

        tried = {}

        def cost(position: float) -> float:
            threshold = float(lowest + position * (highest - lowest))
            if threshold < SMALLEST_GAP * pilot.thermal:
                threshold = 0.0
            search = first.of(_with_edge(problem, pilot, threshold, power), rival)
            tried[position] = search
            # The slope leads down to thresholds that fit.
            return search.cost if search.mixture else NO_FIT + position

        options = {"maxiter": MOST_TRIALS, "xatol": PRECISION}
        return tried[minimize_scalar(cost, bounds=(0, 1), method="bounded", options=options).x]

    return [at_best_threshold(power) for power in POWERS]


def _with_edge(problem: Problem, pilot: Pilot, threshold: float, power: float) -> Candidate:
    mean = max(pilot.centre - threshold, pilot.width / 2)
    u = np.maximum(problem.omega - threshold, 0) / mean
    envelope = np.exp(-(power + 1) * u) + TAIL / (1 + u) ** (4 + power)
    weights = _power_around_nodes(problem, threshold, power) * envelope
    # Without a kernel the nodes below the threshold have no field, which could overflow there.
    is_above = np.where(weights > 0, 1.0, 0.0)
    return Candidate(
        prior=Prior(weights=pilot.norm * weights / weights.sum(), q=SHANNON),
        spread=Spread(factor=is_above),
        name="edge",
    )


def _power_around_nodes(problem: Problem, threshold: float, power: float) -> Array:
    """∝ ∫dω θ(x) x^p between the midpoints on either side of each node. It is continuous in the threshold."""
    omega = problem.omega
    borders = np.concatenate([omega[:1], (omega[1:] + omega[:-1]) / 2, problem.grid[-1:]])
    return np.asarray(np.diff(np.maximum(borders - threshold, 0) ** (power + 1)))


# ────────────────────────────────────────
# Which priors are solved, in which order, and their average. The later ones are shaped by the results so far.

LARGEST_ADAPTED_BLOCK = 4  # one softness for each frequency gains nothing for many orbitals, and is the slowest
SIGNED_TEMPERATURE = 2.0  # the prices were fitted on positive spectra, and tell signed ones apart less surely
EDGE_OF_COHERENCE = 2.5  # times the root mean square of ω: nearly all of a peak lies below it


def compete(first: AlphaSearch, candidates: Candidates) -> list[AlphaSearch]:
    """The searches of all priors that the settings allow, beginning with `first`."""
    if not candidates.may_compete:
        return [first]
    block = first.problem.block
    first, candidates = _simplified(first, candidates)
    searches = [first]

    def enter(stage: str, entrants: list[Candidate]) -> None:
        announce(stage)
        leading, _ = average(searches)[0]
        searches.extend(first.of(each, None if block.is_signed else leading) for each in entrants)

    enter("prior with another entropy", [candidates.burg()])
    if not candidates.may_adapt:
        enter("prior with another entropy", [candidates.shannon()])
        return searches
    enter("blurred priors", candidates.blurred(mean_weights(average(searches))))
    if block.size <= LARGEST_ADAPTED_BLOCK and not block.is_signed:
        enter("adapted prior", [candidates.adapted(mean_weights(average(searches)))])
    if candidates.pilot.one_sided and not block.is_signed:
        searches += edge_searches(first, candidates.pilot, average(searches))
    return searches


def _simplified(first: AlphaSearch, candidates: Candidates) -> tuple[AlphaSearch, Candidates]:
    """Two restrictions on a self-energy. Each holds for all priors, unless the first one suffers under it."""
    block = first.problem.block
    is_self_energy = block.compressor.fits_constant and block.measurement.data.statistics == "fermion"
    if not (is_self_energy and candidates.may_adapt) or block.is_signed or block.size > LARGEST_ADAPTED_BLOCK:
        return first, candidates
    # An entropy lets an off-diagonal element vary most where the diagonal is high, as in a Hubbard band. But pairing
    # may need only low frequencies.
    edge = EDGE_OF_COHERENCE * off_diagonal_scale(block)
    if edge < first.problem.energy_scale:
        first, candidates = _preferred(first, candidates, candidates.confined(edge), coefficients.FOR_CONFINED)
    # Scattering smooths a self-energy on the scale πT, and its Z would magnify any finer ripple.
    return _preferred(first, candidates, candidates.thermal(), coefficients.FOR_THERMAL)


def _preferred(
    first: AlphaSearch, free: Candidates, restricted: Candidates, bonus: float
) -> tuple[AlphaSearch, Candidates]:
    search = first.of(restricted.first(), first.best)
    is_as_good = search.mixture and search.cost < first.cost + bonus
    return (search, restricted) if is_as_good else (first, free)


def average(searches: list[AlphaSearch]) -> Mixture:
    """Over the priors, with shares proportional to exp(−cost), and over α for each."""
    settled = [search for search in searches if search.mixture]
    temperature = SIGNED_TEMPERATURE if searches[0].problem.block.is_signed else 1.0
    costs = np.array([search.cost / temperature for search in settled])
    return [
        (optimum, share_of_prior * share_of_alpha)
        for search, share_of_prior in shares_of(settled, costs)
        for optimum, share_of_alpha in search.mixture
    ]
