"""Every coefficient of the solver that was fitted to models, by `python -m benchmarks.fit_coefficients`.

The handicap of an edge and the two allowances were set by hand. The error hardly depends on the prices along a path, so
they are kept where there are fewer ripples than at the fit's values.

A solution's share in an average is proportional to exp(−cost), and a cost is linear in its `Terms`.
"""

from typing import NamedTuple


class Terms(NamedTuple):
    """What a cost is linear in, or the price of each. α is in units of the inverse norm."""

    chi2: float
    good_parameters: float
    minus_log_alpha: float


PRICES_ALONG_PATH = Terms(chi2=0.4, good_parameters=1.6, minus_log_alpha=1.6)
PRICES_BETWEEN_PRIORS = Terms(chi2=0.11, good_parameters=0.5, minus_log_alpha=1.7)
PRICE_OF_PEAK = 1.3
# Added to the cost of a prior's solutions. A prior that is not listed has none.
HANDICAPS = {"mixed": 0.5, "narrow blur": 1.35, "wide blur": -0.6, "adapted": 1.05, "edge": 2.0}
# By how much a restriction may raise the first prior's cost.
FOR_CONFINED = 3.0
FOR_THERMAL = 1.0

# The sizes of the random changes that errors are drawn from.
PRIOR_SPREAD = 2.2  # times that of the first prior, for one good parameter
ROUGHNESS = 0.8  # the share of a rough fit of one spike
NOISE_SPREAD = 1.5  # times the noise, which is itself an estimate
