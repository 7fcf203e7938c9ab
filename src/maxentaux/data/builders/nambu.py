"""The Nambu matrix of the spinor (c_kγ, c†_−kδ), from its normal and anomalous parts.

    [[G, F], [G₂₁, G₂₂]]    has the spectrum    [[A_γ(k, ω), A₁₂(ω)], [A₁₂(ω)†, A_δ(−k, −ω)ᵀ]]

So the second row follows from the first, unless it is given.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.data.abstract import AnyData, Data
from maxentaux.data.arrays import Array, as_matrices
from maxentaux.data.builders.bins import uncertainty_of_mean
from maxentaux.data.builders.plain_arrays import on_points_of
from maxentaux.data.halves import Folding
from maxentaux.data.scatter import scatter
from maxentaux.data.structure import Structure
from maxentaux.data.uncertainty import StatedUncertainty
from maxentaux.errors import InputError

# ────────────────────────────────────────
# The two off-diagonal blocks of a Nambu matrix that one function F holds.
#
#     G₁₂(iω) = F(iω),    G₂₁(iω) = F(−iω)†
#
# Where F is given for one sign of the frequency only, the other follows from assuming F(−iω) = F(iω).
# In time and for Legendre coefficients G₂₁ = F† is exact.


@dataclass(frozen=True, eq=False, kw_only=True)
class AnomalousBlocks:
    """G₁₂ and G₂₁ on the points of F, with their noise.

    Attributes:
        upper: G₁₂.
        lower: G₂₁, or None if that is the adjoint of G₁₂ throughout.
        even_frequency_assumed: Whether they rest on F(−iω) = F(iω).
    """

    upper: Data
    lower: Data | None
    even_frequency_assumed: bool


def anomalous_blocks(f: Data) -> AnomalousBlocks:
    given = f.points if f._given_points is None else f._given_points
    if given.min() >= 0:
        return AnomalousBlocks(upper=f, lower=None, even_frequency_assumed=not f._is_hermitian)

    # F(iω) and F(−iω)†. Where the data keep no halves, the two are the same numbers.
    positive, adjoint = (f, f) if f.halves is None else (f.halves.positive, f.halves.adjoint)
    if f._uncertainty is not None:
        positive, adjoint = _with_noise(positive), _with_noise(adjoint)
    lacks_positive = ~np.isin(f.points, given)
    lacks_negative = ~np.isin(-f.points, given)
    # The orders −N … N leave the last frequency without a partner, and there F has died away.
    is_assumed = (lacks_positive | lacks_negative)[:-1].any()
    return AnomalousBlocks(
        upper=adjoint_at(positive, lacks_positive),
        lower=adjoint_at(adjoint, lacks_negative),
        even_frequency_assumed=bool(is_assumed),
    )


def _with_noise(half: Data) -> Data:
    """`from_bins` works out the covariance of the whole only, and leaves each half its bins."""
    if half._uncertainty is not None or half.bins is None:
        return half
    return half._replace(**uncertainty_of_mean(half.bins, []).keywords())


def adjoint_at(data: Data, where: Array) -> Data:
    if not where.any():
        return data
    every = np.arange(len(where))
    return data._folded(Folding(first=every, second=every, negative=where))


# ────────────────────────────────────────
# An off-diagonal element F alone, as the matrix [[0, F(iω)], [F(−iω)*, 0]] whose spectrum is Hermitian.
#
# In time F(−iω)* becomes F(τ)*. Positive frequencies alone do not show whether the spectrum is complex, since any
# function that is analytic above the real axis has the real one −Im F(ω)/π. That is taken, unless F has a constant
# phase: then it is even in frequency, F(−iω) = F(iω), and its spectrum has that phase.

PHASE_POINTS = 40  # the lowest; further ones add more noise than signal
# The distance of F from a straight line through zero, over the smaller of its real and imaginary part.
CONSTANT_PHASE = 3e-3  # a real spectrum turns the phase by far more
CONSTANT_PHASE_IF_NOISE = 0.1  # where the scatter explains that distance
NOISE_MARGIN = 3

_REAL = (
    "With positive frequencies only, the spectrum was taken to be real: −Im F(ω)/π. "
    "If it is complex, give F on both signs of the frequency."
)
_EVEN = "F has a constant complex phase, so it was taken to be even in frequency, with that phase in its spectrum."
_PARTLY_EVEN = "Where F has one sign of the frequency only, it was taken to be even."


def off_diagonal_matrix(f: Data, notes: list[str]) -> Data:
    """The diagonal is zero, which the solver takes for no measurement. It has the errors of F for form's sake."""
    upper, lower = _both_elements(f, notes)
    values = _matrices(as_matrices(upper.values), as_matrices(lower.values))
    noise: dict[str, Any] = {}
    if upper._uncertainty is not None and lower._uncertainty is not None:
        blocks = [[upper._uncertainty, upper._uncertainty], [lower._uncertainty, upper._uncertainty]]
        noise = StatedUncertainty.of_blocks(blocks, like=values).keywords()
    if upper.bins is not None and lower.bins is not None:
        shape = (*upper.bins.shape[:2], 1, 1)
        noise["bins"] = _matrices(upper.bins.reshape(shape), lower.bins.reshape(shape))
    return f._with_values(values, **noise)


def _matrices(upper: Array, lower: Array) -> Array:
    zero = np.zeros_like(upper)
    return np.block([[zero, upper], [lower, zero]])


def _both_elements(f: Data, notes: list[str]) -> tuple[Data, Data]:
    blocks = anomalous_blocks(f)
    if blocks.lower is not None:
        if blocks.even_frequency_assumed:
            notes.append(_PARTLY_EVEN)
        return blocks.upper, blocks.lower
    if not f._is_hermitian:
        if not _has_constant_phase(f.values.ravel()[:PHASE_POINTS]):
            notes.append(_REAL)
            return f, f
        notes.append(_EVEN)
    return f, adjoint_at(f, np.ones(len(f.values), dtype=bool))


def _has_constant_phase(values: Array) -> bool:
    """Other than that of a real or an imaginary function, which a real spectrum gives too."""
    phase = np.angle(np.sum(values**2)) / 2
    off_the_line = (values * np.exp(-1j * phase)).imag
    distance = np.linalg.norm(off_the_line)
    is_noise = distance < NOISE_MARGIN * scatter(off_the_line) * np.sqrt(len(values))
    tolerance = CONSTANT_PHASE_IF_NOISE if is_noise else CONSTANT_PHASE
    smaller_part = min(np.linalg.norm(values.real), np.linalg.norm(values.imag))
    rounding = np.finfo(float).eps * np.linalg.norm(values) * len(values)
    return bool(distance + rounding < tolerance * smaller_part)


# ────────────────────────────────────────
# The whole matrix.


SAME_POINTS = 1e-4  # relative: admits a β and points printed with five digits


def nambu(
    g: AnyData,
    f: Data | ArrayLike,
    *,
    down: Data | ArrayLike | None = None,
    hole: Data | ArrayLike | None = None,
    f21: Data | ArrayLike | None = None,
) -> AnyData:
    """[[G, F], [G₂₁, G₂₂]], on the points of `g`. With n orbitals, each part is an n×n block.

    Parts other than `g` may be plain arrays, on the points of `g` as they were given or as they are
    stored. A part without errors gets those of `g`. A Nambu self-energy is assembled in the same way.

    Args:
        g: G₁₁ = G_γ(k), or the normal self-energy.
        f: G₁₂ = F, or the anomalous self-energy. On both signs of the frequency it gives G₂₁ too.
        down: G_δ(−k), where it differs from `g`. Then G₂₂(iω) = −G_δ(−k, −iω)ᵀ, and
            G₂₂(τ) = G_δ(−k, β − τ)ᵀ.
        hole: G₂₂ itself, in place of `down`.
        f21: G₂₁(iω) = F(−iω)†. Without it or the negative frequencies of `f`, the default is F(iω)†.
            That holds for even-frequency pairing, and `maxent` warns if F does not look so. In time
            G₂₁(τ) = F(τ)† always holds.

    Examples:
        >>> g = mx.TimeData([-0.6, -0.2, -0.4], beta=10)
        >>> mx.nambu(g, [0.1, 0.0, -0.1]).values[0]
        array([[-0.6,  0.1],
               [ 0.1, -0.4]])
    """
    if not isinstance(g, Data) or g.statistics != "fermion":
        raise InputError("g must be fermionic MatsubaraData, TimeData or LegendreData. Wrap the array in one of them.")
    if down is not None and hole is not None:
        raise InputError("Both down and hole are given. Give one: the hole block is built from down.")
    given = {"g": g, "f": f, "down": down, "hole": hole, "f21": f21}
    parts: dict[str, Data] = {}
    for name, part in given.items():
        if isinstance(part, Data):
            _require_same_points(g, part, name)
            parts[name] = part
        elif part is not None:
            parts[name] = on_points_of(g, part, name)

    notes = [note for part in parts.values() for note in part.notes]
    if hole is None and g._mirror() is None and (paired := with_mirror_images(g)) is not None:
        parts = {name: part._at_points(paired) for name, part in parts.items()}
        g = g._at_points(paired)
        notes.append("The one time at an end that has no mirror image β − τ was left out.")

    upper_right, lower_left, is_assumed_even = _off_diagonal(parts, notes)
    blocks = [[_Block.of(g), upper_right], [lower_left, _lower_right(parts, notes)]]
    values = np.block([[block.values() for block in row] for row in blocks])

    noise: dict[str, Any] = {}
    stated = [part._uncertainty for part in parts.values() if part._uncertainty is not None]
    if stated:
        if len(stated) < len(parts):
            notes.append("Parts of the Nambu matrix without errors were given those of another part.")
        of_blocks = [[block.uncertainty(default=stated[0]) for block in row] for row in blocks]
        noise = StatedUncertainty.of_blocks(of_blocks, like=values).keywords()
    bin_counts = {0 if block.part.bins is None else len(block.part.bins) for row in blocks for block in row}
    if len(bin_counts) == 1 and 0 not in bin_counts:
        noise["bins"] = np.block([[block.bins() for block in row] for row in blocks])

    self_energy = any(part.structure.self_energy for part in parts.values())
    structure = Structure(
        nambu=True,
        self_energy=self_energy,
        guessed_mesh=g.structure.guessed_mesh,
        even_frequency_assumed=is_assumed_even,
    )
    matrix = g._with_values(values, notes=dict.fromkeys(notes), structure=structure, **noise)
    matrix._set(_given_points=g._given_points)
    return matrix


def with_mirror_images(g: Data) -> Array | None:
    """The indices of all times but the first or the last, if those are symmetric, as on 0, Δτ, …, β − Δτ."""
    every = np.arange(len(g.values))
    candidates = (every[1:], every[:-1]) if len(every) > 2 else ()
    return next((kept for kept in candidates if g._at_points(kept)._mirror() is not None), None)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Block:
    """At point k the block is sign[k] × part[order[k]], perhaps conjugated and transposed."""

    part: Data
    order: Array
    sign: Array
    conjugated: bool
    transposed: bool

    @classmethod
    def of(cls, part: Data, *, adjoint: bool = False) -> _Block:
        count = len(part.values)
        return cls(
            part=part,
            order=np.arange(count),
            sign=np.ones(count),
            conjugated=adjoint,
            transposed=adjoint,
        )

    def values(self) -> Array:
        return self._placed(self.part.values)

    def bins(self) -> Array:
        assert self.part.bins is not None
        return np.array([self._placed(sample) for sample in self.part.bins])

    def uncertainty(self, default: StatedUncertainty) -> StatedUncertainty:
        stated = self.part._uncertainty or default
        imaginary_sign = -self.sign if self.conjugated else self.sign
        placed = stated.at_points(self.order).with_signs(self.sign, imaginary_sign)
        return placed.transposed() if self.transposed else placed

    def _placed(self, values: Array) -> Array:
        matrices: Array = as_matrices(values)[self.order] * self.sign[:, None, None]
        if self.conjugated:
            matrices = matrices.conj()
        if self.transposed:
            matrices = matrices.swapaxes(1, 2)
        return matrices


def _off_diagonal(parts: dict[str, Data], notes: list[str]) -> tuple[_Block, _Block, bool]:
    """G₁₂, G₂₁, and whether they assume F to be even in frequency."""
    of_f = anomalous_blocks(parts["f"])
    upper = _Block.of(of_f.upper)
    if "f21" in parts:
        return upper, _Block.of(anomalous_blocks(parts["f21"]).upper), False
    if of_f.lower is None:
        if of_f.even_frequency_assumed:
            notes.append("The lower left block is the adjoint of F(iω), as for even-frequency pairing.")
        return upper, _Block.of(of_f.upper, adjoint=True), of_f.even_frequency_assumed
    notes.append("The halves of F were kept apart: the lower left block is the adjoint of F(−iω).")
    if of_f.even_frequency_assumed:
        notes.append(_PARTLY_EVEN)
    return upper, _Block.of(of_f.lower), of_f.even_frequency_assumed


def _lower_right(parts: dict[str, Data], notes: list[str]) -> _Block:
    if "hole" in parts:
        return _Block.of(parts["hole"])
    if "down" in parts:
        return _hole_block(parts["down"])
    notes.append("The hole block was built from the particle block, assuming that (−k, ↓) is like (k, ↑).")
    return _hole_block(parts["g"])


def _hole_block(partner: Data) -> _Block:
    """The function with the spectrum A(−ω)ᵀ, where `partner` has A(ω)."""
    mirror = partner._mirror()
    if mirror is None:
        raise InputError(
            f"The {partner._points_name} are not symmetric under ω → −ω, which is τ → β − τ, so the "
            "hole block G₂₂ does not follow from G. Give it as hole."
        )
    order, sign = mirror
    count = len(partner.values)
    # A mirror that conjugates the kernel takes G to ±G†, whose transpose is ±G*.
    conjugates = not partner._is_hermitian and sign[count] == -sign[0]
    return _Block(
        part=partner,
        order=order[:count],
        sign=sign[:count],
        conjugated=conjugates,
        transposed=not conjugates,
    )


def _require_same_points(g: Data, part: Data, name: str) -> None:
    if len(part.values) != len(g.values) or part.size != g.size:
        raise InputError(
            f"{name} has shape {part.values.shape}, but g has shape {g.values.shape}. Give both on the same points."
        )
    if type(part) is not type(g) or part.statistics != g.statistics:
        raise InputError(f"{name} is {part!r}, but g is {g!r}. Give both in the same form.")
    same_beta = np.isclose(part.beta, g.beta, rtol=SAME_POINTS, atol=0)
    if not same_beta or not np.allclose(part.points, g.points, rtol=SAME_POINTS, atol=0):
        raise InputError(f"{name} and g differ in beta ({part.beta:g}, {g.beta:g}) or in their points. Give the same.")
