"""Which priors are solved, in which order, and their average. The later ones are shaped by the results so far."""

import numpy as np

from maxentaux.progress import announce
from maxentaux.solver.newton.alpha_path import Mixture, mean_weights
from maxentaux.solver.priors import coefficients
from maxentaux.solver.priors.candidates import Candidate, Candidates
from maxentaux.solver.priors.edges import edge_searches
from maxentaux.solver.priors.pilot import off_diagonal_scale
from maxentaux.solver.priors.search import AlphaSearch, shares_of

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
