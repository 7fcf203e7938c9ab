"""The uncertainty that came with the data, whichever way it was laid out.

For n points of a d×d function, `Data` stores one of these:

    error, real                   the standard deviation of the real and of the imaginary part alike
    error, complex                that of the real part + i × that of the imaginary part
    covariance (n, n)             of the real and of the imaginary parts alike, which are independent
    covariance (2n, 2n)           over the real parts and then the imaginary parts
    covariance (d, d, ·, ·)       one of those two for each element; without these axes all share one

Different elements are independent. `validation` brings the input into these layouts, and only this
module reads them. Errors are never expanded to a dense matrix unless that is asked for.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from maxentaux.data.arrays import Array, as_matrices


@dataclass(frozen=True, eq=False, kw_only=True)
class StatedUncertainty:
    """Either `error` or `covariance`, for n = `count` points of a d×d function, d = `size`."""

    count: int
    size: int
    error: Array | None = None
    covariance: Array | None = None

    @classmethod
    def of_deviations(cls, deviations: Array, like: Array) -> "StatedUncertainty":
        """For values of the shape of `like`, from standard deviations of shape (parts, n, …).

        There is one part, or a real and an imaginary one.
        """
        parts = deviations.reshape(-1, *like.shape)
        error = parts[0] if len(parts) == 1 else parts[0] + 1j * parts[1]
        return cls(count=len(like), size=as_matrices(like).shape[1], error=error)

    @classmethod
    def of_covariances(cls, covariances: Array, like: Array) -> "StatedUncertainty":
        """For values of the shape of `like`, from one matrix for each element, row by row."""
        covariance = covariances.reshape(*like.shape[1:], *covariances.shape[-2:])
        return cls(count=len(like), size=as_matrices(like).shape[1], covariance=covariance)

    @classmethod
    def of_blocks(
        cls,
        blocks: Sequence[Sequence["StatedUncertainty"]],
        like: Array,
    ) -> "StatedUncertainty":
        """For the matrices `like`, from that of each of their blocks, laid out as for `np.block`."""
        every = [block for row in blocks for block in row]
        if any(block.is_covariance for block in every):
            parts = 2 if np.iscomplexobj(like) else 1
            rows = [np.concatenate([b._covariances(parts) for b in row], axis=1) for row in blocks]
            return cls.of_covariances(np.concatenate(rows, axis=0), like)
        parts = max(block._stated_parts for block in every)
        deviations = np.block([[block.deviations()[:parts] for block in row] for row in blocks])
        return cls.of_deviations(deviations, like)

    @property
    def is_covariance(self) -> bool:
        return self.covariance is not None

    @property
    def is_correlated(self) -> bool:
        """Whether there is a covariance with anything off its diagonal."""
        if self.covariance is None:
            return False
        diagonal = np.diagonal(self.covariance, axis1=-2, axis2=-1)
        return bool(np.count_nonzero(self.covariance) > np.count_nonzero(diagonal))

    @property
    def tells_parts_apart(self) -> bool:
        """Whether the real and the imaginary part each have a description of their own."""
        return self._stated_parts == 2

    def correlations(self) -> Array:
        """Of a covariance over k = n or 2n rows: shape (1, k, k) if the elements share it, else (d², k, k)."""
        assert self.covariance is not None
        covariances = self.covariance.reshape(-1, *self.covariance.shape[-2:])
        deviation = np.sqrt(np.diagonal(covariances, axis1=1, axis2=2))
        deviation = np.where(deviation > 0, deviation, np.inf)
        correlations: Array = covariances / deviation[:, :, None]
        correlations /= deviation[:, None, :]
        diagonal = np.arange(covariances.shape[-1])
        correlations[:, diagonal, diagonal] = 1
        return correlations

    def keywords(self) -> dict[str, Any]:
        """For the constructors of `Data`."""
        return {"error": self.error, "covariance": self.covariance}

    def deviations(self) -> Array:
        """Of the real and of the imaginary part of each value, with shape (2, n, d, d)."""
        if self.covariance is not None:
            return np.asarray(np.sqrt(self.variances()))
        error = as_matrices(self._error)
        imaginary = error.imag if np.iscomplexobj(error) else error
        return np.array([error.real, imaginary])

    def variances(self) -> Array:
        """Of the real and of the imaginary part of each value, with shape (2, n, d, d)."""
        if self.covariance is None:
            return self.deviations() ** 2
        diagonal = np.diagonal(self.covariance, axis1=-2, axis2=-1)
        of_elements = np.broadcast_to(diagonal, (self.size, self.size, diagonal.shape[-1]))
        of_parts = of_elements.reshape(self.size, self.size, -1, self.count).transpose(2, 3, 0, 1)
        return np.broadcast_to(of_parts, (2, self.count, self.size, self.size)).copy()

    def between(self, rows: Array, columns: Array) -> Array:
        """These entries of a scalar function's covariance over its n real parts and then its n imaginary parts."""
        if self.covariance is None:
            return np.where(rows == columns, self.variances().ravel()[rows], 0.0)
        matrix = self._stated_matrix(0, 0)
        if self.tells_parts_apart:
            return np.asarray(matrix[rows, columns])
        is_same_part = rows // self.count == columns // self.count
        return np.where(is_same_part, matrix[rows % self.count, columns % self.count], 0.0)

    def sampler(self) -> Callable[[np.random.Generator], Array]:
        """A function that draws complex Gaussian noise of this size, with shape (n, d, d)."""
        size = self.size
        shape = (2, size, size, self.count)
        if self.covariance is None:
            deviations = np.moveaxis(self.deviations(), 1, -1)
            return lambda random: _as_values(deviations * random.standard_normal(shape))

        # Not Cholesky's factor, since the covariance may be singular.
        variances, axes = np.linalg.eigh(self.covariance)
        root = axes * np.sqrt(np.maximum(variances, 0))[..., None, :]

        def each_part(random: np.random.Generator) -> Array:
            noise = root @ random.standard_normal((*shape, 1))
            return _as_values(noise[..., 0])

        def both_parts(random: np.random.Generator) -> Array:
            noise = root @ random.standard_normal((size, size, 2 * self.count, 1))
            return _as_values(np.moveaxis(noise.reshape(size, size, 2, self.count), 2, 0))

        return each_part if self._stated_parts == 1 else both_parts

    def scaled(self, factor: float) -> "StatedUncertainty":
        """With all standard deviations multiplied by `factor`."""
        if self.covariance is None:
            return replace(self, error=self._error * factor)
        return replace(self, covariance=self.covariance * factor**2)

    def at_element(self, row: int, column: int) -> "StatedUncertainty":
        """For one element, as a scalar function."""
        if self.covariance is None:
            return replace(self, size=1, error=as_matrices(self._error)[:, row, column])
        return replace(self, size=1, covariance=self._stated_matrix(row, column))

    def at_points(self, index: Array) -> "StatedUncertainty":
        """For the points with these indices."""
        if self.covariance is None:
            return replace(self, count=len(index), error=self._error[index])
        rows = self._rows_of(index)
        covariance = self.covariance[..., rows[:, None], rows]
        return replace(self, count=len(index), covariance=covariance)

    def with_signs(self, real: Array, imaginary: Array) -> "StatedUncertainty":
        """For the values with their parts multiplied by these signs, one for each point.

        The signs of the two parts must be all equal, or all opposite.
        """
        if self.covariance is None:
            return self
        signs = real if self._stated_parts == 1 else np.concatenate([real, imaginary])
        return replace(self, covariance=self.covariance * np.outer(signs, signs))

    def transposed(self) -> "StatedUncertainty":
        """For the transposed matrices."""
        if self.covariance is None:
            return replace(self, error=_transposed(self._error))
        if self.covariance.ndim == 2:
            return self
        return replace(self, covariance=self.covariance.swapaxes(0, 1))

    def averaged(self, first: Array, second: Array, *, adjoint: Array) -> "StatedUncertainty":
        """For (G[first] + G[second])/2, after G → G† at the points marked in `adjoint`."""
        used = np.union1d(first, second)
        reflected = self.at_points(used)._adjoint_at(adjoint[used])
        first = np.searchsorted(used, first)
        second = np.searchsorted(used, second)
        if reflected.covariance is None:
            error = reflected._error
            mean = _error_of_mean(error.real, first, second)
            if np.iscomplexobj(error):
                mean = mean + 1j * _error_of_mean(error.imag, first, second)
            return replace(self, count=len(first), error=mean)

        first_rows = reflected._rows_of(first)
        second_rows = reflected._rows_of(second)
        covariance = reflected.covariance
        covariance = (covariance[..., first_rows, :] + covariance[..., second_rows, :]) / 2
        covariance = (covariance[..., first_rows] + covariance[..., second_rows]) / 2
        # Adding zero turns −0 into 0, so that equal covariances have equal bytes.
        return replace(self, count=len(first), covariance=covariance + 0.0)

    def _adjoint_at(self, marked: Array) -> "StatedUncertainty":
        """For G → G† at the marked points, where element ij is then the conjugate of the given ji."""
        if self.covariance is None:
            error = self._error.copy()
            error[marked] = _transposed(error[marked])
            return replace(self, error=error)

        rows = np.tile(marked, self._stated_parts)
        is_linked = self.covariance[..., rows[:, None] != rows].any()  # marked with unmarked points
        covariance = self.covariance
        if is_linked:
            # Such links change sign in the imaginary part alone, and hold on the diagonal alone.
            covariance = self._covariances(parts=2)
            rows = np.tile(marked, 2)
        if covariance.shape[-1] == 2 * self.count:
            signs = np.append(np.ones(self.count), np.where(marked, -1, 1))
            covariance = covariance * np.outer(signs, signs)
        if covariance.ndim == 2:
            return replace(self, covariance=covariance)
        if self.size == 1:
            return replace(self, covariance=covariance.reshape(*self.covariance.shape[:-2], len(rows), -1))
        covariance = np.where(rows[:, None] & rows, covariance.swapaxes(0, 1), covariance)
        is_off_diagonal = ~np.eye(self.size, dtype=bool)[:, :, None, None]
        is_between_elements = is_off_diagonal & (rows[:, None] != rows)
        return replace(self, covariance=np.where(is_between_elements, 0.0, covariance))

    def _rows_of(self, index: Array) -> Array:
        """Of the covariance, for the points with these indices."""
        starts_of_parts = self.count * np.arange(self._stated_parts)
        return np.asarray(np.add.outer(starts_of_parts, index).ravel())

    @property
    def _error(self) -> Array:
        assert self.error is not None
        return self.error

    @property
    def _stated_parts(self) -> int:
        """2 if the real and the imaginary part are each described, 1 if they share a description."""
        if self.covariance is None:
            return 2 if np.iscomplexobj(self._error) else 1
        return int(self.covariance.shape[-1]) // self.count

    def _stated_matrix(self, row: int, column: int) -> Array:
        assert self.covariance is not None
        return self.covariance if self.covariance.ndim == 2 else self.covariance[row, column]

    def _covariances(self, parts: int) -> Array:
        """Of each element, over its real parts or over both: shape (d, d, parts × n, parts × n)."""
        rows = np.arange(parts * self.count)
        indices = range(self.size)
        return np.array([[self.at_element(i, j).between(rows[:, None], rows) for j in indices] for i in indices])


def _as_values(parts: Array) -> Array:
    """Complex values of shape (n, d, d), from their parts of shape (2, d, d, n)."""
    values: Array = parts[0] + 1j * parts[1]
    return np.moveaxis(values, -1, 0)


def _transposed(values: Array) -> Array:
    return values if values.ndim == 1 else values.swapaxes(1, 2)


def _error_of_mean(error: Array, first: Array, second: Array) -> Array:
    """√(σ₁² + σ₂²)/2 for two independent points, and σ where a point is averaged with itself."""
    result: Array = error[first]
    two_points = first != second
    result[two_points] = np.hypot(result[two_points], error[second[two_points]]) / 2
    return result
