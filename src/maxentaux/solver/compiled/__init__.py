"""The inner loops of small problems in C, if a compiler was at hand when the package was installed.

On a scalar or a 2×2 matrix a step takes microseconds, and NumPy spends most of its time between
the operations. Each C file repeats one Python module, which remains the definition, and the tests
hold the two to the same results:

    newton.c        newton/iteration.py, with the entropy and the algebra of scalars and 2×2 matrices
    separable.c     poles/separable.py
    shapes.c        poles/shapes.py
    curvature.c     newton/curvature.py in single precision, for large complex blocks
    nonnegative.c   SciPy's `nnls`, which takes longer to import than a scalar takes to continue

Thresholds are passed in from Python, so that each stands once.
"""

import os
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.data.arrays import Array


def doubles(values: ArrayLike) -> Array:
    """As C takes an array."""
    return np.ascontiguousarray(values, dtype=np.float64)


def _load() -> Any:
    if os.environ.get("MAXENTAUX_NO_COMPILED"):
        return None
    try:
        return import_module(f"{__name__}._loops")
    except ImportError:
        return None


loops = _load()  # the module, or None
