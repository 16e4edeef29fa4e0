/* The inner loop of _pixel_integrals.py, which explains the maths and holds the
 * NumPy version that is used when this file has not been compiled. */

#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <math.h>
#include <stdint.h>

#ifdef __GNUC__
#define PREFETCH(address) __builtin_prefetch((const void *)(address))
#else
#define PREFETCH(address) (void)(address)
#endif

/* A walk along one axis. Strip 0 and strip `lines` are the empty border of the raster. */
typedef struct {
    double first_line, pixel, start, inverse_span;
    Py_ssize_t lines, strip, step;
} Axis;

static Axis enter(double first_line, double pixel, Py_ssize_t lines, double start, double span)
{
    double strip = fmin(fmax(floor((start - first_line) / pixel) + 1, 0), (double)lines);
    Py_ssize_t step = (span > 0) - (span < 0);
    return (Axis){first_line, pixel, start, step ? 1 / span : 0, lines, (Py_ssize_t)strip, step};
}

/* The fraction of the segment at which it leaves its present strip. */
static inline double leaves_at(const Axis *axis)
{
    Py_ssize_t line = axis->strip - (axis->step < 0);
    if (axis->step == 0 || line < 0 || line >= axis->lines)
        return INFINITY;
    return (axis->first_line + line * axis->pixel - axis->start) * axis->inverse_span;
}

static void integrate(const double *table, Axis across, Axis up, double span_x, double span_y,
                      double *sums)
{
    double mass = 0, moment_x = 0, moment_y = 0, square = 0;
    /* Each row is far from the last in memory, so fetch the entries some pixels ahead. */
    double columns = span_x / across.pixel, rows = span_y / up.pixel;
    double reach = 12 / fmax(fabs(columns) + fabs(rows), 1);
    Py_ssize_t ahead = lround(rows * reach) * (across.lines + 1) + lround(columns * reach);
    for (double from = 0; from < 1;) {
        double next_column = leaves_at(&across), next_row = leaves_at(&up);
        int sideways = next_column < next_row;
        double to = sideways ? next_column : next_row;
        to = to < 1 ? to : 1;

        const double *entry = table + 4 * (up.strip * (across.lines + 1) + across.strip);
        PREFETCH((uintptr_t)entry + ahead * 4 * sizeof(double));
        double x = across.start + span_x * (from + to) / 2, dx = span_x * (to - from);
        double y = up.start + span_y * (from + to) / 2, dy = span_y * (to - from);
        double phi = entry[0] * dy, shear = phi * dx * dy * (1.0 / 12);
        double piece = entry[1] * dy + phi * x;
        mass += piece;
        moment_x += entry[2] * dy + phi * (x * x + dx * dx * (1.0 / 12)) / 2;
        moment_y += y * piece + shear;
        square += entry[3] * dy + phi * x * (x * x + dx * dx / 4) * (1.0 / 3) +
                  piece * (y * y + dy * dy * (1.0 / 12)) + 2 * y * shear;

        across.strip += sideways ? across.step : 0;
        up.strip += sideways ? 0 : up.step;
        from = to;
    }
    sums[0] = mass, sums[1] = moment_x, sums[2] = moment_y, sums[3] = square;
}

static PyObject *walk(PyObject *Py_UNUSED(module), PyObject *arguments)
{
    Py_buffer table, segments, sums;
    double left, bottom, width, height;
    Py_ssize_t x_lines, y_lines;
    if (!PyArg_ParseTuple(arguments, "y*(ddn)(ddn)y*w*", &table, &left, &width, &x_lines, &bottom,
                          &height, &y_lines, &segments, &sums))
        return NULL;

    const Py_ssize_t row = 4 * sizeof(double);
    int fits = x_lines > 0 && y_lines > 0 && table.len == row * (x_lines + 1) * (y_lines + 1) &&
               sums.len == segments.len;
    for (Py_ssize_t k = 0; fits && k < segments.len / row; k++) {
        const double *ends = (const double *)segments.buf + 4 * k;
        double dx = ends[2] - ends[0], dy = ends[3] - ends[1];
        integrate(table.buf, enter(left, width, x_lines, ends[0], dx),
                  enter(bottom, height, y_lines, ends[1], dy), dx, dy, (double *)sums.buf + 4 * k);
    }
    PyBuffer_Release(&table);
    PyBuffer_Release(&segments);
    PyBuffer_Release(&sums);
    if (!fits)
        return PyErr_Format(PyExc_ValueError, "the arrays' sizes do not fit the grid");
    Py_RETURN_NONE;
}

static PyMethodDef methods[] = {
    {"walk", walk, METH_VARARGS, "Integrate along segments over a table of pixels."},
    {NULL, NULL, 0, NULL},
};

static struct PyModuleDef definition = {
    PyModuleDef_HEAD_INIT, .m_name = "_pixel_walk", .m_methods = methods};

PyMODINIT_FUNC PyInit__pixel_walk(void) { return PyModule_Create(&definition); }
