import numpy as np
import pytest
from matrices import error, laplacian, random_array, random_matrix, sine_mode
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import phimix

FORMS = [np.array, np.asfortranarray, np.ndarray.tolist, aslinearoperator, phimix.Operator]
FORMS += [
    getattr(sparse, f"{layout}_{kind}")
    for layout in ("csr", "csc", "coo", "bsr", "dia", "dok", "lil")
    for kind in ("matrix", "array")
]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("dtype", [float, complex])
def test_every_form_of_matrix(form, dtype):
    a, real = random_matrix(30, dtype), random_array(30)
    for t, v in [(0.7, real), (0.7j, real), (-1, random_array(30, complex))]:
        w, exact = phimix.expv(form(a), t, v), linalg.expm(t * a) @ v
        assert w.dtype == exact.dtype and error(w, exact) < 1e-8


def test_repeats_long_indices_and_strides_leave_the_input_alone():
    a = sparse.csr_matrix(([1.0, 2.0, 3.0, -1.0], [1, 0, 1, 0], [0, 3, 4]), (2, 2))
    a.indices, a.indptr = a.indices.astype(np.int64), a.indptr.astype(np.int64)
    v = np.arange(6.0)[::-3]
    assert error(phimix.expv(a, 1, v), linalg.expm([[2, 4], [-1, 0]]) @ v) < 1e-8
    assert a.nnz == 4 and list(v) == [5, 2]


@pytest.mark.parametrize("engine", ["krylov", "dense", "rational", "chebyshev"])
def test_a_solver_serves_many_calls(engine):
    a, solver = phimix.Operator(laplacian(200)), phimix.Solver(rtol=1e-10, engine=engine)
    (slow, u), (fast, v) = sine_mode(200, 1), sine_mode(200, 40)
    for t in (1.0, 30.0):
        assert error(solver.expv(a, t, u + v), np.exp(t * slow) * u + np.exp(t * fast) * v) < 1e-10
        assert solver.engine_used == engine and solver.error_estimate <= 1e-10


def test_options_reach_the_library():
    a, v = laplacian(2000), random_array(2000)
    double = phimix.Solver(rtol=1e-4, precision="double", basis_size=20, threads=2, learning=False)
    paper = phimix.Solver(atol=1e-4, controller="kiops", schedule=(3, 6, "half"))
    double.expv(a, 5, v), paper.expv(a, 5, v)
    assert double.counts["products"] == double.counts["products_double"] > 0
    assert paper.counts["products_below_single"] > 0
    rate, mode = sine_mode(2000, 700)
    options = {"precision": "half", "simulation": True, "ortho_length": 2, "strict": False}
    rounded = phimix.expv(a, 1, mode, **options)
    assert 1e-6 < error(rounded, np.exp(rate) * mode) < 1e-2


@pytest.mark.parametrize("recovery", [True, False])
def test_a_time_loop_finds_the_entries_unless_told_not_to(recovery):
    rates, calls = -np.arange(500.0), []

    def times(x):
        calls.append(None)
        return rates * x

    a = phimix.Operator(LinearOperator((500, 500), times, dtype=float))
    solver = phimix.Solver(recovery=recovery)
    for _ in range(10):
        calls.clear()
        assert error(solver.expv(a, 0.5, np.ones(500)), np.exp(0.5 * rates)) < 1e-8
    assert len(calls) == 1 if recovery else len(calls) > 30


def test_entrywise_norm_and_mass():
    chain = sparse.csr_matrix([[-50.0, 0], [50, 0]])
    w = phimix.expv(chain, 1, [1, 0], norm="entrywise", atol=1e-40)
    np.testing.assert_allclose(w, [np.exp(-50), 1], rtol=1e-8)
    rate, v = sine_mode(50, 2)
    a = phimix.Operator(laplacian(50), mass=sparse.eye(50) + laplacian(50) / 6)
    assert error(phimix.expv(a, 9, v), np.exp(9 * rate / (1 + rate / 6)) * v) < 1e-8


@pytest.mark.parametrize("dtype", [float, complex])
def test_phiv_matches_an_augmented_exponential(dtype):
    a, b, times = random_matrix(20, dtype), random_array((20, 3)), [0.9, 0.2]
    big = np.block([[a, b[:, :0:-1]], [np.zeros((2, 20)), np.eye(2, k=1)]])
    exact = np.array([(linalg.expm(t * big) @ np.r_[b[:, 0], 0, 1])[:20] for t in times])
    assert error(phimix.phiv(a, times, b), exact) < 1e-8
    assert error(phimix.phiv(a, times[0], b), exact[0]) < 1e-8


@pytest.mark.parametrize("form", [np.array, sparse.csc_matrix])
def test_gradient_and_derivative_match_the_frechet_derivative(form):
    a, (v, c, *_) = random_matrix(15), random_array((15, 15))
    e = random_array((15, 15), seed=5)
    dw = phimix.derivative(form(a), e, 2, v)
    assert error(dw, linalg.expm_frechet(2 * a, 2 * e)[1] @ v) < 1e-8
    by_v, by_a = phimix.gradient(form(a), 2, v, c)
    exact = 2 * linalg.expm_frechet(2 * a.T, np.outer(c, v))[1]
    if form is not np.array:
        by_a, exact = by_a.toarray(), exact * (a != 0)
    assert error(by_v, linalg.expm(2 * a.T) @ c) < 1e-8 and error(by_a, exact) < 1e-8


@pytest.mark.parametrize("form", [np.array, sparse.csr_matrix, aslinearoperator])
@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("offset", [-5000, 5000])
def test_a_normalised_result_beyond_the_range_of_float(form, dtype, offset):
    a, v = random_matrix(30, dtype), random_array(30)
    w, log_norm = phimix.expv_normalised(form(a + offset * np.eye(30)), 1, v)
    assert type(log_norm) is float and abs(np.linalg.norm(w) - 1) < 1e-14
    assert error(w * np.exp(log_norm - offset), linalg.expm(a) @ v) < 1e-8


def test_a_normalised_zero_and_wrong_shapes():
    w, log_norm = phimix.Solver().expv_normalised(np.eye(3), 1, np.zeros(3))
    assert log_norm == -np.inf and not w.any()
    for t, v, words in [([1, 2], np.ones(3), "t has shape"), (1, np.eye(3), "v has shape")]:
        with pytest.raises(phimix.ArgumentError, match=words):
            phimix.expv_normalised(np.eye(3), t, v)


@pytest.mark.parametrize("form", [sparse.csr_array, sparse.coo_array, sparse.csc_matrix])
def test_a_gradient_multiplies_as_its_matrix_does(form):
    a = form(random_matrix(6))
    for given in (a, phimix.Operator(a)):
        g = phimix.gradient(given, 1, np.ones(6), np.ones(6))[1]
        assert type(g) is type(a.tocsr())


def test_a_linear_operator_without_a_type():
    class Scaling(LinearOperator):
        def __init__(self, rate):
            super().__init__(None, (3, 3))
            self.rate = rate

        def _matvec(self, x):
            return self.rate * x

    for rate in (-1.0, 2j):
        w = phimix.expv(Scaling(rate), 1, np.ones(3))
        assert w.dtype == type(rate) and error(w, np.full(3, np.exp(rate))) < 1e-8
    assert error(phimix.expm(Scaling(2.0)), np.exp(2) * np.eye(3)) < 1e-15


@pytest.mark.parametrize("of_a", [np.float32, np.complex64, float, np.int8, int])
@pytest.mark.parametrize("of_v", [np.float32, float])
def test_single_precision_follows_scipy(of_a, of_v):
    a, v = np.array([[1, 2], [0, -1]], of_a), np.ones(2, of_v)
    assert phimix.expm(a).dtype == linalg.expm(a).dtype == phimix.expm(a, [1, 2]).dtype
    assert phimix.expm_frechet(a, a)[1].dtype == linalg.expm_frechet(a, a)[1].dtype
    exact = linalg.expm(a.astype(complex)) @ v
    for given in (a, sparse.csr_array(a), phimix.Operator(a), aslinearoperator(a)):
        for w in (phimix.expv(given, 1.0, v), phimix.phiv(given, 1.0, v[:, None])):
            assert w.dtype == (a @ v).dtype and error(w, exact) < 1e-7


@pytest.mark.parametrize("scale", [1, 1j])
def test_an_observer_sees_each_time_once_from_the_nearest(scale):
    (rate, v), times, seen = sine_mode(60, 4), scale * np.array([3, 1, 2]), {}
    phimix.observe(laplacian(60), times, v, seen.__setitem__)
    assert list(seen) == [1, 2, 0]
    assert all(error(w, np.exp(times[i] * rate) * v) < 1e-8 for i, w in seen.items())


@pytest.mark.parametrize("form", [np.array, np.asfortranarray, sparse.csr_array, sparse.csc_array])
@pytest.mark.parametrize("threads", [1, 2])
def test_a_batch(form, threads):
    a = random_matrix(8)
    members = [form(a * (1 + random_array((8, 8), seed=k))) for k in range(5)]
    v = random_array((5, 8))
    dense = [m.toarray() if sparse.issparse(m) else m for m in members]
    exact = np.array([linalg.expm(0.5 * m) @ x for m, x in zip(dense, v)])
    for values in (members, np.array([m.data if sparse.issparse(m) else m for m in members])):
        assert error(phimix.expv_batch(form(a), 0.5, values, v, threads=threads), exact) < 1e-8


def test_a_member_that_fails_stops_no_other():
    with pytest.raises(OverflowError) as caught:
        phimix.expv_batch(sparse.eye(1, format="csr"), 1, [[1], [1000], [2]], [1])
    assert list(caught.value.failed) == [False, True, False]
    np.testing.assert_allclose(caught.value.result[::2, 0], np.exp([1, 2]), rtol=1e-8)


def test_progress_new_options_and_a_reset():
    a, v, fractions = laplacian(500), random_array(500), []
    solver = phimix.Solver(rtol=1e-3, engine="krylov", progress=fractions.append)
    first = solver.expv(a, 50, v)
    assert solver.met_tolerance and fractions and 0 <= min(fractions) <= max(fractions) <= 1
    solver.reset()
    assert np.array_equal(solver.expv(a, 50, v), first)
    solver.set_options(rtol=1e-30, strict=False)
    solver.expv(a, 50, v)
    assert not solver.met_tolerance and solver.error_estimate < 1e-10
