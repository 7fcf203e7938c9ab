"""The fewest real poles that fit the data, and how wide each could be.

    x_p(ω) = Σ_k W_pk δ(ω − ω_k)

Such poles fit a continuum too, as the nodes of a Gauss rule do. But there the data would allow each
a width like its distance from the next, and a true pole is allowed far less.
"""

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.solver.linear_algebra import TINY
from maxentaux.solver.poles.barycentric import one_of_each_pair, poles_by_degree
from maxentaux.solver.poles.separable import AnyShapes, SeparableFit, Setting
from maxentaux.solver.poles.shapes import RealPoles

RealFit = SeparableFit[RealPoles]

STEPS = 40
PRICE_OF_PARAMETER = 4  # in χ²: two standard deviations
PATIENCE = 4  # degrees of the interpolation that may pass without a better fit
TOO_FEW_POLES = 1e8  # for each mode: refinement does not gain so much
LEAST_ROOM = 0.02  # of hypot(ω, πT): close poles must be able to move together
DEVIATIONS = 3  # for the upper limit of a width


def fit_real(setting: Setting) -> RealFit | None:
    mirrored = setting.transfer.block.mirrored
    starts = []
    for poles in poles_by_degree(setting, both_half_planes=True):
        # Of two poles ζ and ζ*, one goes to either side.
        positions = poles.real + poles.imag
        positions = abs(one_of_each_pair(positions)) if mirrored else positions
        if len(positions):
            starts.append(poles_at(setting, positions))
            if starts[-1].chi2 < setting.transfer.modes or starts[-1].parameters > setting.transfer.modes:
                break
    if not starts:
        return None
    reachable = max(min(start.chi2 for start in starts), setting.transfer.modes)
    best = None
    idle = 0
    for start in starts:
        if start.chi2 > TOO_FEW_POLES * reachable:
            continue
        fit = refined(start)
        idle += 1
        if best is None or is_better(fit, best):
            best = fit
            idle = 0
        if idle >= PATIENCE or best.chi2 < setting.transfer.modes:
            break
    assert best is not None
    return pruned(best)


def noise_variance(fit: SeparableFit[AnyShapes]) -> float:
    """1, or more if the fit leaves more than noise."""
    return max(fit.chi2 / max(fit.setting.transfer.modes - fit.parameters, 1), 1.0)


def is_better(fit: RealFit, other: RealFit) -> bool:
    price = PRICE_OF_PARAMETER * min(noise_variance(fit), noise_variance(other))
    return fit.objective + price * _free(fit) < other.objective + price * _free(other)


def widest(fit: RealFit, *, may_turn: bool) -> Array:
    """The standard deviation that each pole could have, with all positions and weights free to follow.

    A variance v adds v W/(z − ω)³ to the transform. The matrix of a continuum `may_turn` with ω, as the coherence
    factors of a superconductor do: each component then has positions of its own.
    """
    transfer = fit.setting.transfer
    distances = transfer.points[:, None] - fit.shapes.positions

    def unexplained(power: int) -> Array:
        """Of 1/(z − ω)^power in each component, shape (P, rows, poles)."""
        responses = transfer.matrices @ transfer.stacked(distances**-power, np.zeros(distances.shape[1]))
        return fit.unexplained(responses).reshape(len(fit.weights), -1, distances.shape[1])

    def weighted(power: int) -> Array:
        each = unexplained(power) * fit.weights[:, None, :]
        return each if may_turn else each.reshape(1, -1, each.shape[2])

    by_positions = np.linalg.qr(weighted(2)[..., fit.shapes.room > 0])[0]
    changes = weighted(3)
    changes -= by_positions @ (by_positions.swapaxes(1, 2) @ changes)
    changes = changes.reshape(-1, distances.shape[1])
    precision = (changes**2).sum(0) + TINY
    variance = np.maximum(fit.residuals @ changes / precision, 0)
    return np.asarray(np.sqrt(variance + DEVIATIONS * np.sqrt(noise_variance(fit) / precision)))


def _free(fit: RealFit) -> int:
    """A pole's weight mostly has rank 1, so that a matrix counts as one of its columns."""
    return len(fit.shapes.positions) * fit.setting.transfer.block.size + int(np.count_nonzero(fit.shapes.room))


def poles_at(setting: Setting, positions: Array) -> RealFit:
    """A pole at zero in a mirrored spectrum stays there."""
    block = setting.transfer.block
    positions = np.sort(abs(positions) if block.mirrored else positions)
    gaps = np.diff(positions, prepend=-np.inf, append=np.inf)
    scale = np.hypot(positions, block.compressor.thermal)
    room = np.clip(np.minimum(gaps[1:], gaps[:-1]), LEAST_ROOM * scale, scale)
    if block.mirrored:
        room[positions == 0] = 0
    return SeparableFit(setting, RealPoles(positions=positions, room=room))


def refined(fit: RealFit) -> RealFit:
    return poles_at(fit.setting, fit.refined(STEPS, positive=False).shapes.positions)


def pruned(fit: RealFit) -> RealFit:
    """Without the poles that the data do not need."""
    while True:
        simpler = [poles_at(fit.setting, positions) for positions in _with_fewer(fit)]
        promising = sorted(simpler, key=lambda each: each.objective)[:2]
        better = next((each for each in map(refined, promising) if is_better(each, fit)), None)
        if better is None:
            return fit
        fit = better


def _with_fewer(fit: RealFit) -> list[Array]:
    """Each two neighbours merged at their centre, and in a mirrored spectrum the innermost pair at zero."""
    positions = fit.shapes.positions
    weights = abs(fit.traces) + TINY
    choices = []
    for k in range(len(positions) - 1):
        centre = np.average(positions[k : k + 2], weights=weights[k : k + 2]) if fit.shapes.room[k] else 0.0
        choices.append(np.concatenate([positions[:k], [centre], positions[k + 2 :]]))
    if fit.setting.transfer.block.mirrored and positions[0] > 0:
        choices.append(np.append(0, positions[1:]))
    return choices
