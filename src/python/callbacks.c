/* The routines through which the library calls Python. The package reaches everything else by
 * ctypes, whose own callbacks would print an exception, or a Ctrl-C, and carry on. Each context is
 * a Routines object, whose attributes are given the addresses of the arrays. */
#include "python/callbacks.h"

#include <stdarg.h>
#include <time.h>

#include "phimix.h"

/* Beside a busy thread, taking the interpreter's lock costs 5 ms. */
static const double seconds_between_signal_checks = 0.1;

/* What stopped this thread's call, until raise_pending hands it back. */
static _Thread_local struct {
    PyObject *type, *value, *traceback;
} pending;

static int stop(void)
{
    PyErr_Fetch(&pending.type, &pending.value, &pending.traceback);
    return -1;
}

PyObject *phimix_python_raise_pending(PyObject *module, PyObject *unused)
{
    (void)module, (void)unused;
    if (!pending.type)
        Py_RETURN_NONE;
    PyErr_Restore(pending.type, pending.value, pending.traceback);
    pending.type = pending.value = pending.traceback = NULL;
    return NULL;
}

/* Stops the library if the routine raises, or returns False. */
static int call_routine(PyObject *routines, const char *name, const char *format, ...)
{
    if (pending.type)
        return -1;
    const PyGILState_STATE lock = PyGILState_Ensure();
    va_list values;
    va_start(values, format);
    PyObject *const arguments = Py_VaBuildValue(format, values);
    va_end(values);
    PyObject *const routine = arguments ? PyObject_GetAttrString(routines, name) : NULL;
    PyObject *const result = routine ? PyObject_CallObject(routine, arguments) : NULL;
    const int outcome = result ? -(result == Py_False) : stop();
    Py_XDECREF(result);
    Py_XDECREF(routine);
    Py_XDECREF(arguments);
    PyGILState_Release(lock);
    return outcome;
}

static unsigned long long at(const void *array)
{
    return (uintptr_t)array;
}

/* ---- Operators and solvers ---------------------------------------------- */

PHIMIX_API int phimix_python_apply(const double *x, double *y, void *routines)
{
    return call_routine(routines, "apply", "(KK)", at(x), at(y));
}

PHIMIX_API int phimix_python_apply_single(const float *x, float *y, void *routines)
{
    return call_routine(routines, "apply_single", "(KK)", at(x), at(y));
}

PHIMIX_API int phimix_python_solve(double gamma, int fresh, const double *b, double *x,
                                   void *routines)
{
    return call_routine(routines, "solve", "(diKK)", gamma, fresh, at(b), at(x));
}

PHIMIX_API int phimix_python_solve_z(const Py_complex *gamma, int fresh, const double *b, double *x,
                                     void *routines)
{
    return call_routine(routines, "solve_z", "(DiKK)", gamma, fresh, at(b), at(x));
}

PHIMIX_API int phimix_python_observe(int64_t index, const double *w, void *routines)
{
    return call_routine(routines, "observe", "(LK)", (long long)index, at(w));
}

PHIMIX_API int phimix_python_progress(double fraction, void *routines)
{
    return call_routine(routines, "progress", "(d)", fraction);
}

PHIMIX_API int phimix_python_check_signals(double fraction, void *context)
{
    (void)fraction, (void)context;
    static _Thread_local double due;
    struct timespec clock;
    clock_gettime(CLOCK_MONOTONIC, &clock);
    const double now = (double)clock.tv_sec + 1e-9 * (double)clock.tv_nsec;
    if (pending.type || now < due)
        return pending.type != NULL;
    due = now + seconds_between_signal_checks;
    const PyGILState_STATE lock = PyGILState_Ensure();
    const int outcome = PyErr_CheckSignals() ? stop() : 0;
    PyGILState_Release(lock);
    return outcome;
}

/* ---- Integrators -------------------------------------------------------- */

PHIMIX_API int phimix_python_rhs(double t, const double *u, double *f, void *routines)
{
    return call_routine(routines, "rhs", "(dKK)", t, at(u), at(f));
}

PHIMIX_API int phimix_python_weights(double t, double *weight, void *routines)
{
    return call_routine(routines, "weights", "(dK)", t, at(weight));
}

PHIMIX_API int phimix_python_jacobian(double t, const double *u, const double *f, double *value,
                                      void *routines)
{
    (void)f;
    return call_routine(routines, "jacobian", "(dKK)", t, at(u), at(value));
}

PHIMIX_API int phimix_python_jacobian_product(double t, const double *u, const double *f,
                                              const double *v, double *jv, void *routines)
{
    (void)f;
    return call_routine(routines, "jacobian_product", "(dKKK)", t, at(u), at(v), at(jv));
}

PHIMIX_API int phimix_python_time_derivative(double t, const double *u, const double *f,
                                             double *df_dt, void *routines)
{
    (void)f;
    return call_routine(routines, "time_derivative", "(dKK)", t, at(u), at(df_dt));
}

PHIMIX_API int phimix_python_roots(double t, const double *u, double *g, void *routines)
{
    return call_routine(routines, "roots", "(dKK)", t, at(u), at(g));
}

PHIMIX_API int phimix_python_precondition(double t, const double *u, double gamma, int fresh,
                                          const double *b, double *x, void *routines)
{
    return call_routine(routines, "precondition", "(dKdiKK)", t, at(u), gamma, fresh, at(b), at(x));
}

/* ---- Cells -------------------------------------------------------------- */

PHIMIX_API int phimix_python_cell_rhs(int64_t cell, double t, const double *u, double *f,
                                      void *routines)
{
    return call_routine(routines, "cell_rhs", "(LdKK)", (long long)cell, t, at(u), at(f));
}

PHIMIX_API int phimix_python_cell_jacobian(int64_t cell, double t, const double *u, double *value,
                                           void *routines)
{
    return call_routine(routines, "cell_jacobian", "(LdKK)", (long long)cell, t, at(u), at(value));
}

PHIMIX_API int phimix_python_lanes_rhs(int lanes, const int64_t *cell, const double *t,
                                       const double *u, double *f, void *routines)
{
    return call_routine(routines, "lanes_rhs", "(iKKKK)", lanes, at(cell), at(t), at(u), at(f));
}

PHIMIX_API int phimix_python_lanes_jacobian(int lanes, const int64_t *cell, const double *t,
                                            const double *u, double *value, void *routines)
{
    return call_routine(routines, "lanes_jacobian", "(iKKKK)", lanes, at(cell), at(t), at(u),
                        at(value));
}
