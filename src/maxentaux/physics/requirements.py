"""Refuses a spectrum that a quantity is not defined for. `caller` names the quantity."""

from maxentaux.data.abstract import Statistics
from maxentaux.errors import InputError
from maxentaux.result.integrals import require_both_sides
from maxentaux.spectrum import Spectrum


def require_statistics(spectrum: Spectrum, statistics: Statistics, caller: str) -> None:
    if not isinstance(spectrum, Spectrum):
        raise InputError(f"{caller} needs a spectrum, but got {type(spectrum).__name__}. Continue the data first.")
    if spectrum.data.statistics != statistics:
        raise InputError(
            f"{caller} needs the spectrum of {statistics}s, but this one is of "
            f"{spectrum.data.statistics}s. Check the statistics of the data."
        )


def require_nambu(spectrum: Spectrum, caller: str) -> None:
    require_statistics(spectrum, "fermion", caller)
    size = spectrum.data.size
    if size % 2:
        raise InputError(
            f"{caller} needs a Nambu matrix, of even size, but the spectrum has size {size}. "
            "Continue nambu(g, f), which joins the normal and the anomalous function."
        )


def require_nambu_green_function(spectrum: Spectrum, caller: str) -> None:
    require_nambu(spectrum, caller)
    if spectrum.structure.self_energy:
        raise InputError(
            f"{caller} needs a Green function, but this is a self-energy, or was continued with a constant. "
            "Continue G and F instead; nambu_self_energy gives Z, φ and Δ of a self-energy."
        )


def require_anomalous_function(spectrum: Spectrum, caller: str) -> None:
    """In its Nambu matrix, or by itself."""
    require_statistics(spectrum, "fermion", caller)
    if not spectrum.settings.signed:
        require_nambu_green_function(spectrum, caller)
    elif spectrum.structure.self_energy:
        raise InputError(f"{caller} needs the anomalous Green function F, but this is a self-energy.")


def require_self_energy(spectrum: Spectrum, caller: str) -> None:
    require_statistics(spectrum, "fermion", caller)
    if not spectrum.structure.self_energy:
        raise InputError(
            f"{caller} needs a self-energy, but this spectrum was continued as a Green function. "
            "Continue Σ with self_energy(sigma); dyson(g, g0) gives Σ from G."
        )
    if spectrum.settings.signed:
        raise InputError(f"{caller} needs the whole self-energy, but this is a signed element of it alone.")
    require_both_sides(spectrum)


def require_anomalous_self_energy(spectrum: Spectrum, caller: str) -> None:
    """In its Nambu matrix, or by itself."""
    require_statistics(spectrum, "fermion", caller)
    if not (spectrum.settings.signed and spectrum.structure.self_energy):
        require_nambu(spectrum, caller)
        require_self_energy(spectrum, caller)
