"""Imaginary-axis data, their kernels and their noise."""
