"""The noise of the data: settled once, before any spectrum is sought, and in the data's own scales.

measurement   the data as real rows, with the noise that the input states
screening     leaves out the points that are no measurements
series        averages the others into pools, and bounds their signal
likelihood    fits a covariance to what exceeds that signal
settle        takes these steps, and adds the noise that no scatter shows
whitening     turns it into unit, independent noise
"""
