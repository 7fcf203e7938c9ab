"""What noise was found, and which points were not counted, in the words of the summary and the page."""

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.data.uncertainty import StatedUncertainty
from maxentaux.solver.noise.account import WORTH_A_WORD, describe
from maxentaux.solver.records import NoiseFound
from maxentaux.spectrum import Spectrum

_KEPT = {
    "errors": "The stated errors were kept.",
    "covariance": "The stated covariance was kept.",
}


def assumed_errors(spectrum: Spectrum) -> Array:
    """Those of the fit: of the real part + i × of the imaginary part. Zero where nothing was counted."""
    data = spectrum.data
    return deviations(StatedUncertainty(count=len(data.values), size=data.size, error=spectrum.fit.error))


def deviations(uncertainty: StatedUncertainty) -> Array:
    of_real, of_imaginary = np.sqrt(uncertainty.variances())
    return np.asarray(of_real + 1j * of_imaginary)


def noise_statements(spectrum: Spectrum) -> list[str]:
    """Empty for an exact spectrum, and for a result of release 1.0.0, which has only its notes."""
    noise = spectrum.noise
    if noise is None:
        return []
    return [*_what_was_kept(noise), *describe(noise, spectrum.fit.error)]


def _what_was_kept(noise: NoiseFound) -> list[str]:
    """The solver's own account tells only of what it changed."""
    if noise.source == "bins":
        return ["The noise was taken from the bins."]
    is_rescaled = abs(np.log(noise.scale)) > np.log(WORTH_A_WORD) or noise.misfit > 1
    if is_rescaled or noise.source not in _KEPT:
        return []
    return [_KEPT[noise.source]]
