"""A spectrum as numbers, and what the methods of `Spectrum` are made of.

core         `Result`: the values on their grid, and integrals with errors
integrals    how derived quantities read it, at a `resolution` and `with_error`
bounds       what its data prove about windows; `peaks` is the same for maxima
curves       its elements as real functions with error bands
rational     a few poles that stand for it
plot         on Matplotlib's axes; `notebook` is its view in Jupyter
means        on another mesh, with the weight kept
live         as objects of TRIQS and xarray
layout       as plain arrays, which files and pickles hold
"""
