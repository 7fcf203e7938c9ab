"""What physicists take from a spectrum: gaps, order parameters, quasiparticles and transport.

    superconductors    gap, pairing, sign_change, eliashberg
    self-energies      self_energy; lattice, with its embedding and zone
    currents           transport

Each checks its spectrum with `requirements`. It reads it through `result.integrals`, which gives it the
keywords `with_error` and `resolution`.
"""
