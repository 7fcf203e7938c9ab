"""What all kinds of data share: G = ∫dω K(·, ω) A(ω) with a real kernel K.

K gives *rows*: the real numbers that one Hermitian component of the data consists of. The solver
knows data only through that kernel.

A new kind is a subclass of `Data`. It sets the class attributes, defines the abstract methods, and
has a constructor that calls `_set_ensemble` and `_store`.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Literal, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.data import validation
from maxentaux.data.arrays import Array, EqualByValue, as_matrices, finite_array, read_only
from maxentaux.data.halves import Folding, Halves
from maxentaux.data.kernels import checked_beta
from maxentaux.data.structure import UNKNOWN, Structure
from maxentaux.data.uncertainty import StatedUncertainty
from maxentaux.errors import InputError

Statistics = Literal["fermion", "boson"]
Axis = Literal["frequency", "time", "legendre"]
AnyData = TypeVar("AnyData", bound="Data")

_BESIDE_THE_VALUES = {"error", "covariance", "bins", "notes", "structure"}


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Data(EqualByValue, ABC):
    """What the three kinds of data share.

    Attributes:
        values: Shape (n,) or (n, d, d).
        beta: Inverse temperature, in the inverse of the unit of energy; `np.inf` at zero temperature.
        error: Standard deviations with the shape of `values`, or None. Give a number, one for each
            point or one for each value. A real error applies to the real and the imaginary part
            alike; a complex one gives each its own.
        covariance: Covariance of the mean, in place of `error`: (n, n), or (2n, 2n) over the real
            parts and then the imaginary parts. Two leading axes (d, d) give each element its own.
        statistics: "fermion" or "boson".
        bins: Independent samples whose mean is `values`, along a leading axis. `from_bins` sets them.
        notes: What was guessed or converted on the way in.
        structure: What the function is known to be, such as a Nambu matrix. The builders set it.
        halves: For values on both signs of the frequency whose halves differ, G(iω) and G(−iω)† as
            data of their own, `halves.positive` and `halves.adjoint`. Otherwise None.
        axis: "frequency", "time" or "legendre".

    Examples:
        >>> data = mx.TimeData([-0.5, -0.3, -0.5], beta=2, error=0.01)
        >>> isinstance(data, mx.Data), data.axis, data.size
        (True, 'time', 1)
        >>> data.points, data.error
        (array([0., 1., 2.]), array([0.01, 0.01, 0.01]))
    """

    axis: ClassVar[Axis]
    _axis_label: ClassVar[str]  # for the x axis of a chart
    _points_name: ClassVar[str]  # as in "200 imaginary times"
    _points_keyword: ClassVar[str | None]  # the constructor's argument for the points, if any
    _rows_per_point: ClassVar[int] = 1  # 2 for a complex kernel: real parts, then imaginary parts
    _mirror_reverses_points: ClassVar[bool] = False  # whether ω → −ω turns the axis around
    _mirror_alternates_signs: ClassVar[bool] = False  # whether it multiplies point k by (−1)^k

    values: Array
    beta: float
    error: Array | None
    covariance: Array | None
    statistics: Statistics
    bins: Array | None
    notes: tuple[str, ...]
    structure: Structure
    # These two describe the values that came with them, so no constructor takes them from other data.
    halves: Halves | None = field(default=None, init=False)
    # The points as they were given, unless they were ascending and non-negative.
    _given_points: Array | None = field(default=None, init=False, compare=False)

    @property
    @abstractmethod
    def points(self) -> Array:
        """The frequencies, times or Legendre orders."""

    @property
    def size(self) -> int:
        """The matrix size d, which is 1 for a scalar function."""
        return int(as_matrices(self.values).shape[1])

    def transform(self, omega: ArrayLike, weights: ArrayLike) -> Array:
        """Σ_k K(·, omega[k]) weights[k]: the values of poles with these weights, on these points.

        Examples:
            A level at ω = 0 is half filled, so G(τ) = −1/2.

            >>> mx.TimeData(np.zeros(3), beta=10).transform([0.0], [1.0])
            array([-0.5, -0.5, -0.5])
        """
        kernel = self._kernel(np.asarray(omega, dtype=float))
        return self._from_rows(np.tensordot(kernel, np.asarray(weights), 1))

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Release 1.0.0 pickled no structure.
        self._set(**({"structure": UNKNOWN} | state))

    def __repr__(self) -> str:
        if self._uncertainty is None:
            noise = "no errors"
        else:
            noise = "covariance" if self._uncertainty.is_covariance else "errors"
        ensemble = f"{self.statistics}, beta={self.beta:g}"
        return f"<{type(self).__name__}: {ensemble}, shape {self.values.shape}, {noise}>"

    @abstractmethod
    def _kernel(self, omega: Array, points: Array | None = None) -> Array:
        """Shape (rows, len(omega)), at these `points` in place of its own."""

    @abstractmethod
    def _constant_kernel(self) -> Array:
        """The rows of Σ∞ = 1 for fermions, and of S = δ(ω) for bosons."""

    @abstractmethod
    def _mirror(self) -> tuple[Array, Array] | None:
        """(index, sign) with K(row, −ω) = sign[row] K(index[row], ω), if the points allow it."""

    @abstractmethod
    def _reach(self) -> float:
        """The highest energy that the points resolve."""

    def _with_constant_at_infinity(self) -> Data | None:
        """The same data, whose `_constant_kernel` is that of a value at infinity; None if they cannot hold one."""
        return None

    @property
    def _constant_is_static(self) -> bool:
        """Whether `_constant_kernel` is that of δ(ω)."""
        return self.statistics == "boson"

    @property
    def _taken_out(self) -> Array:
        """The constant that its file leaves out, in the shape of one value."""
        return np.asarray(self.structure.origin.subtracted * np.eye(self.size).reshape(self.values.shape[1:]))

    def _unsampled_ends(self) -> tuple[float, float]:
        """The stretches of imaginary time after 0 and before β that no point depends on."""
        return 0.0, 0.0

    @property
    def _thermal(self) -> float:
        """The lowest energy that the points resolve: πT, or what stands for it at zero temperature."""
        return self._lowest_resolved() if self._is_cold else np.pi / self.beta

    @property
    def _temperature(self) -> float:
        """T as a scale of resolution, which is never zero."""
        return self._thermal / np.pi

    def _lowest_resolved(self) -> float:
        """`_thermal` at zero temperature, for the kinds that accept it."""
        raise NotImplementedError

    @property
    def _is_cold(self) -> bool:
        return self.beta == np.inf

    @property
    def _is_one_sided(self) -> bool:
        """Whether the kernel vanishes at ω < 0."""
        return False

    def _series(self) -> Array:
        """The rows along which signal and noise are smooth, with shape (series, points)."""
        return np.arange(self._rows_per_point * len(self.values)).reshape(self._rows_per_point, -1)

    def _smooth_coordinate(self) -> Array | None:
        """One for each point, such that the kernel is analytic up to π/2 from its real axis; None if there is none."""
        return None

    def _distance_from_end(self) -> Array | None:
        """Of each point from the nearest end of the axis, with a sign. None unless the kernel is analytic between."""
        return None

    def _vanishing_rows(self) -> Array:
        """Which rows are zero for every spectrum."""
        return np.zeros(self._rows_per_point * len(self.values), dtype=bool)

    @property
    def _is_hermitian(self) -> bool:
        """Whether G = G† at each point but for noise, as it is where the kernel is real."""
        return self._rows_per_point == 1

    @property
    def _uncertainty(self) -> StatedUncertainty | None:
        if self.error is None and self.covariance is None:
            return None
        return _stated(self.values, error=self.error, covariance=self.covariance)

    def _to_rows(self, values: Array) -> Array:
        if self._is_hermitian:
            return values.real
        return np.concatenate([values.real, values.imag])

    def _from_rows(self, rows: Array) -> Array:
        if self._is_hermitian:
            return rows
        count = len(self.values)
        return rows[:count] + 1j * rows[count:]

    def _constant_values(self, constant: ArrayLike) -> Array:
        """What Σ∞, or a static term of this weight, adds to the values."""
        return np.asarray(np.multiply.outer(self._from_rows(self._constant_kernel()), constant))

    @classmethod
    def _on_points(cls, values: ArrayLike, beta: float, points: ArrayLike | None, **keywords: Any) -> Self:
        """The constructor, with the same arguments for every kind of data."""
        keywords |= {"values": values, "beta": beta}
        if cls._points_keyword is not None:
            keywords[cls._points_keyword] = points
        return cls(**keywords)

    def _with_values(self, values: Array, **changes: Any) -> Self:
        """Another function on the same points: noise, notes and structure are dropped unless given."""
        dropped = {"error": None, "covariance": None, "bins": None, "notes": (), "structure": UNKNOWN}
        return self._replace(values=values, **(dropped | changes))

    def _replace(self, **changes: Any) -> Self:
        """The same function with some of the constructor's arguments changed."""
        kept = {each.name: getattr(self, each.name) for each in fields(self) if each.init}
        changed = type(self)(**(kept | changes))
        if changes.keys() <= _BESIDE_THE_VALUES:
            changed._set(halves=self.halves, _given_points=self._given_points)
        return changed

    def _at_points(self, index: Array) -> Self:
        """The function on the points with these ascending indices, with their noise."""
        changes: dict[str, Any] = {"values": self.values[index]}
        if self._points_keyword is not None:
            changes[self._points_keyword] = self.points[index]
        if self._uncertainty is not None:
            changes |= self._uncertainty.at_points(index).keywords()
        if self.bins is not None:
            changes["bins"] = self.bins[:, index]
        chosen = self._replace(**changes)
        if self.halves is not None:
            chosen._set(halves=self.halves.at_points(index))
        if self._given_points is not None:
            is_kept = np.isin(abs(self._given_points), self.points[index])
            chosen._set(_given_points=self._given_points[is_kept])
        return chosen

    def _folded(self, folding: Folding) -> Self:
        """With values and noise passed through a `folding` that keeps every point in its place."""
        folded = self._with_values(self.values)
        folded._store(self.values, self.error, self.covariance, self.bins, (), folding)
        return folded

    def _set_ensemble(self, beta: float, statistics: Statistics, structure: Structure) -> None:
        if statistics not in ("fermion", "boson"):
            raise InputError(f"statistics is {statistics!r}. Give 'fermion' or 'boson'.")
        if not isinstance(structure, Structure):
            raise InputError(f"structure is {structure!r}. Give one such as Structure(nambu=True).")
        self._set(beta=checked_beta(beta), statistics=statistics, structure=structure)

    def _store(
        self,
        values: Array,
        error: ArrayLike | None,
        covariance: ArrayLike | None,
        bins: ArrayLike | None,
        notes: Iterable[str],
        folding: Folding | None = None,
    ) -> None:
        """Check the noise against the checked `values`, and keep all of them after any `folding`."""
        if error is not None and covariance is not None:
            raise InputError("Both error and covariance are given. Give one: the covariance contains the errors.")
        kept = values if folding is None else folding.values(values)
        if len(kept) < 2:
            raise InputError("values has a single point. Give at least two.")
        remarks = list(notes)
        self._set(values=kept, error=None, covariance=None, bins=None)
        if error is not None:
            stated = _stated(values, error=validation.checked_error(error, values.shape, remarks))
            self._set(error=(stated if folding is None else folding.uncertainty(stated)).error)
        if covariance is not None:
            self._set(covariance=_kept_covariance(covariance, values, folding).covariance)
        if bins is not None:
            self._set(bins=_kept_bins(bins, values, folding))
        self._set(notes=tuple(remarks))

    def _set(self, **attributes: Any) -> None:
        for name, value in attributes.items():
            frozen = read_only(value) if isinstance(value, np.ndarray) else value
            object.__setattr__(self, name, frozen)


def _stated(values: Array, **noise: Array | None) -> StatedUncertainty:
    return StatedUncertainty(count=len(values), size=as_matrices(values).shape[1], **noise)


def _kept_covariance(covariance: ArrayLike, values: Array, folding: Folding | None) -> StatedUncertainty:
    if folding is not None and _covers_one_sign(covariance, len(values), len(folding.first)):
        return _kept_covariance(covariance, folding.values(values), None)
    checked = validation.checked_covariance(covariance, values.shape, np.iscomplexobj(values))
    stated = _stated(values, covariance=checked)
    return stated if folding is None else folding.uncertainty(stated)


def _covers_one_sign(covariance: ArrayLike, given: int, kept: int) -> bool:
    """Archives often unfold the values to both signs of the frequency, but not their covariance."""
    rows = np.shape(covariance)[-1] if np.ndim(covariance) else 0
    return kept < given and rows != given and rows in (kept, 2 * kept)


def _kept_bins(bins: ArrayLike, values: Array, folding: Folding | None) -> Array:
    samples = finite_array(bins, "bins")
    if samples.shape[1:] != values.shape:
        raise InputError(f"bins has shape {samples.shape}. Give samples of shape {values.shape} along a leading axis.")
    if folding is None:
        return samples
    return np.array([folding.values(sample) for sample in samples])


def blocks_of(data: Data) -> list[tuple[str, slice]]:
    """The names and rows of the blocks that its file states. Empty if one element was chosen or the basis changed."""
    blocks = data.structure.origin.blocks
    sizes = [block.size for block in blocks]
    block_of_row = np.repeat(np.arange(len(blocks)), sizes)
    if len(block_of_row) != data.size or as_matrices(data.values)[:, block_of_row[:, None] != block_of_row].any():
        return []
    ends = np.cumsum(sizes).tolist()
    return [(block.name, slice(end - block.size, end)) for block, end in zip(blocks, ends, strict=True)]
