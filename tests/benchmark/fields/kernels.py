"""Compiles kernels.c, and calls it on SciPy's CSR and BSR matrices."""

import ctypes
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import numpy as np

Recurrence = ctypes.c_double * 3


class Matrix(ctypes.Structure):
    _fields_ = [(name, ctypes.c_int) for name in ("block_rows", "block")] + [
        (name, ctypes.c_void_p) for name in ("row_start", "column", "value")
    ]


@cache
def library():
    with tempfile.TemporaryDirectory() as directory:
        source, target = Path(__file__).with_suffix(".c"), f"{directory}/kernels.so"
        flags = ["-O3", "-march=native", "-fPIC", "-shared"]
        subprocess.run(["cc", *flags, "-o", target, source], check=True)
        return ctypes.CDLL(target)


def view(a):
    block = {"csr": 1, "bsr": a.data.shape[-1]}[a.format]
    assert block in (1, 2, 3, 6) and a.data.flags.c_contiguous and a.dtype == float
    assert a.indptr.dtype == np.int32 and a.indices.dtype == np.int32
    arrays = (array.ctypes.data for array in (a.indptr, a.indices, a.data))
    return ctypes.byref(Matrix(a.shape[0] // block, block, *arrays))


def product(a, x):
    y = np.zeros(len(x))
    library().apply_recurrence(view(a), Recurrence(1, 0, 0), x.ctypes, y.ctypes)
    return y


def sum_series(a, v, opening, rule, weights):
    """For each row of weights, its combination of the terms p[0] = v, p[1], ...

    With rule = (f, g, h), p[k + 1] = f A p[k] + g p[k] + h p[k - 1]. p[1] takes `opening` instead.
    """
    sums, terms = weights.shape
    pairs = (terms + 1) // 2
    padded = np.zeros((sums, 2 * pairs))
    padded[:, :terms] = weights
    even, odd, total = v.copy(), np.zeros(len(v)), np.zeros((sums, len(v)))
    arrays = (array.ctypes for array in (padded, even, odd, total))
    library().sum_series(view(a), Recurrence(*opening), Recurrence(*rule), pairs, sums, *arrays)
    return total


def solve(method, a, b, tolerance):
    """By "conjugate_gradients" or "bicgstab"."""
    residual, x, work = b.copy(), np.zeros(len(b)), np.zeros((4, len(b)))
    arrays = (array.ctypes for array in (residual, x, work))
    getattr(library(), method)(view(a), ctypes.c_double(tolerance), *arrays)
    return x
