"""What a result was made from, as digests: one of the data, and one of each setting.

Folders store them, so a problem must have the same fingerprint in every release. Hence what enters
is listed here and not read off the classes, and the version of the package does not enter.
"""

import hashlib
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from maxentaux.data.arrays import equal
from maxentaux.data.types import Data
from maxentaux.estimate import Estimate
from maxentaux.solver.settings import Settings

DATA = "data"

# Release 1.0.0 fixed these lists and the digest. Never change them: a further attribute of the data
# needs an entry of its own, which is left out wherever that release would read the same problem.
_DATA_ATTRIBUTES = ("values", "beta", "error", "covariance", "statistics", "bins")
_FIRST_SETTINGS = (
    "method",
    "grid",
    "default_model",
    "norm",
    "moments",
    "alpha",
    "entropy",
    "symmetry",
    "preblur",
    "constant",
    "fast",
)
_HALVES = "halves of the data"
_DIGITS = 24
_VERSION = "version"  # an entry that only release 1.0.0 stored


def fingerprint(data: Data, settings: Settings) -> dict[str, str]:
    """Of numbers rather than files, so that a copy, or an archive that has grown, is no change.

    A setting that is younger than release 1.0.0 enters only where it differs from its default.
    """
    digests = {DATA: _digest_of_data(data)}
    if data.halves is not None:
        halves = (data.halves.positive, data.halves.adjoint)
        digests[_HALVES] = _digest(*map(_digest_of_data, halves))
    defaults = type(settings)()
    for field in fields(settings):
        value = getattr(settings, field.name)
        is_default = equal(value, getattr(defaults, field.name))
        if field.name in _FIRST_SETTINGS or not is_default:
            digests[field.name] = _digest(value)
    return digests


def differences(stored: Mapping[str, str], now: Mapping[str, str]) -> tuple[str, ...]:
    """The entries in which two fingerprints differ: `DATA`, or names of settings."""
    # Release 1.0.0 kept no halves. The values, which it solved for, are compared all the same.
    ignored = (_VERSION, _HALVES) if _VERSION in stored else (_VERSION,)
    names = [name for name in {**now, **stored} if name not in ignored]
    changed = [name for name in names if stored.get(name) != now.get(name)]
    return tuple(dict.fromkeys(DATA if name == _HALVES else name for name in changed))


def _digest_of_data(data: Data) -> str:
    parts = [type(data).__name__]
    parts += [getattr(data, name) for name in _DATA_ATTRIBUTES]
    if data._points_keyword is not None:
        parts.append(getattr(data, data._points_keyword))
    return _digest(*parts)


def _digest(*values: Any) -> str:
    digest = hashlib.sha256()
    for value in values:
        if isinstance(value, np.ndarray):
            digest.update(f"{value.dtype}{value.shape}".encode())
            digest.update(value.tobytes())
        elif isinstance(value, Estimate):
            digest.update(_digest(value.value, value.error).encode())
        else:
            digest.update(f"{value!r};".encode())
    return digest.hexdigest()[:_DIGITS]
