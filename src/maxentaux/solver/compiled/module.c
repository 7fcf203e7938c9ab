/* From Python's arguments to the C functions. Arrays are contiguous, and their sizes are checked here. */
#define Py_LIMITED_API 0x030B0000
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "curvature.h"
#include "newton.h"
#include "nonnegative.h"
#include "separable.h"

#define COUNT(buffer) ((Py_ssize_t)((buffer).len / sizeof(double)))

static void release(Py_buffer *buffers, int count) {
    for (int i = 0; i < count; i++) PyBuffer_Release(&buffers[i]);
}

/* NULL, with the exception set. */
static PyObject *failure(bool sizes_agree) {
    return sizes_agree ? PyErr_NoMemory() : PyErr_Format(PyExc_ValueError, "The sizes of the arrays do not agree.");
}

enum { KERNEL, TARGET, IDENTITY, MODEL, Q, JITTERS, DUAL_ARRAYS };

/* The tuple that newton/compiled_point.py makes. After success the caller releases the `arrays`. */
static bool parse_dual(PyObject *tuple, Dual *dual, Py_buffer *arrays) {
    NewtonLimits *limits = &dual->limits;
    if (!PyArg_ParseTuple(tuple, "y*y*y*y*y*y*d(ddddddd)", &arrays[KERNEL], &arrays[TARGET], &arrays[IDENTITY],
                          &arrays[MODEL], &arrays[Q], &arrays[JITTERS], &dual->norm, &limits->sufficient_decrease,
                          &limits->shortest_step, &limits->relative_rounding, &limits->most_drift,
                          &limits->drift_of_each_step, &limits->degenerate, &limits->largest_exponent))
        return false;
    bool is_scalar = COUNT(arrays[IDENTITY]) == 0;
    dual->components = is_scalar ? 1 : COUNT(arrays[IDENTITY]);
    dual->rank = COUNT(arrays[TARGET]) / dual->components;
    dual->nodes = COUNT(arrays[MODEL]);
    dual->kernel = arrays[KERNEL].buf;
    dual->target = arrays[TARGET].buf;
    dual->identity = is_scalar ? NULL : arrays[IDENTITY].buf;
    dual->model = arrays[MODEL].buf;
    dual->q = arrays[Q].buf;
    dual->q_varies = COUNT(arrays[Q]) != 1;
    limits->jitters = arrays[JITTERS].buf;
    limits->jitter_count = COUNT(arrays[JITTERS]);
    bool has_all_q = !dual->q_varies || COUNT(arrays[Q]) == dual->nodes;
    if (has_all_q && COUNT(arrays[KERNEL]) == (Py_ssize_t)dual->components * dual->rank * dual->nodes) return true;
    release(arrays, DUAL_ARRAYS);
    return failure(false);
}

/* point_size(dual) */
static PyObject *call_point_size(PyObject *self, PyObject *tuple) {
    Dual dual;
    Py_buffer arrays[DUAL_ARRAYS];
    if (!parse_dual(tuple, &dual, arrays)) return NULL;
    release(arrays, DUAL_ARRAYS);
    return PyLong_FromSize_t(point_size(&dual));
}

/* complete_point(dual, point) */
static PyObject *call_complete_point(PyObject *self, PyObject *arguments) {
    PyObject *tuple, *result = NULL;
    Dual dual;
    Py_buffer point, arrays[DUAL_ARRAYS];
    if (!PyArg_ParseTuple(arguments, "Ow*", &tuple, &point)) return NULL;
    if (parse_dual(tuple, &dual, arrays)) {
        bool agree = (size_t)COUNT(point) == point_size(&dual);
        result = agree && complete_point(&dual, point.buf) ? Py_NewRef(Py_None) : failure(agree);
        release(arrays, DUAL_ARRAYS);
    }
    PyBuffer_Release(&point);
    return result;
}

/* minimise(dual, point, alpha, distance, gradient, steps, count_good) -> chi2, good_parameters, converged */
static PyObject *call_minimise(PyObject *self, PyObject *arguments) {
    PyObject *tuple, *result = NULL;
    Dual dual;
    Py_buffer point, arrays[DUAL_ARRAYS];
    double alpha;
    Precision precision;
    int count_good;
    if (!PyArg_ParseTuple(arguments, "Ow*dddip", &tuple, &point, &alpha, &precision.distance, &precision.gradient,
                          &precision.steps, &count_good))
        return NULL;
    if (parse_dual(tuple, &dual, arrays)) {
        Minimum minimum;
        bool agree = (size_t)COUNT(point) == point_size(&dual);
        if (agree && minimise(&dual, point.buf, alpha, precision, count_good, &minimum))
            result = Py_BuildValue("ddO", minimum.chi2, minimum.good_parameters, minimum.converged ? Py_True : Py_False);
        else
            result = failure(agree);
        release(arrays, DUAL_ARRAYS);
    }
    PyBuffer_Release(&point);
    return result;
}

/* refine(setting, shapes, theta, weights, steps, positive) -> objective, with the tuples of poles/separable.py */
static PyObject *call_refine(PyObject *self, PyObject *arguments) {
    enum { Y, MATRICES, DATA, TRACES, SCALES, THETA, WEIGHTS, ARRAYS };
    Py_buffer arrays[ARRAYS];
    Setting setting;
    Shapes shapes;
    int kind, steps, positive;
    if (!PyArg_ParseTuple(arguments, "(y*y*y*y*d(ddddddi))(iy*(dddd))w*w*ip", &arrays[Y], &arrays[MATRICES],
                          &arrays[DATA], &arrays[TRACES], &setting.ridge, &setting.first_damping, &setting.damping_up,
                          &setting.damping_down, &setting.longest_step, &setting.least_gain,
                          &setting.least_relative_gain, &setting.attempts, &kind, &arrays[SCALES],
                          &shapes.narrowest_line, &shapes.nearly_pure, &shapes.asymptotic, &shapes.lorentzian_width,
                          &arrays[THETA], &arrays[WEIGHTS], &steps, &positive))
        return NULL;
    setting.components = COUNT(arrays[TRACES]);
    setting.rank = setting.components ? COUNT(arrays[DATA]) / setting.components : 0;
    setting.points = COUNT(arrays[Y]);
    setting.y = arrays[Y].buf;
    setting.matrices = arrays[MATRICES].buf;
    setting.target = arrays[DATA].buf;
    setting.identity = arrays[TRACES].buf;
    shapes.kind = kind;
    shapes.count = COUNT(arrays[THETA]) / (kind == REAL_POLES ? 1 : 2);
    shapes.scales = arrays[SCALES].buf;
    shapes.scale_count = COUNT(arrays[SCALES]);

    int fewest_scales = kind == REAL_POLES ? shapes.count : kind == LINES ? 4 : 0;
    bool agree = COUNT(arrays[MATRICES]) == COUNT(arrays[DATA]) * (2 * setting.points + 1) &&
                 COUNT(arrays[THETA]) == parameter_count(&shapes) &&
                 COUNT(arrays[WEIGHTS]) == setting.components * weight_count(&shapes) &&
                 shapes.scale_count >= fewest_scales;
    double objective;
    bool done = agree && refine(&setting, &shapes, steps, positive, arrays[THETA].buf, arrays[WEIGHTS].buf, &objective);
    release(arrays, ARRAYS);
    return done ? PyFloat_FromDouble(objective) : failure(agree);
}

/* fit_nonnegative(matrix, target, steps, x) -> chi2 */
static PyObject *call_fit_nonnegative(PyObject *self, PyObject *arguments) {
    enum { MATRIX, DATA, X, ARRAYS };
    Py_buffer arrays[ARRAYS];
    int steps;
    if (!PyArg_ParseTuple(arguments, "y*y*iw*", &arrays[MATRIX], &arrays[DATA], &steps, &arrays[X])) return NULL;
    Py_ssize_t rows = COUNT(arrays[DATA]), columns = COUNT(arrays[X]);
    bool agree = COUNT(arrays[MATRIX]) == rows * columns;
    double chi2;
    bool done = agree && fit_nonnegative(arrays[MATRIX].buf, arrays[DATA].buf, rows, columns, steps, arrays[X].buf, &chi2);
    release(arrays, ARRAYS);
    return done ? PyFloat_FromDouble(chi2) : failure(agree);
}

typedef bool OnCurvature(const float *vectors, const float *differences, int size, int nodes, float *result);

/* (vectors, differences, size, result), all in single precision. */
static PyObject *call_on_curvature(OnCurvature function, bool is_square, PyObject *arguments) {
    enum { VECTORS, DIFFERENCES, RESULT, ARRAYS };
    Py_buffer arrays[ARRAYS];
    int size;
    if (!PyArg_ParseTuple(arguments, "y*y*iw*", &arrays[VECTORS], &arrays[DIFFERENCES], &size, &arrays[RESULT]))
        return NULL;
    Py_ssize_t elements = (Py_ssize_t)size * size;
    Py_ssize_t nodes = size > 0 ? arrays[DIFFERENCES].len / (sizeof(float) * elements) : 0;
    Py_ssize_t bytes = sizeof(float) * elements * nodes;
    Py_ssize_t width = is_square ? elements : 2;
    bool agree = nodes > 0 && arrays[VECTORS].len == 2 * bytes && arrays[RESULT].len == width * bytes;
    bool done = agree && function(arrays[VECTORS].buf, arrays[DIFFERENCES].buf, size, nodes, arrays[RESULT].buf);
    release(arrays, ARRAYS);
    return done ? Py_NewRef(Py_None) : failure(agree);
}

static PyObject *call_apply_curvature(PyObject *self, PyObject *arguments) {
    return call_on_curvature(apply_curvature, false, arguments);
}

static PyObject *call_write_out_curvature(PyObject *self, PyObject *arguments) {
    return call_on_curvature(write_out_curvature, true, arguments);
}

static PyMethodDef functions[] = {
    {"point_size", call_point_size, METH_O, NULL},
    {"complete_point", call_complete_point, METH_VARARGS, NULL},
    {"minimise", call_minimise, METH_VARARGS, NULL},
    {"refine", call_refine, METH_VARARGS, NULL},
    {"fit_nonnegative", call_fit_nonnegative, METH_VARARGS, NULL},
    {"apply_curvature", call_apply_curvature, METH_VARARGS, NULL},
    {"write_out_curvature", call_write_out_curvature, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static struct PyModuleDef module = {PyModuleDef_HEAD_INIT, .m_name = "_loops", .m_methods = functions};

PyMODINIT_FUNC PyInit__loops(void) {
    prepare_faddeeva();
    return PyModule_Create(&module);
}
