"""Examples whose spectrum is known, to learn on and to test against, and isotropic Eliashberg theory."""

from maxentaux.models.dwave import dwave, dwave_path
from maxentaux.models.eliashberg import EliashbergSolution, critical_temperature, solve_eliashberg
from maxentaux.models.metals import fermi_liquid, thermoelectric
from maxentaux.models.model import Model
from maxentaux.models.superconductors import bcs, lead, lead_eliashberg

__all__ = [
    "EliashbergSolution",
    "Model",
    "bcs",
    "critical_temperature",
    "dwave",
    "dwave_path",
    "fermi_liquid",
    "lead",
    "lead_eliashberg",
    "solve_eliashberg",
    "thermoelectric",
]
