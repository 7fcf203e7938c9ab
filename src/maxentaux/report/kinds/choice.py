"""Which kind a function is of: the one that the user states, or else the one there is evidence for.

The numbers alone do not say: a 2×2 matrix may be that of two orbitals, and a bosonic function that
of spins.
"""

from maxentaux.data.abstract import Data
from maxentaux.errors import InputError
from maxentaux.physics.gap import anomalous_block
from maxentaux.report.kinds.plain import Plain
from maxentaux.report.kinds.self_energy import SelfEnergy
from maxentaux.report.kinds.superconductor import (
    AnomalousFunction,
    AnomalousSelfEnergy,
    NambuGreenFunction,
    NambuMatrix,
    PairedSelfEnergy,
)
from maxentaux.report.kinds.transport import ParticleAndHeatCurrents, ParticleCurrents
from maxentaux.spectrum import Spectrum

KINDS: tuple[type[Plain], ...] = (
    Plain,
    SelfEnergy,
    NambuGreenFunction,
    PairedSelfEnergy,
    AnomalousFunction,
    AnomalousSelfEnergy,
    ParticleAndHeatCurrents,
    ParticleCurrents,
)
_NAMES = tuple(dict.fromkeys(kind.name for kind in KINDS))
_GUESSED_NAMES = (Plain.name, NambuMatrix.name, AnomalousFunction.name)


def check_kind(name: str, data: Data) -> None:
    if name not in _NAMES:
        raise InputError(f"kind is {name!r}, which is unknown. The choices are: {', '.join(_NAMES)}.")
    kind = next(kind for kind in KINDS if kind.name == name)
    if not kind.suits(data):
        shape = "scalar" if data.size == 1 else f"{data.size}×{data.size}"
        raise InputError(f"kind {name} needs {kind.needs}, but the data are {data.statistics}ic and {shape}.")


def possible_kinds(name: str | None, data: Data, *, is_self_energy: bool) -> list[type[Plain]]:
    """The one kind of this name, or without a name those that `guess_kind` may arrive at."""
    names = _GUESSED_NAMES if name is None else (name,)
    named = [kind for kind in KINDS if kind.name in names]
    return [kind for kind in named if kind.is_self_energy == is_self_energy and kind.suits(data)]


def guess_kind(spectrum: Spectrum) -> tuple[str, str | None]:
    """The name of a kind, and a note if another one is possible."""
    data = spectrum.data
    currents = [kind.name for kind in (ParticleAndHeatCurrents, ParticleCurrents) if kind.suits(data)]
    if currents:
        advice = f"If it is one, give kind (--kind) {' or '.join(currents)}."
        return Plain.name, f"Not taken for a current correlator. {advice}"
    if spectrum.settings.signed and not spectrum.structure.self_energy:
        if "singlet" in spectrum.symmetries:
            note = "Taken for an anomalous function, since its spectrum is odd. Else give kind (--kind) plain."
            return AnomalousFunction.name, note
        return Plain.name, "If this is an anomalous function, give kind (--kind) anomalous for I(ω)."
    if not NambuMatrix.suits(data):
        return Plain.name, None
    if spectrum.structure.nambu:
        return NambuMatrix.name, None
    if not anomalous_block(spectrum.values).any():
        return Plain.name, None
    if "singlet" in spectrum.symmetries:
        return NambuMatrix.name, (
            "Taken for a Nambu matrix, since its lower block mirrors the upper one. A particle-hole "
            "symmetric normal system can do so too; then give kind (--kind) plain."
        )
    return Plain.name, "Not taken for a Nambu matrix. If it is one, give kind (--kind) nambu for Δ(ω) and I(ω)."
