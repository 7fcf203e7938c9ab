"""The noise of the data: settled once, before any spectrum is sought, and in the data's own scales.

`measurement` holds the data with their noise, which `stated` first takes from the input. `settle` then leaves out the
points that `screening` finds to be no measurements, fits the covariance of `model` to the `series` by their
`likelihood`, and adds what only `positivity` reveals. `whitening` turns the result into unit, independent noise.
"""
