"""The noise of the data: settled once, before any spectrum is sought, and in the data's own scales.

measurement   the data as real rows, with the noise that the input states
screening     leaves out the points that are no measurements
model         averages the others into pools, bounds their signal, and offers covariances
likelihood    chooses between those and the stated errors
settle        takes these steps, adds the error that only the closest positive spectrum reveals, and tells the result
whitening     turns it into unit, independent noise
"""
