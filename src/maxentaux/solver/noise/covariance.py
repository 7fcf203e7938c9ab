"""The family of covariances that the noise is sought in: a white and a smooth part, each with a profile.

    C = D [v₀ R₀ + T (Σ_j v_j R_j) T] D,        ln D = p f + a random walk,        ln T = t f

R₀ is white noise, and the R_j are smooth noise on two ladders of correlation lengths: fixed ones, as
sampling gives them, and ones that grow with the distance from the end, as filters do. The trend f is
ln 1/|G|. Solvers give p = 0 (hybridisation expansion), −2 (interaction expansion), −1 (relative
errors) or 2 (a self-energy from Dyson's equation).

The longest lengths, and the first points, lie inside the kernel's range and cannot be seen. There
the prior on the parameters carries on what the visible noise does.
"""

from dataclasses import dataclass

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.solver.linear_algebra import block_diagonal
from maxentaux.solver.noise.pools import Pools

RUNG = 3.0  # between lengths ℓ: their spectra e^(−kℓ) then add up smoothly to any power law
LONGEST = 0.4  # of the axis: longer correlations look the same
RELATIVE_LENGTHS = np.array([0.15, 0.45])  # in the logarithm of the distance from the end
MOST_STEPS = 7  # of the random walk
POOLS_PER_STEP = 12  # which give a variance to 30%

# Standard deviations of the prior. The benchmark on Monte Carlo noise is the judge of a change.
STEP_SPREAD = 0.3  # of ln D in a step of the walk; half of it around stated errors
TILT_SPREAD = 0.4  # of t
GROWTH = 0.5  # the expected ln(v_(j+1)/v_j)
GROWTH_SPREAD = 2.0
UNSEEN_SPREAD = 1.0  # for the longest rung, which only the prior sets unless errors are stated
WHITE_SPREAD = 4.0  # between the white part and the shortest rung, which have little to do with each other


@dataclass(frozen=True, kw_only=True)
class Power:
    """The prior on p."""

    mean: float
    spread: float


class Family:
    """The parameters are p, the steps of the walk, t, and then ln v₀, ln v₁, ….

    Attributes:
        profile: ∂ln D/∂(p, steps), with zero mean along the axis. Its first column is f.
        shapes: R₀, R₁, …, between the pools.
        prior, centre: The prior's cost is |prior @ (parameters − centre)|².
        white: The index of ln v₀.
    """

    def __init__(self, pools: Pools, trend: Array, power: Power, *, smooth: bool, stated: bool, two_ends: bool) -> None:
        self.is_smooth = smooth
        # Stated errors know the size of the part that cannot be seen.
        self.adds_up_to_stated = smooth and stated
        steps = int(np.clip(len(pools) // POOLS_PER_STEP, 1, MOST_STEPS))
        ramps = np.clip(np.linspace(0, steps, len(pools))[:, None] - np.arange(steps), 0, 1)
        profile = np.column_stack([trend, ramps])
        self.profile = profile - profile.mean(0)
        self.white = steps + 2

        longest = LONGEST * len(pools.members)
        rungs = max(int(np.log(longest) / np.log(RUNG)) + 1, 1) if smooth else 0
        lengths = longest / RUNG ** np.arange(rungs)[::-1]
        relative = RELATIVE_LENGTHS if smooth else RELATIVE_LENGTHS[:0]
        self.shapes = np.array(
            [
                np.diag(1 / pools.sizes),
                *(pools.covariance(length) for length in lengths),
                *(pools.relative_covariance(length, two_ends) for length in relative),
            ]
        )
        self.lengths = np.append(lengths, relative * len(pools.members) / 4)

        step_spread = STEP_SPREAD / 2 if stated else STEP_SPREAD
        spreads = np.array([power.spread, *[step_spread] * steps, TILT_SPREAD])
        unseen_spread = WHITE_SPREAD if stated else UNSEEN_SPREAD
        levels = np.eye(len(self.shapes))
        ladders = np.split(levels[1:], [rungs])
        growths = np.vstack([_growths(levels[:1], ladder, unseen_spread) for ladder in ladders])
        self.prior = block_diagonal(np.diag(1 / spreads), growths)
        heights = np.concatenate([[0], *(1 + np.arange(len(ladder)) for ladder in ladders)])
        self.centre = np.concatenate([[power.mean], np.zeros(steps + 1), GROWTH * heights])

    @property
    def trend(self) -> Array:
        return np.asarray(self.profile[:, 0])

    def with_levels(self, parameters: Array, log_variances: Array | float) -> Array:
        """The profile of `parameters`, which may be another family's, with these ln v_j."""
        levels = log_variances * np.ones(len(self.shapes))
        return np.asarray(np.append(parameters[: self.white], levels))

    def log_profiles(self, parameters: Array) -> tuple[Array, Array]:
        """ln D and ln DT."""
        of_white = self.profile @ parameters[: self.white - 1]
        return of_white, of_white + parameters[self.white - 1] * self.trend

    def log_deviations(self, parameters: Array) -> Array:
        """Of the white part and of each rung, at each pool: shape (1 + rungs, pools)."""
        of_white, of_smooth = self.log_profiles(parameters)
        logarithms = of_smooth + parameters[self.white :, None] / 2
        logarithms[0] = of_white + parameters[self.white] / 2
        return np.asarray(logarithms)


def _growths(white: Array, ladder: Array, unseen_spread: float) -> Array:
    """The rows of the prior that tie each rung to the one below, and the first to the white part."""
    spreads = np.full(len(ladder), GROWTH_SPREAD)
    spreads[:1] = WHITE_SPREAD
    spreads[-1:] = unseen_spread
    return np.asarray(np.diff(np.vstack([white, ladder]), axis=0) / spreads[:, None])
