/* C δh = U [Δ ∘ (U† δh U)] U† for large complex matrices, in single precision. The formula is in newton/curvature.py. */
#pragma once

#include "dense.h"

/* In place on the Hermitian `matrices`. They and the `vectors` U have the shape (d, d, 2, N), with the real part before
 * the imaginary one, and the `differences` Δ have (d, d, N). False if there is no memory. */
bool apply_curvature(const float *vectors, const float *differences, int size, int nodes, float *matrices);

/* C written out, with the shape (d², d², N), in the `hermitian_basis` of data/components.py. */
bool write_out_curvature(const float *vectors, const float *differences, int size, int nodes, float *curvature);
