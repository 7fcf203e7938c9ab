#include "nonnegative.h"

#include <float.h>

/* [A | b], turned by orthogonal steps so that the `count` columns in use are an upper triangle, in this `order`. */
typedef struct {
    double *table, *sums, *reflector, *unconstrained;
    int *order;
    int rows, width, count;
} System;

#define AT(system, row, column) (system)->table[(row) * (system)->width + (column)]
#define INDEPENDENT (50 * DBL_EPSILON) /* of its length: a column with less outside the others' span adds only rounding */

static double length_of(const System *system, int column, int from, int to) {
    double squares = 0;
    for (int i = from; i < to; i++) squares += AT(system, i, column) * AT(system, i, column);
    return sqrt(squares);
}

/* The column along which χ² falls fastest, or −1 if there is none. Those in use are zero in the rows that are summed. */
VECTORISED static int steepest(System *system) {
    int used = system->count;
    int columns = system->width - 1;
    double *slopes = system->sums;
    memset(slopes, 0, sizeof(double) * columns);
    add_rows(slopes, columns, 1, &AT(system, used, columns), system->width, &AT(system, used, 0), system->width,
             system->rows - used);
    while (true) {
        int best = 0;
        for (int j = 1; j < columns; j++) best = slopes[j] > slopes[best] ? j : best;
        if (!(slopes[best] > 0)) return -1;
        if (length_of(system, best, used, system->rows) > INDEPENDENT * length_of(system, best, 0, used)) return best;
        slopes[best] = 0;
    }
}

/* By Householder's reflection of the rows below the triangle. */
VECTORISED static void take_in(System *system, int column) {
    int top = system->count;
    int height = system->rows - top;
    int width = system->width;
    double *v = system->reflector;
    for (int i = 0; i < height; i++) v[i] = AT(system, top + i, column);
    double length = copysign(length_of(system, column, top, system->rows), v[0]);
    v[0] += length;
    double *restrict along = system->sums;
    memset(along, 0, sizeof(double) * width);
    add_rows(along, width, 1 / (length * v[0]), v, 1, &AT(system, top, 0), width, height);
    for (int i = 0; i < height; i++) {
        double *restrict row = &AT(system, top + i, 0);
        for (int j = 0; j < width; j++) row[j] -= v[i] * along[j];
        row[column] = i ? 0 : -length;
    }
    system->order[system->count++] = column;
}

/* The later columns move up, and Givens' rotations make them a triangle again. */
VECTORISED static void leave_out(System *system, int place) {
    system->count--;
    for (int k = place; k < system->count; k++) {
        int column = system->order[k] = system->order[k + 1];
        double *restrict upper = &AT(system, k, 0);
        double *restrict lower = &AT(system, k + 1, 0);
        double radius = sqrt(upper[column] * upper[column] + lower[column] * lower[column]);
        double cosine = upper[column] / radius;
        double sine = lower[column] / radius;
        for (int j = 0; j < system->width; j++) {
            double turned = cosine * upper[j] + sine * lower[j];
            lower[j] = cosine * lower[j] - sine * upper[j];
            upper[j] = turned;
        }
        lower[column] = 0;
    }
}

/* Moves x towards the best fit with the columns in use. Returns the place of the one that reaches zero first, or −1. */
static int approach(System *system, double *x) {
    double *z = system->unconstrained;
    const int *order = system->order;
    double share = 1;
    int blocked = -1;
    for (int k = system->count - 1; k >= 0; k--) {
        double rest = AT(system, k, system->width - 1);
        for (int l = k + 1; l < system->count; l++) rest -= AT(system, k, order[l]) * z[l];
        z[k] = rest / AT(system, k, order[k]);
        if (z[k] > 0) continue;
        double to_zero = x[order[k]] > 0 ? x[order[k]] / (x[order[k]] - z[k]) : 0;
        if (to_zero <= share) {
            share = to_zero;
            blocked = k;
        }
    }
    for (int k = 0; k < system->count; k++)
        x[order[k]] = blocked < 0 ? z[k] : k == blocked ? 0 : fmax(x[order[k]] + share * (z[k] - x[order[k]]), 0);
    return blocked;
}

bool fit_nonnegative(const double *matrix, const double *target, int rows, int columns, int steps, double *x,
                     double *chi2) {
    System system = {.rows = rows, .width = columns + 1};
    Arena arena = {.memory = malloc(sizeof(double) * ((size_t)(rows + 1) * system.width + 3 * rows))};
    if (!arena.memory) return false;
    system.table = take(&arena, (size_t)rows * system.width);
    system.sums = take(&arena, system.width);
    system.reflector = take(&arena, rows);
    system.unconstrained = take(&arena, rows);
    system.order = (int *)take(&arena, rows);
    for (int i = 0; i < rows; i++) {
        memcpy(&AT(&system, i, 0), matrix + (size_t)i * columns, sizeof(double) * columns);
        AT(&system, i, columns) = target[i];
    }
    memset(x, 0, sizeof(double) * columns);

    for (; steps > 0 && columns > 0 && system.count < rows; steps--) {
        int column = steepest(&system);
        if (column < 0) break;
        take_in(&system, column);
        for (int blocked; (blocked = approach(&system, x)) >= 0;) leave_out(&system, blocked);
    }
    *chi2 = steps > 0 || !columns ? pow(length_of(&system, columns, system.count, rows), 2) : NAN;
    free(arena.memory);
    return true;
}
