"""What Eliashberg theory reads from Z and Δ: the local Green function, the gap edge, and sums over a Fermi surface.

`from_eliashberg` gives the function at ξ = 0, whose eigenvalues are G± = G₁₁ ± G₁₂ = 1/(ωZ ∓ φ). Its integral over ξ is
the local function of the MaxEntAux paper. In units of the normal density of states N₀,

    (A₁₁, A₁₂) = Re[(ω, Δ)/√(ω² − Δ²)] = Re[(G₁₁, G₁₂)/(√G₊ √G₋)]
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from maxentaux.data.arrays import Array, as_matrices
from maxentaux.estimate import Estimate
from maxentaux.physics.at_zero import covering
from maxentaux.physics.gap import nambu_parts_at
from maxentaux.physics.requirements import require_nambu
from maxentaux.result import integrals
from maxentaux.spectrum import Spectrum

# The local spectrum is given as its means over cells of this relative width, from T/100 up to ten times the cutoff.
_CELL = 0.03
_LOWEST_IN_T = 0.01
_HIGHEST_IN_CUTOFFS = 10
# Each mean is an integral along the ray ω(1 + iκ), where the root has no singularity. Steps of κ then suffice.
_STEPS_PER_CELL = 6
_RAY = 1 + 1j * _CELL / _STEPS_PER_CELL

_EDGE_SEARCH = np.linspace(0.01, 4, 800)  # times |Δ(iπT)|
# The data bound Δ only at a distance from the real axis. At this share of the edge it has hardly changed yet.
_EDGE_HEIGHT = 0.2


def local_function(spectrum: Spectrum, *, with_error: bool = True) -> Spectrum:
    """For a result of `from_eliashberg`.

    A₁₂ falls only as Δ(∞)/ω, so the band must end. It does so as 1/(1 + (ω/W)⁴), where W is half the last Matsubara
    frequency. A sharp end, or one further out, would make the order parameter depend on what the data do not tell.
    """
    bands = spectrum.data.size // 2
    lowest = _LOWEST_IN_T * spectrum.data._temperature
    cutoff = spectrum.data.points[-1] / 2
    edges = np.exp(np.arange(np.log(lowest), np.log(_HIGHEST_IN_CUTOFFS * cutoff), _CELL))
    x = edges[:, None] * np.exp(_CELL * (np.arange(_STEPS_PER_CELL) + 0.5) / _STEPS_PER_CELL)
    centres = x.mean(axis=1)
    shares = _RAY * x / x.sum(axis=1, keepdims=True) / (1 + (_RAY * x / cutoff) ** 4)
    transform = integrals.cauchy(spectrum, _RAY * x)
    band = np.arange(bands)

    def local(changed: Spectrum) -> Array:
        parts = transform.of(changed, lambda values: values[:, [band, band], [band, band + bands]])
        normal, anomalous = parts[:, :, :1], parts[:, :, 1:]
        ratios = parts / (np.sqrt(normal + anomalous) * np.sqrt(normal - anomalous))
        density, pairs = np.einsum("cs,cspb->pcb", shares, ratios).real
        even = np.concatenate([density[::-1], density])[:, :, None] * np.eye(bands)
        odd = np.concatenate([-pairs[::-1], pairs])[:, :, None] * np.eye(bands)
        return np.block([[even, odd], [odd, even]])

    derived = spectrum._derived(np.concatenate([-centres[::-1], centres]), local, with_error=with_error)
    structure = replace(spectrum.data.structure, fermi_surface=False)
    return replace(derived, data=spectrum.data._replace(structure=structure), symmetries=("singlet",))


def gap_edge(spectrum: Spectrum) -> Estimate:
    """The gap edge Δ₀ = Re Δ(Δ₀), which tunnelling measures; one for each band or orbital if there are several.

    It is the highest frequency below which Re Δ(ω), along its static phase, exceeds ω. Where there is none, as in the
    normal state or just below T_c, it is zero, with |Δ(iπT)| in its error.

    Args:
        spectrum: That of a Nambu Green function or self-energy.

    Examples:
        >>> print(f"{mx.gap_edge(mx.models.bcs(gap=0.3).exact).value:.3f}")
        0.300
    """
    require_nambu(spectrum, "gap_edge")
    edges = [_edge_of_band(spectrum, band) for band in range(spectrum.data.size // 2)]
    values, errors = np.array([(edge.value, edge.error) for edge in edges]).T
    return edges[0] if len(edges) == 1 else Estimate(values, errors)


def _edge_of_band(spectrum: Spectrum, band: int) -> Estimate:
    def gap_at(z: Array) -> Callable[[Spectrum], Array]:
        parts_of = nambu_parts_at(spectrum, z)
        return lambda changed: as_matrices(parts_of(changed).gap)[:, band, band]

    static = spectrum.estimate(gap_at(np.array([1j * spectrum.data._thermal])))
    size = abs(static.value[0])
    no_edge = Estimate(0.0, float(np.hypot(size, static.error[0])))
    if not size:
        return no_edge

    phase = static.value[0] / size
    omega = size * _EDGE_SEARCH
    excess = (gap_at(omega + 0j)(spectrum) / phase).real - omega
    crossings = np.flatnonzero((excess[:-1] > 0) & (excess[1:] <= 0))
    if not len(crossings):
        return no_edge

    around = slice(crossings[-1], crossings[-1] + 2)
    edge = np.interp(0, -excess[around], omega[around])
    above_axis = gap_at(np.array([edge * (1 + 1j * _EDGE_HEIGHT)]))
    return covering(edge, spectrum.estimate(lambda changed: (above_axis(changed)[0] / phase).real))
