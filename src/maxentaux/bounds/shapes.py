"""Whether the data require a maximum, or a dip, of a positive function within a window.

Without a maximum the function is a valley there: it falls and then rises. Without a dip it is a hill. Either stretch
may be empty. A monotonic stretch is a positive mixture of boxes that share its higher end, and outside the window the
function is any mixture of poles. So for a given turning point the closest fit is a non-negative least-squares problem,
and the feature is required if none of these fits.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from maxentaux.bounds.cone import Nodes
from maxentaux.bounds.modes import Modes
from maxentaux.bounds.region import chi2_threshold
from maxentaux.data.arrays import Array
from maxentaux.solver.linear_algebra import TINY, non_negative_fit

# The columns for a window from the node `first` to `last`, and a turn between `start` and `stop`.
Shape = Callable[[int, int, int, int], Array]

NODE_STEP = 0.05  # in t; these fits are cheap
ROUNDING = 1e-9  # of the integrals that a box is the difference of
GAUSS_POINTS = 3  # in a cell, which is so short that they integrate the kernel to rounding


class ShapeTest:
    """For the modes of a view with one function. `noise_freedom` is the ν of `chi2_threshold`."""

    def __init__(self, modes: Modes, noise_freedom: float) -> None:
        self._modes = modes
        self._noise_freedom = noise_freedom
        self._nodes = Nodes.of(modes, NODE_STEP)
        self._poles, _ = self._nodes.poles(modes)

    def requires_maximum(self, low: float, high: float, confidence: float) -> bool:
        if self._modes.parts.mirrored and low < 0 < high:
            # An even function without a maximum around zero rises away from it.
            return self._excludes(self._valley, 0, min(-low, high), confidence, turns_at_start=True)
        return self._excludes(self._valley, *self._folded(low, high), confidence)

    def requires_dip(self, low: float, high: float, confidence: float) -> bool:
        if self._modes.parts.mirrored and low < 0 < high:
            is_around_zero = self._excludes(self._hill, 0, min(-low, high), confidence, turns_at_start=True)
            return is_around_zero or self._excludes(self._hill, 0, max(-low, high), confidence)
        return self._excludes(self._hill, *self._folded(low, high), confidence)

    def _folded(self, low: float, high: float) -> tuple[float, float]:
        return (-high, -low) if self._modes.parts.mirrored and high <= 0 else (low, high)

    def _excludes(
        self, shape: Shape, low: float, high: float, confidence: float, *, turns_at_start: bool = False
    ) -> bool:
        """Whether no function fits that has this shape in the window, wherever it turns: by branch and bound."""
        omega = self._nodes.omega
        inside = np.flatnonzero((omega >= low) & (omega <= high))
        if len(inside) < 2:
            return False
        first = int(inside[0])
        last = int(inside[-1])
        outside = np.hstack([self._poles[:, last:], self._modes.static_response])
        if not turns_at_start:
            outside = np.hstack([self._poles[:, : first + 1], outside])
        threshold = chi2_threshold(confidence, self._modes.freedom, self._noise_freedom, self._least_chi2)

        # The end of the list comes first: for a ripple, a function that does not turn at all mostly fits.
        stretches = [(first, first)] if turns_at_start else [(first, last), (first, first + 1), (last - 1, last)]
        while stretches:
            start, stop = stretches.pop()
            if self._chi2(np.hstack([outside, shape(first, last, start, stop)])) > threshold:
                continue
            if stop - start <= 1:
                return False
            middle = (start + stop) // 2
            stretches += [(start, middle), (middle, stop)]
        return True

    def _valley(self, first: int, last: int, start: int, stop: int) -> Array:
        """Falling and rising boxes overlap from `start` to `stop`, which allows for a turn anywhere there."""
        falling = self._boxes(first, np.arange(first + 1, stop + 1))
        rising = self._boxes(last, np.arange(start, last))
        return np.hstack([falling, rising])

    def _hill(self, first: int, last: int, start: int, stop: int) -> Array:
        """It rises up to `start`, falls from `stop` on, and is anything between."""
        rising = self._boxes(start, np.arange(first, start))
        falling = self._boxes(stop, np.arange(stop + 1, last + 1))
        return np.hstack([rising, self._poles[:, start : stop + 1], falling])

    def _boxes(self, fixed: int, others: Array) -> Array:
        """The response to boxes between one node and each of some others."""
        below, control = self._integrals
        boxes = np.sign(others - fixed) * (control[:, others] - below[:, [fixed]])
        return np.asarray(boxes[:, np.linalg.norm(boxes, axis=0) > ROUNDING * np.linalg.norm(below[:, fixed])])

    @cached_property
    def _integrals(self) -> tuple[Array, Array]:
        """∫R dω from zero to each node, and the control points of that."""
        omega = self._nodes.omega
        points, weights = np.polynomial.legendre.leggauss(GAUSS_POINTS)
        half_widths = np.diff(omega)[:, None] / 2
        inner = omega[:-1, None] + half_widths * (1 + points)
        response = self._modes.response(inner.ravel()).reshape(-1, *inner.shape)
        of_cells = (response * half_widths) @ weights
        # Summed outwards, since the far cells are so large that they would round away the near ones.
        zero = int(np.argmin(abs(omega)))
        leftwards = -np.cumsum(of_cells[:, :zero][:, ::-1], axis=1)[:, ::-1]
        rightwards = np.cumsum(of_cells[:, zero:], axis=1)
        below = np.hstack([leftwards, np.zeros((len(of_cells), 1)), rightwards])
        return below, self._nodes.control_points(below)

    @cached_property
    def _least_chi2(self) -> float:
        return self._chi2(np.hstack([self._poles, self._modes.static_response]))

    def _chi2(self, columns: Array) -> float:
        """Of the closest positive mixture; zero, which excludes nothing, if it is not found."""
        columns = columns / np.maximum(np.linalg.norm(columns, axis=0), TINY)
        _, chi2 = non_negative_fit(columns, self._modes.target)
        return chi2 if np.isfinite(chi2) else 0.0
