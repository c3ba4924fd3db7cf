/* How an exception in a user's routine gets back to the caller. */
#ifndef PHIMIX_PYTHON_CALLBACKS_H
#define PHIMIX_PYTHON_CALLBACKS_H

#include <Python.h>

/* Raises what stopped this thread's latest call, if anything did. */
PyObject *phimix_python_raise_pending(PyObject *module, PyObject *unused);

#endif
