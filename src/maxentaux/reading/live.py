"""Live TRIQS objects wherever data are expected: a Gf, a BlockGf, a function on a lattice, or a list of them."""

from __future__ import annotations

from types import SimpleNamespace
from typing import Any

from numpy.typing import ArrayLike

from maxentaux.data.abstract import Axis, Data, Statistics
from maxentaux.data.builders.bins import mean_like, mean_of_bins
from maxentaux.data.structure import UNKNOWN, Structure
from maxentaux.errors import InputError
from maxentaux.reading.formats.triqs import is_live
from maxentaux.reading.load import load


def as_data(source: Any) -> Any:
    """What is no TRIQS object stays as it is. A BlockGf becomes one block-diagonal matrix."""
    if not is_live(source):
        return source
    if _zone_axis(source) is not None:
        raise InputError("This is a function on a lattice. Give it to maxent_many, which continues each momentum.")
    return load(source)


def as_functions(source: Any) -> Any:
    """The blocks of a BlockGf by name, or the momenta of a function on a lattice in a list. All else stays."""
    if not is_live(source):
        return source
    if not hasattr(source, "data"):
        return {str(name): block for name, block in source}
    axis = _zone_axis(source)
    if axis is None:
        return [source]
    mesh = source.mesh.components[1 - axis]
    return [SimpleNamespace(mesh=mesh, data=values) for values in source.data.swapaxes(0, axis)]


def _zone_axis(gf: Any) -> int | None:
    """That of the momenta, in a product of two meshes."""
    names = [type(mesh).__name__ for mesh in getattr(gf.mesh, "components", ())]
    axes = [axis for axis, name in enumerate(names) if name in ("MeshBrZone", "MeshBrillouinZone")]
    return axes[0] if len(names) == 2 and len(axes) == 1 and hasattr(gf, "data") else None


def from_bins(
    bins: ArrayLike,
    beta: float | None = None,
    *,
    axis: Axis = "time",
    points: ArrayLike | None = None,
    sign: ArrayLike | None = None,
    statistics: Statistics = "fermion",
    structure: Structure = UNKNOWN,
) -> Data:
    """The mean of Monte Carlo bins, with the covariance of that mean.

    Neighbouring bins are merged until they are independent, and the errors are raised for any
    autocorrelation that is left. The correlation matrix is shrunk towards that of
    a first-order autoregressive process, by the amount that best predicts bins left out.

    Args:
        bins: Shape (bins, n) or (bins, n, d, d), in the order in which they were measured. Or a list of TRIQS
            functions, which state their own β, points and statistics.
        beta: Inverse temperature.
        axis: What the n points are: "time", "frequency" or "legendre".
        points: The times or frequencies, where they are not the default ones.
        sign: The mean sign of each bin. The bins are then sign-weighted, and the estimate is
            ⟨bins⟩/⟨sign⟩.
        statistics: "fermion" or "boson".
        structure: What the function is known to be, such as a Nambu matrix.

    Examples:
        400 bins with a scatter of 0.02 give an error of 0.02/√400:

        >>> bins = -0.5 + 0.02 * np.random.default_rng(0).standard_normal((400, 5))
        >>> data = mx.from_bins(bins, beta=10)
        >>> data.values.round(2)
        array([-0.5, -0.5, -0.5, -0.5, -0.5])
        >>> np.sqrt(data.covariance.diagonal()).round(3)
        array([0.001, 0.001, 0.001, 0.001, 0.001])
    """
    if not (isinstance(bins, list | tuple) and bins and all(map(is_live, bins))):
        if beta is None:
            raise InputError("Arrays of bins do not state the temperature. Give beta.")
        return mean_of_bins(bins, beta, axis=axis, points=points, sign=sign, statistics=statistics, structure=structure)

    # One bin may be too noisy to show its sign or statistics, so each is taken as TRIQS has it.
    samples = [load(each, beta=beta, flip_sign=False) for each in bins]
    first = samples[0]
    if any(each.beta != first.beta or each.values.shape != first.values.shape for each in samples):
        raise InputError("The bins differ in beta, mesh or size. Give the functions of one run.")
    known = first if structure == UNKNOWN else first._replace(structure=structure)
    return mean_like(known, [each.values for each in samples], sign)
