"""A first look at a signed spectrum: the poles of the least total weight that fit it.

    minimise χ² + μ² W²,      W = Σ_k |w_k|,      over weights w_k of either sign on fixed nodes ω_k

Without positivity any data can be fitted, by large weights that cancel. So μ is lowered only until χ² is that of
noise. The moduli of the weights then mark the size and the energy scales of the envelope.

The path also shows an error that is smooth and larger than the noise. While the fit follows the signal, χ² falls by
orders of magnitude at a nearly constant W. Once it follows such an error, χ² falls slowly and W grows.
"""

from dataclasses import dataclass

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.solver.non_negative import non_negative_fit
from maxentaux.solver.priors.pilot import Pilot, visible_nodes
from maxentaux.solver.signed.block import SignedBlock

NOISE_DEVIATIONS = 2  # of χ², above its mean
PENALTY_STEP = 3  # the factor by which μ falls; a smaller one takes more fits
MOST_STEPS = 30  # from no weight at all down to rounding
LIGHTEST_POLE = 0.005  # of W: a lighter one may be noise, and would widen the envelope
# The default model's norm over W. A smaller one favours sharp peaks, and a larger one ripples.
DEFAULT_OVER_WEIGHT = 0.3

# A fit is taken to follow a smooth error where χ² W^CORNER_POWER rises again, if W grows clearly from there on.
CORNER_POWER = 10
LEAST_GROWTH = 1.15  # the last of a signal adds a few percent
LARGEST_SMOOTH_ERROR = 0.02  # of the data: a larger misfit is signal or a fault, and must stay visible


@dataclass(frozen=True, eq=False, kw_only=True)
class _SparseFit:
    moduli: Array
    chi2: float

    @property
    def weight(self) -> float:
        return float(self.moduli.sum())


class SparseFits:
    """The path of each measured component, as μ falls."""

    def __init__(self, block: SignedBlock) -> None:
        self._block = block
        self._nodes = visible_nodes(block.compressor, even=block.mirrored)
        self._modes = 0
        self._paths: list[list[_SparseFit]] = []
        for group in block.groups:
            response = block.compressor.response(group.channel.on_skeleton, self._nodes, group.channel.parity)
            for target, factor in zip(block.compressed_rows(group).T, group.factors, strict=True):
                self._modes += len(target)
                self._paths.append(_path(response / factor, target))

    def pilot(self) -> Pilot:
        """Its weights are those of the default model of the envelope."""
        fits = [path[-1] for path in self._paths]
        # The components are √2 times the real and the imaginary part of A.
        moduli = np.sqrt(sum((fit.moduli**2 for fit in fits), np.zeros(len(self._nodes))) / 2)
        is_heavy = moduli > LIGHTEST_POLE * moduli.sum()
        poles = self._nodes[is_heavy]
        weights = DEFAULT_OVER_WEIGHT * moduli[is_heavy]
        if self._block.mirrored:
            poles = np.append(-poles[::-1], poles)
            weights = np.append(weights[::-1], weights) / 2
        compressor = self._block.compressor
        return Pilot(
            poles=poles,
            weights=weights,
            thermal=compressor.thermal,
            modes=self._modes,
            chi2=sum(fit.chi2 for fit in fits),
            chi2_of_zero=sum(path[0].chi2 for path in self._paths),
            one_sided=compressor.data._is_one_sided and not self._block.mirrored,
        )

    def excess_chi2(self) -> float:
        """What is left where the fits begin to follow a smooth error; zero if none does."""
        left = [0.0]
        for path in self._paths:
            close = [fit for fit in path if fit.chi2 < LARGEST_SMOOTH_ERROR**2 * path[0].chi2]
            if close:
                corner = min(close, key=lambda fit: np.log(fit.chi2) + CORNER_POWER * np.log(fit.weight))
                if path[-1].weight > LEAST_GROWTH * corner.weight:
                    left.append(corner.chi2)
        return max(left)


def _path(response: Array, target: Array) -> list[_SparseFit]:
    """Each weight is the difference of two that are not negative, and the penalty is one more row."""
    modes, count = response.shape
    of_noise = modes + NOISE_DEVIATIONS * np.sqrt(2 * modes)
    path = [_SparseFit(moduli=np.zeros(count), chi2=float(target @ target))]
    penalty = np.linalg.norm(response, axis=0).max()
    for _ in range(MOST_STEPS):
        if path[-1].chi2 <= of_noise:
            break
        kernel = np.vstack([np.hstack([response, -response]), np.full(2 * count, penalty)])
        lengths = np.linalg.norm(kernel, axis=0)
        scaled, _ = non_negative_fit(kernel / lengths, np.append(target, 0))
        positive, negative = (scaled / lengths).reshape(2, count)
        residual = target - response @ (positive - negative)
        if residual @ residual < path[-1].chi2:  # else the least squares were lost in rounding
            path.append(_SparseFit(moduli=positive + negative, chi2=float(residual @ residual)))
        penalty /= PENALTY_STEP
    return path
