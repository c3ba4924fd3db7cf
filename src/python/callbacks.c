/* The routines through which the library calls Python. The package reaches everything else by
 * ctypes, whose own callbacks would print an exception, or a Ctrl-C, and carry on. */
#include <Python.h>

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

static int call_method(PyObject *owner, const char *name, const char *format, ...)
{
    if (pending.type)
        return -1;
    const PyGILState_STATE lock = PyGILState_Ensure();
    va_list values;
    va_start(values, format);
    PyObject *const arguments = Py_VaBuildValue(format, values);
    va_end(values);
    PyObject *const method = arguments ? PyObject_GetAttrString(owner, name) : NULL;
    PyObject *const result = method ? PyObject_CallObject(method, arguments) : NULL;
    const int outcome = result ? 0 : stop();
    Py_XDECREF(result);
    Py_XDECREF(method);
    Py_XDECREF(arguments);
    PyGILState_Release(lock);
    return outcome;
}

static unsigned long long address(const void *array)
{
    return (uintptr_t)array;
}

PHIMIX_API int phimix_python_apply(const double *x, double *y, void *owner)
{
    return call_method(owner, "_fill_product", "(KK)", address(x), address(y));
}

PHIMIX_API int phimix_python_rhs(double t, const double *u, double *f, void *owner)
{
    return call_method(owner, "_fill_rhs", "(dKK)", t, address(u), address(f));
}

PHIMIX_API int phimix_python_jacobian(double t, const double *u, const double *f, double *value,
                                      void *owner)
{
    (void)f;
    return call_method(owner, "_fill_jacobian", "(dKK)", t, address(u), address(value));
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

static PyObject *raise_pending(PyObject *module, PyObject *unused)
{
    (void)module, (void)unused;
    if (!pending.type)
        Py_RETURN_NONE;
    PyErr_Restore(pending.type, pending.value, pending.traceback);
    pending.type = pending.value = pending.traceback = NULL;
    return NULL;
}

PyMODINIT_FUNC PyInit__library(void)
{
    static PyMethodDef methods[] = {{"raise_pending", raise_pending, METH_NOARGS, NULL}, {0}};
    static PyModuleDef module = {PyModuleDef_HEAD_INIT, .m_name = "_library", .m_methods = methods};
    return PyModuleDef_Init(&module);
}
