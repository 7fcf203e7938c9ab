/* Dense linear algebra for a few dozen rows, where a call of BLAS costs more than its arithmetic.
 * Matrices are stored row after row. */
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

/* A second version for wider registers is chosen at load time, so that one build serves all nodes of a cluster. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define VECTORISED __attribute__((target_clones("fma", "default")))
#else
#define VECTORISED
#endif
#define INLINED static inline __attribute__((always_inline))

/* Numbers that are handed out in turn from one allocation. Without `memory` they are only counted. */
typedef struct {
    double *memory;
    size_t used;
} Arena;

static inline double *take(Arena *arena, size_t count) {
    arena->used += count;
    return arena->memory ? arena->memory + arena->used - count : NULL;
}

double dot(const double *a, const double *b, int length);

/* y += factor Σ_k c_k rows_k. The rows lie `stride` apart, and the c_k `spacing` apart. */
void add_rows(double *y, int length, double factor, const double *c, int spacing, const double *rows, int stride,
              int count);

/* out_ij = a_i · b_j, with the rows of `out` `stride` apart. With `upper`, j < i may be left out. */
void products(double *out, int stride, const double *a, int rows, const double *b, int columns, int length, bool upper);

/* In place, the U with UᵀU = the matrix, from its upper triangle. False if that is not positive definite. */
bool cholesky(double *matrix, int n);

/* x → (UᵀU)⁻¹ x. */
void cholesky_solve(const double *upper, int n, double *x);

/* tr (UᵀU)⁻¹, with n² numbers of `work`. */
double trace_of_inverse(const double *upper, int n, double *work);

/* The least squares |Ax − b|² + ridge² |x|², by Householder's factorisation [A; ridge] = QR.
 * Each column of A, and b, is stored with rows + count numbers, of which the caller sets the first `rows`. */
typedef struct {
    double *columns;
    double *diagonal;
    int rows;
    int count;
} Ridged;

void factorise(Ridged *system, double ridge);

/* b → Qᵀ[b; 0]. The first `count` numbers then give x, and the other `rows` are the residual. */
void reflect(const Ridged *system, double *b);

void back_substitute(const Ridged *system, const double *reflected, double *x);
