"""Whether a file's sign is opposite to ours: G(τ) < 0, G(iω) → 1/(iω) and χ > 0.

The user's word counts first, and then the format's convention. Otherwise the data are flipped only if
they cannot be anything but a diagonal function of the opposite sign.
"""

from dataclasses import dataclass

import numpy as np

from maxentaux.data.arrays import Array, as_matrices, dagger, diagonal
from maxentaux.data.halves import BEYOND_NOISE, mismatch
from maxentaux.errors import InputError
from maxentaux.reading.errors import spelt
from maxentaux.reading.infer.curves import (
    NEAR_BETA,
    NEAR_ZERO,
    SIGNIFICANT,
    definite_sign,
    has_unit_tail,
    legendre_in_time,
    stands_out,
)
from maxentaux.reading.options import ReadOptions, Role
from maxentaux.reading.stated import Mesh, StatedFunction


@dataclass(frozen=True, kw_only=True)
class Sign:
    """Whether the values are multiplied by −1, and what the user is told of it."""

    flipped: bool
    note: str | None = None


KEPT = Sign(flipped=False)


_NO_REAL_PART = 1e-3  # of Im G: a smaller asymmetry would not show in the spectrum


def choose_sign(function: StatedFunction, mesh: Mesh, options: ReadOptions) -> Sign:
    if options.flip_sign is not None:
        return _flipped("as asked") if options.flip_sign else KEPT
    if function.opposite_sign is not None:
        return _flipped("this format has the opposite convention") if function.opposite_sign else KEPT
    if options.role == "anomalous":
        return KEPT
    order = np.argsort(abs(mesh.points))
    curves = diagonal(function.values)[order]
    if function.positive_in_time and _has_opposite_tail(mesh.points[order], curves, mesh):
        return _flipped("the tail was −1/(iω), and G(τ) beside it is positive")
    if mesh.axis == "frequency":
        return _sign_on_frequencies(mesh.points[order], curves, mesh)
    if mesh.axis == "legendre":
        return _sign_in_time(*legendre_in_time(curves, mesh.beta), mesh, options.role)
    return _sign_in_time(mesh.points[order], curves, mesh, options.role)


def _flipped(reason: str) -> Sign:
    return Sign(flipped=True, note=f"The sign was flipped: {reason}.")


def _all_have_sign(curves: Array, sign: int) -> bool:
    return all(definite_sign(curve) == sign for curve in curves.real.T)


def _has_opposite_tail(frequencies: Array, curves: Array, mesh: Mesh) -> bool:
    is_fermionic = mesh.axis == "frequency" and mesh.statistics == "fermion"
    return is_fermionic and all(has_unit_tail(frequencies, -curve) for curve in curves.imag.T)


def _sign_on_frequencies(frequencies: Array, curves: Array, mesh: Mesh) -> Sign:
    if mesh.statistics == "boson":
        return _flipped("χ was negative") if _all_have_sign(curves, -1) else KEPT
    if _has_opposite_tail(frequencies, curves, mesh):
        # −G(iω) and G(−iω) are the same function only for an even spectrum, whose Re G is noise.
        if any(stands_out(curve.real, curve.imag, share=_NO_REAL_PART, scatters=SIGNIFICANT) for curve in curves.T):
            raise InputError(
                f"The tail is −1/(iω). Give {spelt('flip_sign')} if the file holds −G(iω), or {spelt('conjugate')} "
                "if it holds G(−iω). The two spectra are mirror images."
            )
        return _flipped("the tail was −1/(iω)")
    return KEPT


def _sign_in_time(times: Array, curves: Array, mesh: Mesh, role: Role) -> Sign:
    if mesh.statistics == "boson":
        return _flipped("χ(τ) was negative") if _all_have_sign(curves, -1) else KEPT
    if not _all_have_sign(curves, 1):
        return KEPT
    # An anomalous function keeps its sign up to β/2, so a part of the interval proves nothing.
    spans_interval = times[0] < NEAR_ZERO * mesh.beta and times[-1] > NEAR_BETA * mesh.beta
    if role == "normal" or spans_interval:
        return _flipped("G(τ) was positive, and is negative here")
    note = f"The values are positive and were kept. For a normal G(τ), give {spelt('flip_sign')}."
    return Sign(flipped=False, note=note)


# ────────────────────────────────────────
# What reading must know of the values at negative frequencies. `data.halves` says what they stand for.

_SAME_FREQUENCY = 1e-9  # relative


def has_both_signs(mesh: Mesh) -> bool:
    """Whether the points are frequencies, and each has its opposite among them."""
    frequencies = np.sort(mesh.points)
    is_symmetric = np.allclose(frequencies, -frequencies[::-1], rtol=_SAME_FREQUENCY, atol=0)
    return mesh.axis == "frequency" and bool(is_symmetric)


def refuse_real_frequency_data(values: Array, mesh: Mesh) -> None:
    """Equally spaced real frequencies of both signs can pass for Matsubara ones."""
    if values.imag.any() or not has_both_signs(mesh):
        return
    matrices = as_matrices(values)[np.argsort(mesh.points)]
    pairs = len(matrices) // 2
    positive = matrices[-pairs:]
    adjoint = dagger(matrices[:pairs][::-1])
    if mismatch(positive, adjoint) > BEYOND_NOISE:
        raise InputError(
            "The values are real, yet differ at opposite frequencies, so they are not Matsubara data. "
            "Real-frequency data need no continuation. "
            f"For an anomalous function that is odd in frequency, give {spelt('axis')} frequency."
        )
