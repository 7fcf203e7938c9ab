"""One element of a function that has indices: a matrix, or a tensor such as χ_abcd."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from maxentaux.errors import InputError
from maxentaux.reading.errors import spelt
from maxentaux.reading.options import ReadOptions
from maxentaux.reading.sources import is_index
from maxentaux.reading.stated import StatedFunction


def chosen_element(shape: tuple[int, ...], options: ReadOptions) -> tuple[int, ...] | None:
    """The element that was asked for or is the only one; None for a scalar or a whole matrix."""
    if options.element is not None:
        return _parse_element(options.element, shape)
    if set(shape) == {1}:
        return (0,) * len(shape)
    is_square = len(shape) == 2 and shape[0] == shape[1]
    if shape and not is_square:
        example = ",".join("0" for _ in shape)
        raise InputError(
            f"The function has indices of shape {shape}, and is no square matrix. "
            f"Give {spelt('element')}, such as {example}."
        )
    return None


def keep_element(function: StatedFunction, element: tuple[Any, ...]) -> None:
    """Noise that all elements share stays as it is."""
    shape = function.values.shape[1:]
    function.values = function.values[:, *element]
    if function.error is not None and function.error.shape[-len(shape) :] == shape:
        function.error = function.error[..., *element]
    if function.covariance is not None and function.covariance.ndim > 2:
        function.covariance = function.covariance[element]
    if function.bins is not None:
        function.bins = function.bins[:, :, *element]
    moments = function.origin.moments
    if moments is not None:
        is_diagonal = len(element) == 2 and np.array_equal(*element) and np.ndim(element[0]) == 0
        function.origin = replace(function.origin, moments=moments[:, *element, None, None] if is_diagonal else None)


def _parse_element(element: str | int | Sequence[int], shape: tuple[int, ...]) -> tuple[int, ...]:
    """From "0,1" or (0, 1). A single number means the diagonal."""
    if not shape:
        raise InputError(f"{spelt('element')} is {element!r}, but the function is a scalar.")
    if isinstance(element, str):
        words = re.split(r"[,\s]+", element.strip())
    else:
        words = [str(number) for number in np.ravel(element)]
    if len(words) == 1:
        words *= len(shape)
    if len(words) != len(shape) or not all(map(is_index, words, shape)):
        raise InputError(
            f"{spelt('element')} is {element!r}, but the function has indices of shape {shape}, counted from 0."
        )
    return tuple(map(int, words))
