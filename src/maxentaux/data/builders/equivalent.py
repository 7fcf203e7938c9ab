"""Spins and orbitals that a symmetry makes equal, replaced by their mean."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

import numpy as np

from maxentaux.data.abstract import Data, blocks_of
from maxentaux.data.arrays import Array
from maxentaux.data.builders.bins import FEWEST_BINS, mean_like
from maxentaux.data.origin import spin_in, without_spin
from maxentaux.data.uncertainty import StatedUncertainty
from maxentaux.errors import ContinuationWarning, InputError

Equivalent = str | Iterable[Sequence[str]]

_LOWEST_POINTS = 10  # of frequencies, in which the noise is least
_BEYOND_NOISE = 3.0  # times the scatter between the diagonal elements, which is their noise
_FAR_APART = 0.2  # of the variation of the mean: noise does not make such a difference


def with_equivalents_averaged(functions: Mapping[str, Data], equivalent: Equivalent) -> dict[str, Data]:
    """Each member of a group becomes the group's mean, and keeps its own place in its file."""
    if equivalent != "all" and any(len(blocks_of(data)) > 1 for data in functions.values()):
        raise InputError(
            "The blocks were read as one matrix, so they cannot be named. Give each, as in 'FILE:Sigma_iw/*'."
        )
    averaged = dict(functions)
    within = isinstance(equivalent, str) and equivalent in ("all", "orbitals")
    for names in _groups(functions, equivalent):
        members = [functions[name] for name in names]
        mean = _mean([part for member in members for part in (_diagonal(member) if within else [member])], names)
        for name, member in zip(names, members, strict=True):
            averaged[name] = _in_place_of(member, mean)
    return averaged


def _groups(functions: Mapping[str, Data], equivalent: Equivalent) -> list[list[str]]:
    if isinstance(equivalent, str) and equivalent in ("all", "spins", "orbitals"):
        by_key: dict[object, list[str]] = {}
        for name, data in functions.items():
            key = {"all": None, "spins": without_spin(name), "orbitals": spin_in(name)}[equivalent]
            by_key.setdefault((key, data.structure.origin.impurity), []).append(name)
        if equivalent == "spins" and len(by_key) == len(functions):
            raise InputError(
                f"The names show no pairs of spins. Give them in groups; they are: {', '.join(functions)}."
            )
        return list(by_key.values())

    if isinstance(equivalent, str):
        equivalent = [group.replace(",", " ").split() for group in equivalent.split(";") if group.strip()]
    groups = [
        list(dict.fromkeys(name for pattern in group for name in _named(functions, pattern))) for group in equivalent
    ]
    named = [name for group in groups for name in group]
    if len(set(named)) < len(named):
        raise InputError("A function stands in two groups of equivalent (--equivalent). Join those.")
    return groups


def _named(functions: Mapping[str, Data], pattern: str) -> list[str]:
    names = [name for name in functions if name == pattern or fnmatchcase(name, str(pattern))]
    if not names:
        raise InputError(
            f"equivalent (--equivalent) names {pattern!r}. Give all, spins, orbitals, or groups as in 'a,b; c,d' of "
            f"these: {', '.join(functions)}."
        )
    return names


def _diagonal(data: Data) -> list[Data]:
    if data.structure.nambu:
        raise InputError("The rows of a Nambu matrix are no equivalent orbitals. Name whole functions instead.")
    if data.values.ndim == 1:
        return [data]
    quiet = data.values[:_LOWEST_POINTS] if data.axis != "time" else data.values
    diagonal = np.diagonal(quiet, axis1=1, axis2=2)
    scatter = np.linalg.norm(diagonal - diagonal.mean(axis=1, keepdims=True), axis=0).max()
    if np.linalg.norm(quiet * (1 - np.eye(data.size)), axis=0).max() > _BEYOND_NOISE * scatter:
        raise InputError(
            "The orbitals are coupled, and the mean of the diagonal would lose that. Let only spins be equivalent."
        )

    def orbital(index: int) -> Data:
        noise = {} if data._uncertainty is None else data._uncertainty.at_element(index, index).keywords()
        moments = data.structure.origin.moments
        origin = replace(
            data.structure.origin, moments=None if moments is None else moments[:, index, index, None, None]
        )
        return data._with_values(
            data.values[:, index, index], structure=replace(data.structure, origin=origin), **noise
        )

    return [orbital(index) for index in range(data.size)]


def _mean(members: list[Data], names: list[str]) -> Data:
    """Copies count once. Three or more that state no errors serve as bins, whose scatter gives them."""
    first = members[0]
    for member in members:
        is_alike = member.values.shape == first.values.shape and np.array_equal(member.points, first.points)
        if not (is_alike and member.beta == first.beta and member.axis == first.axis):
            raise InputError(f"{', '.join(names)} differ in β, mesh or size, and so are not equivalent.")

    distinct = list({member.values.tobytes(): member for member in members}.values())
    samples = np.array([each.values + each._taken_out for each in distinct]) - first._taken_out
    values = samples.mean(axis=0)
    _warn_if_far_apart(samples, first, names)

    moments = [each.structure.origin.moments for each in distinct]
    mean_moments = None if any(each is None for each in moments) else np.mean(np.array(moments), axis=0)
    structure = replace(first.structure, origin=replace(first.structure.origin, moments=mean_moments))
    notes = [f"This is the mean of {len(members)} equivalent functions, in {', '.join(names)}."] * (len(members) > 1)
    if len(distinct) == 1:
        return first._replace(notes=notes)

    stated = [each._uncertainty for each in distinct]
    if all(each.covariance is not None for each in distinct):
        covariance = np.sum([each.covariance for each in distinct], axis=0) / len(distinct) ** 2  # type: ignore[arg-type]
        return first._with_values(values, covariance=covariance, notes=notes, structure=structure)
    if all(each is not None for each in stated):
        deviations = np.sqrt(np.sum([each.variances() for each in stated if each], axis=0)) / len(distinct)
        parts = deviations if np.iscomplexobj(values) else deviations[:1]
        noise = StatedUncertainty.of_deviations(parts, like=values).keywords()
        return first._with_values(values, notes=notes, structure=structure, **noise)
    if len(distinct) < FEWEST_BINS:
        return first._with_values(values, notes=notes, structure=structure)
    binned = mean_like(first, samples)
    return binned._replace(notes=[*notes, *binned.notes], structure=structure)


def _warn_if_far_apart(samples: Array, like: Data, names: list[str]) -> None:
    quiet = samples[:, :_LOWEST_POINTS] if like.axis != "time" else samples
    mean = quiet.mean(axis=0)
    share = max(np.linalg.norm(sample - mean) for sample in quiet) / (np.linalg.norm(mean - mean[-1].real) or 1.0)
    if share > _FAR_APART:
        message = f"{', '.join(names)} differ from their mean by up to {share:.0%}. Check that they are equivalent."
        warnings.warn(message, ContinuationWarning, stacklevel=5)


def _in_place_of(member: Data, mean: Data) -> Data:
    """With the member's notes and origin. The mean of single orbitals fills the diagonal of a matrix."""
    moments = mean.structure.origin.moments
    if mean.values.shape != member.values.shape:
        unit = np.eye(member.size)
        moments = None if moments is None else moments * unit
        mean = mean._replace(
            values=np.multiply.outer(mean.values, unit),
            error=None if mean.error is None else np.multiply.outer(mean.error, unit),
            covariance=None if mean.covariance is None else np.multiply.outer(unit, mean.covariance),
            bins=None if mean.bins is None else np.multiply.outer(mean.bins, unit),
        )
    origin = replace(member.structure.origin, moments=moments, subtracted=mean.structure.origin.subtracted)
    return mean._replace(notes=(*member.notes, *mean.notes), structure=replace(member.structure, origin=origin))
