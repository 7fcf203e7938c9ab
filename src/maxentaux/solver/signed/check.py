"""The test that takes the place of positivity: how much of a signed spectrum cancels in the data.

Some signed spectrum fits any data, even those with a fault. It then often consists of
large weights that cancel.
"""

import numpy as np

from maxentaux.solver import piecewise
from maxentaux.solver.records import Check
from maxentaux.solver.solution import Solution

LARGEST_CANCELLATION = 30  # it trades missed faults against warnings for close peaks of opposite sign


def check_cancellation(solution: Solution) -> Check:
    """The value is ‖K|A|‖/‖KA‖: how much larger the data would be if A kept its sign."""
    moduli = piecewise.node_weights(solution.omega) * abs(solution.matrices[:, 0, 1])
    basis = solution.compressor.basis
    without_cancellation = np.linalg.norm(basis.expanded(basis.skeleton(solution.omega) @ moduli[:, None]))
    # The components are √2 times the real and the imaginary part of A, and follow the two of the diagonal.
    ratio = float(without_cancellation / np.linalg.norm(solution.rows[:, 2:] / np.sqrt(2)))
    message = f"The data would be {ratio:.3g} times as large if the spectrum kept its sign."
    passed = ratio < LARGEST_CANCELLATION
    if not passed:
        message += (
            " Weights that cancel so closely fit a fault rather than a signal. Check beta and the statistics, "
            "and that the errors are not too small."
        )
    return Check(name="cancellation", passed=passed, value=ratio, message=message)
