"""The noise of the data: settled once, before any spectrum is sought, and in the data's own scales.

`settle` takes these steps:

    stated        the `measurement`: the data as real rows, with the noise that the input states
    screening     leaves out the points that are no measurements
    series        averages the others into `pools`, and bounds their signal
    selection     chooses between the stated errors and the covariances of `model`, by their `likelihood`
    positivity    adds the error that only the closest positive spectrum reveals
    account       tells what was found

`whitening` turns the result into unit, independent noise, with `roots` for a stated covariance.
"""
