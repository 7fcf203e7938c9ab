"""Every coefficient of the solver that was fitted to models. `python -m benchmarks.fit_coefficients` fits them again.

A solution's share in an average is proportional to exp(−cost), and a cost is linear in its `Terms`.
"""

from typing import NamedTuple


class Terms(NamedTuple):
    """What a cost is linear in, or the price of each. α is in units of the inverse norm."""

    chi2: float
    good_parameters: float
    minus_log_alpha: float


PRICES_ALONG_PATH = Terms(chi2=0.4, good_parameters=1.6, minus_log_alpha=1.6)
PRICES_BETWEEN_PRIORS = Terms(chi2=0.2, good_parameters=0.5, minus_log_alpha=2.2)
PRICE_OF_PEAK = 0.4
# Added to the cost of a prior's solutions. A prior that is not listed has none.
HANDICAPS = {"mixed": 1.2, "narrow blur": 1.4, "wide blur": -1.0, "adapted": 0.2, "edge": 2.0}

# The sizes of the random changes that errors are drawn from.
PRIOR_SPREAD = 0.5  # of the first prior's own
ROUGHNESS = 0.35  # the share of a rough fit
