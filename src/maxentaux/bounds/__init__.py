"""What the data prove without any prior: statements that hold for every positive spectrum that fits them.

    the confidence region:    all A(ω) ⪰ 0 with χ²(A) ≤ ρ²

The true spectrum lies in it with the stated confidence, so all bounds and tests on one region hold together, even
those that were chosen after a look at the result.

    modes       the one or three real functions of A that a question is about, and their compressed data
    cone        the cone programs, on a finite set of frequencies that stands for all
    region      ρ², bounds and the test of a sign change, certified by the programs' duals
    shapes      the tests of a peak and a dip
    admissible  all this for one set of data
"""
