#include "curvature.h"

/* The matrices are too small for BLAS, so several nodes are treated side by side. */
enum { LANES = 8 };
typedef float Lanes __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
typedef struct {
    Lanes real, imaginary;
} Element;

/* `count` series over all nodes, from node `first` on. Lanes beyond the last node are zero. */
INLINED void gather(Lanes *lanes, const float *series, int count, int nodes, int first) {
    for (int k = 0; k < count; k++) {
        if (nodes - first >= LANES) {
            lanes[k] = *(const Lanes *)(series + (size_t)k * nodes + first);
        } else {
            lanes[k] = (Lanes){0};
            memcpy(&lanes[k], series + (size_t)k * nodes + first, sizeof(float) * (nodes - first));
        }
    }
}

INLINED void scatter(const Lanes *lanes, float *series, int count, int nodes, int first) {
    for (int k = 0; k < count; k++) {
        if (nodes - first >= LANES)
            *(Lanes *)(series + (size_t)k * nodes + first) = lanes[k];
        else
            memcpy(series + (size_t)k * nodes + first, &lanes[k], sizeof(float) * (nodes - first));
    }
}

/* Element (i, j) of A B†. */
INLINED Element product(const Element *a, const Element *b, int size, int i, int j) {
    Lanes sums[4] = {0}; /* apart, so that none waits for another */
    for (int k = 0; k < size; k++) {
        sums[0] += a[i * size + k].real * b[j * size + k].real;
        sums[1] += a[i * size + k].imaginary * b[j * size + k].imaginary;
        sums[2] += a[i * size + k].imaginary * b[j * size + k].real;
        sums[3] += a[i * size + k].real * b[j * size + k].imaginary;
    }
    return (Element){sums[0] + sums[1], sums[2] - sums[3]};
}

/* M → U M U†, for a Hermitian M. */
VECTORISED static void rotate(Element *restrict matrix, const Element *unitary, Element *restrict half, int size) {
    for (int i = 0; i < size; i++)
        for (int j = 0; j < size; j++) half[i * size + j] = product(unitary, matrix, size, i, j);
    for (int i = 0; i < size; i++) {
        for (int j = i; j < size; j++) {
            Element element = product(half, unitary, size, i, j);
            matrix[i * size + j] = element;
            matrix[j * size + i] = (Element){element.real, -element.imaginary};
        }
    }
}

VECTORISED static void apply_to_lanes(const float *vectors, const float *differences, int size, int nodes, int first,
                                      float *matrices, Element *work) {
    int count = size * size;
    Element *matrix = work, *unitary = work + count, *adjoint = work + 2 * count, *half = work + 3 * count;
    Lanes *factors = (Lanes *)(work + 4 * count);
    gather((Lanes *)matrix, matrices, 2 * count, nodes, first);
    gather((Lanes *)unitary, vectors, 2 * count, nodes, first);
    gather(factors, differences, count, nodes, first);
    for (int i = 0; i < size; i++)
        for (int j = 0; j < size; j++)
            adjoint[j * size + i] = (Element){unitary[i * size + j].real, -unitary[i * size + j].imaginary};
    rotate(matrix, adjoint, half, size);
    for (int k = 0; k < count; k++) matrix[k] = (Element){factors[k] * matrix[k].real, factors[k] * matrix[k].imaginary};
    rotate(matrix, unitary, half, size);
    scatter((Lanes *)matrix, matrices, 2 * count, nodes, first);
}

bool apply_curvature(const float *vectors, const float *differences, int size, int nodes, float *matrices) {
    Element *work = aligned_alloc(sizeof(Element), sizeof(Element) * 5 * size * size);
    if (!work) return false;
    for (int first = 0; first < nodes; first += LANES)
        apply_to_lanes(vectors, differences, size, nodes, first, matrices, work);
    free(work);
    return true;
}

/* The element (i, j) with i ≤ j, and its components. B_real = β|i⟩⟨j| + h.c., and B_imaginary has iβ in its place. */
typedef struct {
    int i, j, real, imaginary; /* the last is −1 on the diagonal */
    float beta;
} Pair;

static int list_pairs(Pair *pairs, int size) {
    int count = 0;
    int off_diagonal = size * (size - 1) / 2;
    for (; count < size; count++) pairs[count] = (Pair){count, count, count, -1, 0.5f};
    for (int i = 0; i < size; i++)
        for (int j = i + 1; j < size; j++, count++) pairs[count] = (Pair){i, j, count, count + off_diagonal, sqrtf(0.5f)};
    return count;
}

INLINED void put_both(const Lanes *value, int p, int q, int components, int nodes, int first, float *curvature) {
    if (p < 0 || q < 0) return;
    scatter(value, curvature + ((size_t)p * components + q) * nodes, 1, nodes, first);
    scatter(value, curvature + ((size_t)q * components + p) * nodes, 1, nodes, first);
}

/* (C δh)_ij = Σ_kl K_ij,kl δh_kl, where K_ij,kl = Σ_ab A_ik,a Δ_ab A*_jl,b and A_ik,a = U_ia U*_ka. */
VECTORISED static void write_out_lanes(const float *vectors, const float *differences, int size, int nodes, int first,
                                       const Pair *pairs, int pair_count, float *curvature, Element *work) {
    int count = size * size;
    Element *unitary = work, *outer = work + 2 * count, *weighted = outer + count * size; /* U, A and AΔ */
    Lanes *factors = (Lanes *)(work + count);
    gather((Lanes *)unitary, vectors, 2 * count, nodes, first);
    gather(factors, differences, count, nodes, first);
    for (int ik = 0; ik < count; ik++) {
        Element *row = outer + ik * size;
        for (int a = 0; a < size; a++) row[a] = product(unitary, unitary, 1, ik / size * size + a, ik % size * size + a);
        for (int a = 0; a < size; a++) {
            Element sum = {0};
            for (int b = 0; b < size; b++) {
                sum.real += factors[a * size + b] * row[b].real;
                sum.imaginary += factors[a * size + b] * row[b].imaginary;
            }
            weighted[ik * size + a] = sum;
        }
    }
    for (const Pair *p = pairs; p < pairs + pair_count; p++) {
        for (const Pair *q = p; q < pairs + pair_count; q++) {
            Element direct = product(outer, weighted, size, p->i * size + q->i, p->j * size + q->j);
            Element crossed = product(outer, weighted, size, p->i * size + q->j, p->j * size + q->i);
            float scale = 2 * p->beta * q->beta;
            Lanes parts[] = {
                scale * (direct.real + crossed.real),
                scale * (crossed.imaginary - direct.imaginary),
                scale * (direct.imaginary + crossed.imaginary),
                scale * (direct.real - crossed.real),
            };
            put_both(&parts[0], p->real, q->real, count, nodes, first, curvature);
            put_both(&parts[1], p->real, q->imaginary, count, nodes, first, curvature);
            put_both(&parts[2], p->imaginary, q->real, count, nodes, first, curvature);
            put_both(&parts[3], p->imaginary, q->imaginary, count, nodes, first, curvature);
        }
    }
}

bool write_out_curvature(const float *vectors, const float *differences, int size, int nodes, float *curvature) {
    Element *work = aligned_alloc(sizeof(Element), sizeof(Element) * 2 * size * size * (1 + size));
    Pair *pairs = malloc(sizeof(Pair) * size * size);
    bool has_memory = work && pairs;
    int pair_count = has_memory ? list_pairs(pairs, size) : 0;
    for (int first = 0; has_memory && first < nodes; first += LANES)
        write_out_lanes(vectors, differences, size, nodes, first, pairs, pair_count, curvature, work);
    free(work);
    free(pairs);
    return has_memory;
}
