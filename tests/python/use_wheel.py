"""Usage: use_wheel.py EXTENSION_MODULE [LIBRARY OF NUMPY OR SCIPY...]

Uses each library behind phimix, and prints as JSON which files were loaded. See check_wheel.py.
"""

import ctypes
import json
import os
import sys

LIBC = ctypes.CDLL(None)
USUAL_NAMES = (
    *("libblas.so.3", "liblapack.so.3", "libopenblas.so.0", "libgfortran.so.5", "libgomp.so.1"),
    *("libklu.so.1", "libklu.so.2"),
)


class Loaded(ctypes.Structure):
    """The start of the loader's dl_phdr_info."""

    _fields_ = [("address", ctypes.c_void_p), ("file", ctypes.c_char_p)]


def loaded_files():
    files = set()

    @ctypes.CFUNCTYPE(ctypes.c_int, ctypes.POINTER(Loaded), ctypes.c_size_t, ctypes.c_void_p)
    def note(entry, size, context):
        files.add(os.fsdecode(entry.contents.file))
        return 0

    LIBC.dl_iterate_phdr(note, None)
    return {file for file in files if file.startswith("/")}


def home_of(function):
    info = (ctypes.c_char_p * 4)()  # a Dl_info, which starts with the file
    LIBC.dladdr(function, info)
    return os.fsdecode(info[0])


def loads(name):
    try:
        return bool(ctypes.CDLL(name))
    except OSError:
        return False


def compute():
    import numpy as np
    from scipy import sparse

    import phimix

    # Dense products and factors: BLAS and LAPACK.
    n, rates = 150, np.linspace(-9, 1, 150)
    modes = np.sqrt(2 / (n + 1)) * np.sin(np.pi * np.outer(*[np.arange(1, n + 1)] * 2) / (n + 1))
    assert abs(phimix.expm(modes * rates @ modes) - modes * np.exp(rates) @ modes).max() < 1e-12

    # Threads, and factors of a ring that is numbered at random: OpenMP and KLU.
    n = 6000
    order = np.random.default_rng(0).permutation(n)
    ring = sparse.diags([1.0, 1.0, -2.0, 1.0, 1.0], [1 - n, -1, 0, 1, n - 1], (n, n), "csr")
    wave, rate = np.cos(2 * np.pi * order / n), -4 * np.sin(np.pi / n) ** 2
    for t, engine in ((1e6, "rational"), (1, "krylov")):
        w = phimix.expv(ring[order][:, order], t, 1 + wave, engine=engine, threads=2, rtol=1e-6)
        assert abs(w - 1 - np.exp(t * rate) * wave).max() < 1e-5


def main(module, *aside):
    before = loaded_files()
    library = ctypes.CDLL(module, os.RTLD_NOW)
    report = {"for_phimix": sorted(loaded_files() - before)}
    optional = [name for name in ("klu_factor", "omp_in_parallel") if hasattr(library, name)]
    names = ["dgemm_", "dgetrf_", *optional]
    report["homes"] = {name: home_of(library[name]) for name in names}
    report["reachable"] = list(filter(loads, USUAL_NAMES))
    for _ in aside:  # they need each other, and each round loads at least one more
        list(map(loads, aside))
    compute()
    modules = list(sys.modules.values())
    files = [getattr(module, key, None) for module in modules for key in ("__file__", "__cached__")]
    report["modules"] = [file for file in files if isinstance(file, str) and os.path.isfile(file)]
    report["libraries"] = sorted(loaded_files())
    print(json.dumps(report))


main(*sys.argv[1:])
