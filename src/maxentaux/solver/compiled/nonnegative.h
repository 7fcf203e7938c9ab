/* Least squares with coefficients x ≥ 0, by the active sets of Lawson and Hanson. */
#pragma once

#include "dense.h"

/* For the `matrix` (rows, columns). The χ² is NaN if `steps` did not suffice. False if there is no memory. */
bool fit_nonnegative(const double *matrix, const double *target, int rows, int columns, int steps, double *x,
                     double *chi2);
