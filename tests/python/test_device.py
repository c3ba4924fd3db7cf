"""The option `device`, and arrays on a GPU. Most of this needs CuPy and a build with CUDA."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import fft, sparse

import phimix

N = 400_000


def ring(n):
    return sparse.diags([1.0, 1.0, -2.0, 1.0, 1.0], [1 - n, -1, 0, 1, n - 1], (n, n), "csr")


def by_fourier(t, v):
    return fft.ifft(np.exp(-4 * t * np.sin(np.pi * fft.fftfreq(len(v))) ** 2) * fft.fft(v))


def assert_close(w, exact):
    assert np.linalg.norm(w - exact) <= 1e-8 * np.linalg.norm(exact)


@pytest.fixture(name="solver")
def solver_on_gpu():
    try:
        return phimix.Solver(device=0)
    except phimix.Error as error:
        assert "device 0 cannot be used" in str(error)
        pytest.skip(str(error))


def test_a_missing_device_is_an_error():
    with pytest.raises(phimix.Error, match="device 1000 cannot be used"):
        phimix.Solver(device=1000)
    assert phimix.Solver(device=None).counts["products_on_device"] == 0


def described(shape, typestr="<f8", strides=None, read_only=False):
    interface = dict(shape=shape, typestr=typestr, strides=strides, data=(64, read_only), version=3)
    return SimpleNamespace(shape=shape, __cuda_array_interface__=interface)


@pytest.mark.parametrize(
    "t, b, w, words",
    [
        (1, np.ones(8), described((8,)), "need an array on a GPU"),
        (1, described((8,), "<f4"), described((8,)), "b holds float32"),
        (1, described((7,)), described((8,)), "need vectors of 8"),
        (1, described((8,), strides=(16,)), described((8,)), "contiguous"),
        (1, described((8, 2)), described((8,)), "contiguous"),
        (1j, described((8,)), described((8,), "<c16"), "b is real"),
        ([1, 2], described((8,)), described((8,)), r"shape \(2, 8\)"),
        (1, described((8,)), described((8,), read_only=True), "writable"),
        ([1, 2], described((8, 2), strides=(8, 64)), described((2, 8)), "overlap"),
        (1, described((8,)), described((8,)), "the solver has none"),
        (1j, described((8,), "<c16"), described((8,), "<c16"), "the solver has none"),
    ],
)
def test_unfit_arrays_are_refused(t, b, w, words):
    with pytest.raises((TypeError, phimix.ArgumentError), match=words):
        phimix.Solver().phiv_device(ring(8), t, b, w)


def test_host_arrays_go_to_the_device(solver):
    v = np.random.default_rng(1).normal(size=(N, 2))
    for column, w in zip(v.T, solver.expv(ring(N), 200, v).T):
        assert_close(w, by_fourier(200, column))
    assert solver.counts["products_on_device"] == solver.counts["products"] > 0


@pytest.mark.parametrize("t", [30.0, 30j])
def test_a_sum_at_several_times(solver, t):
    cupy = pytest.importorskip("cupy")
    v = np.random.default_rng(2).normal(size=N).astype(type(t))
    b, w = cupy.asfortranarray(cupy.ones((N, 2), v.dtype)), cupy.empty((2, N), v.dtype)
    b[:, 0] = cupy.asarray(v)
    solver.phiv_device(ring(N), [t, t / 3], b, w)
    for time, result in zip([t, t / 3], w.get()):
        assert_close(result, by_fourier(time, v) + time)


def test_a_call_follows_the_work_on_its_stream(solver):
    cupy = pytest.importorskip("cupy")
    a, v = phimix.Operator(ring(N)), np.random.default_rng(3).normal(size=N)
    given, w, busy = cupy.asarray(v), cupy.zeros(N), cupy.ones(1 << 28)
    solver.expv_device(a, 30, given, w)  # this and the next, so that nothing waits to be loaded
    w += given
    with cupy.cuda.Stream(non_blocking=True) as stream:
        for named in (None, stream.ptr):
            w *= 0
            for _ in range(100):
                busy += 1
            w += given
            assert not stream.done
            solver.expv_device(a, 30, w, w, named)
            assert_close(w.get(), by_fourier(30, v))


def test_managed_memory_serves_as_the_devices(solver):
    cupy = pytest.importorskip("cupy")
    v = np.random.default_rng(4).normal(size=N)
    w = cupy.ndarray(N, float, cupy.cuda.malloc_managed(v.nbytes))
    w.set(v)
    solver.expv_device(ring(N), 30, w, w)
    assert_close(w.get(), by_fourier(30, v))
