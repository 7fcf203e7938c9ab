"""From the files that solvers write to data.

load            the entry, and the list of the functions in a file
archive         all functions of one quantity, also with iterations as bins
dispatch        opens the file (`containers`) and finds its format (`formats`, `protocol`)
stated          what that format finds in the file; `options` is what the user adds
construction    adds what is given apart (`companions`), works out the rest (`infer`) and builds the data
"""
