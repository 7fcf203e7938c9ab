"""What physicists take from a spectrum: gaps, order parameters, quasiparticles and transport coefficients."""
