#include "dense.h"

typedef double Four __attribute__((vector_size(32), aligned(8), may_alias));
#define FOUR_AT(pointer) (*(const Four *)(pointer))
#define SUM_OF(four) (((four)[0] + (four)[2]) + ((four)[1] + (four)[3]))

INLINED double inner(const double *a, const double *b, int length) {
    Four even = {0}, odd = {0};
    int i = 0;
    for (; i + 8 <= length; i += 8) {
        even += FOUR_AT(a + i) * FOUR_AT(b + i);
        odd += FOUR_AT(a + i + 4) * FOUR_AT(b + i + 4);
    }
    even += odd;
    double rest = 0;
    for (; i < length; i++) rest += a[i] * b[i];
    return SUM_OF(even) + rest;
}

INLINED void add_multiple(double *restrict y, double factor, const double *restrict x, int length) {
    for (int i = 0; i < length; i++) y[i] += factor * x[i];
}

VECTORISED double dot(const double *a, const double *b, int length) { return inner(a, b, length); }

VECTORISED void add_rows(double *restrict y, int length, double factor, const double *c, int spacing,
                         const double *rows, int stride, int count) {
    int k = 0;
    for (; k + 4 <= count; k += 4) { /* four rows for each pass over y */
        const double *row = rows + k * stride;
        double c0 = factor * c[k * spacing];
        double c1 = factor * c[(k + 1) * spacing];
        double c2 = factor * c[(k + 2) * spacing];
        double c3 = factor * c[(k + 3) * spacing];
        for (int i = 0; i < length; i++)
            y[i] += c0 * row[i] + c1 * row[stride + i] + c2 * row[2 * stride + i] + c3 * row[3 * stride + i];
    }
    for (; k < count; k++) add_multiple(y, factor * c[k * spacing], rows + k * stride, length);
}

enum { TILE = 3 }; /* 3×3 sums and their factors fill the sixteen registers */

VECTORISED void products(double *out, int stride, const double *a, int rows, const double *b, int columns, int length,
                         bool upper) {
    int whole = length - length % 4;
    for (int top = 0; top < rows; top += TILE) {
        for (int left = upper ? top : 0; left < columns; left += TILE) {
            /* A tile that overhangs repeats the last row or column. */
            int i[TILE], j[TILE];
            for (int m = 0; m < TILE; m++) {
                i[m] = top + m < rows ? top + m : rows - 1;
                j[m] = left + m < columns ? left + m : columns - 1;
            }
            Four sums[TILE][TILE] = {0};
            for (int k = 0; k < whole; k += 4)
                for (int m = 0; m < TILE; m++)
                    for (int n = 0; n < TILE; n++)
                        sums[m][n] += FOUR_AT(a + i[m] * length + k) * FOUR_AT(b + j[n] * length + k);
#pragma GCC unroll 3
            for (int m = 0; m < TILE; m++) {
#pragma GCC unroll 3
                for (int n = 0; n < TILE; n++) {
                    double sum = SUM_OF(sums[m][n]);
                    for (int k = 0; k < length % 4; k++)
                        sum += a[i[m] * length + whole + k] * b[j[n] * length + whole + k];
                    out[i[m] * stride + j[n]] = sum;
                }
            }
        }
    }
}

VECTORISED bool cholesky(double *matrix, int n) {
    for (int j = 0; j < n; j++) {
        double *row = matrix + j * n + j;
        add_rows(row, n - j, -1, matrix + j, n, matrix + j, n, j);
        if (!(row[0] > 0)) return false;
        double scale = 1 / sqrt(row[0]);
        for (int i = 0; i < n - j; i++) row[i] *= scale;
    }
    return true;
}

VECTORISED void cholesky_solve(const double *upper, int n, double *x) {
    for (int j = 0; j < n; j++) {
        x[j] /= upper[j * n + j];
        add_multiple(x + j + 1, -x[j], upper + j * n + j + 1, n - j - 1);
    }
    for (int j = n - 1; j >= 0; j--)
        x[j] = (x[j] - inner(upper + j * n + j + 1, x + j + 1, n - j - 1)) / upper[j * n + j];
}

VECTORISED double trace_of_inverse(const double *upper, int n, double *work) {
    double squares = 0; /* of the elements of U⁻¹, whose rows follow from those below */
    memset(work, 0, sizeof(double) * n * n);
    for (int j = n - 1; j >= 0; j--) {
        double *row = work + j * n + j;
        row[0] = 1 / upper[j * n + j];
        add_rows(row + 1, n - j - 1, -row[0], upper + j * n + j + 1, 1, row + n + 1, n, n - j - 1);
        squares += inner(row, row, n - j);
    }
    return squares;
}

/* Reflector j is 1 − vvᵀ. The ridge is diagonal, so v has only rows + 1 numbers, from number j on. */
INLINED void apply_reflector(const Ridged *system, int j, double *b) {
    const double *v = system->columns + j * (system->rows + system->count) + j;
    add_multiple(b + j, -inner(v, b + j, system->rows + 1), v, system->rows + 1);
}

VECTORISED void factorise(Ridged *system, double ridge) {
    int rows = system->rows;
    int count = system->count;
    for (int j = 0; j < count; j++) {
        double *column = system->columns + j * (rows + count);
        memset(column + rows, 0, sizeof(double) * count);
        column[rows + j] = ridge;
    }
    for (int j = 0; j < count; j++) {
        double *v = system->columns + j * (rows + count) + j;
        double length = copysign(sqrt(inner(v, v, rows + 1)), v[0]);
        system->diagonal[j] = -length;
        v[0] += length;
        double scale = 1 / sqrt(length * v[0]);
        for (int i = 0; i <= rows; i++) v[i] *= scale;
        for (int later = j + 1; later < count; later++)
            apply_reflector(system, j, system->columns + later * (rows + count));
    }
}

VECTORISED void reflect(const Ridged *system, double *b) {
    memset(b + system->rows, 0, sizeof(double) * system->count);
    for (int j = 0; j < system->count; j++) apply_reflector(system, j, b);
}

VECTORISED void back_substitute(const Ridged *system, const double *reflected, double *x) {
    memcpy(x, reflected, sizeof(double) * system->count);
    for (int j = system->count - 1; j >= 0; j--) {
        x[j] /= system->diagonal[j];
        add_multiple(x, -x[j], system->columns + j * (system->rows + system->count), j);
    }
}
