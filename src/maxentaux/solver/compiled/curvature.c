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
