import copy
import multiprocessing
import pickle

import numpy as np
import pytest
from matrices import error, laplacian, random_array, random_matrix, sine_mode
from scipy import io, linalg, sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator, splu

import phimix


def with_repeats(a):
    a = sparse.coo_array(a)
    places = (np.tile(a.row, 2)[::-1], np.tile(a.col, 2)[::-1])
    return sparse.coo_array((np.tile(a.data / 2, 2)[::-1], places), a.shape)


def with_long_indices(a):
    a = sparse.csr_array(a)
    a.indices, a.indptr = a.indices.astype(np.int64), a.indptr.astype(np.int64)
    return a


SPARSE = [sparse.csr_array, sparse.csc_matrix, with_repeats, with_long_indices]


@pytest.mark.parametrize("form", [np.array, np.asfortranarray, *SPARSE])
@pytest.mark.parametrize("dtype", [float, complex])
def test_new_values(form, dtype):
    first, v = random_matrix(12, dtype), random_array((12, 2))
    second = first * random_array((12, 12), seed=7)
    a = phimix.Operator(form(first))
    part = np.triu(second)
    cases = [(form(second), second), (first, first), (sparse.coo_array(part), part)]
    for values, matrix in cases + [(form(second).data, second)] * (form in SPARSE):
        a.set_values(values)
        assert error(a @ v, matrix @ v) < 1e-15
        assert error(phimix.expv(a, 1, v), linalg.expm(matrix) @ v) < 1e-8


def test_an_operator_from_another_keeps_the_order_and_drops_no_mass():
    given = sparse.csc_array(random_matrix(7))
    a = phimix.Operator(phimix.Operator(given))
    a.set_values(2 * given.data)
    assert error(phimix.expm(a), linalg.expm(2 * given.toarray())) < 1e-14
    for use in (phimix.expm, phimix.Operator):
        with pytest.raises(phimix.ArgumentError, match="mass matrix"):
            use(phimix.Operator(given, mass=2 * np.eye(7)))


def test_refused_values_leave_the_old():
    a, v = phimix.Operator(laplacian(4)), random_array(4)
    for values, words in [
        (np.ones(9), "10 entries"),
        (np.ones((4, 4)), "outside the pattern"),
        (sparse.eye(5), "has shape"),
        (np.full(10, 1j), "complex"),
        (np.full(10, np.nan), "(?i)nan"),
    ]:
        with pytest.raises(phimix.ArgumentError, match=words):
            a.set_values(values)
    with pytest.raises(phimix.Error, match="cannot change"):
        phimix.observe(a, [1, 2], v, lambda i, w: a.set_values(np.ones(10)))
    assert all(error(b @ v, laplacian(4) @ v) < 1e-15 for b in (a, copy.copy(a)))


@pytest.mark.parametrize("scale, t", [(1, 1e4), (1, 1e4 + 1e3j), (1 + 0.1j, 1e4)])
def test_a_shifted_solve(scale, t):
    a, (rate, v), shifts = scale * laplacian(300), sine_mode(300, 1), []

    def factor(gamma):
        shifts.append(gamma)
        return splu(sparse.csc_matrix(sparse.eye(300) - gamma * a)).solve

    solver = phimix.Solver(engine="rational", recovery=False)
    operator = phimix.Operator(aslinearoperator(a), shifted_solve=factor)
    w = solver.expv(operator, t, v + sine_mode(300, 90)[1])
    assert error(w, np.exp(t * scale * rate) * v) < 1e-8
    assert 0 < len(shifts) == solver.counts["factorisations"] < solver.counts["solves"]


@pytest.mark.parametrize("scale, dtype", [(1.0, np.float32), (1j, np.complex64)])
def test_a_product_in_single(scale, dtype):
    rates, seen = -scale * np.linspace(0, 5, 400), set()

    def single(x):
        seen.add(x.dtype)
        return rates.astype(dtype) * x

    a = phimix.Operator(aslinearoperator(sparse.diags(rates)), single=single, symmetry="skew")
    w = phimix.expv(a, 1, np.ones(400), rtol=1e-3, precision="single")
    assert error(w, np.exp(rates)) < 1e-3 and seen == {np.dtype(dtype)}


@pytest.mark.parametrize("form", [np.array, np.asfortranarray, *SPARSE])
def test_a_pickle_has_the_latest_values_and_its_own_mass(form):
    first, v = random_matrix(9), random_array(9)
    given, mass = form(first), np.diag(np.arange(1.0, 10))
    exact = [linalg.expm(np.linalg.solve(mass, k * first)) @ v for k in (1, 2)]
    a = phimix.Operator(given, mass=mass)
    mass *= 5
    given *= 2
    before = pickle.dumps(a)
    a.set_values(given)
    for data, w in zip((before, pickle.dumps(a)), exact):
        assert error(phimix.expv(pickle.loads(data), 1, v), w) < 1e-8
    restored = pickle.loads(before)
    restored.set_values(given.data if form in SPARSE else given)
    assert error(phimix.expv(restored, 1, v), exact[1]) < 1e-8


def test_operators_and_solvers_go_to_workers():
    solver, (rate, v) = phimix.Solver(rtol=1e-4, engine="chebyshev"), sine_mode(50, 3)
    solver.set_options(rtol=1e-11)
    matrix_free = LinearOperator((50, 50), laplacian(50).dot, dtype=float)
    tasks = [(phimix.Operator(a), 2, v) for a in (laplacian(50), matrix_free)]
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        for w in pool.starmap(solver.expv, tasks):
            assert error(w, np.exp(2 * rate) * v) < 1e-11
    twin = copy.deepcopy(solver)
    twin.expv(laplacian(50), 2, random_array(50))
    assert twin.engine_used == "chebyshev" and twin.error_estimate <= 1e-11
    assert solver.counts["products"] == 0


@pytest.mark.parametrize(
    "layout, name, change",
    [
        *((layout, "data", lambda x: x[:-1]) for layout in "csr csc coo bsr dia lil".split()),
        *((layout, "indices", lambda x: x[:-1]) for layout in ("csr", "csc")),
        *((layout, "indices", lambda x: x + 1) for layout in ("csr", "csc")),
        ("csc", "indices", lambda x: x - 1),
        ("csr", "indptr", lambda x: x[:-1]),
        ("csr", "indptr", lambda x: np.where(x == 2, 10**6, x)),
        ("coo", "row", lambda x: x + 1),
        ("coo", "col", lambda x: x[:-1]),
    ],
)
def test_a_sparse_matrix_whose_arrays_disagree_is_refused(layout, name, change):
    a, v = laplacian(5).asformat(layout), np.ones(5)
    setattr(a, name, change(getattr(a, name)))
    for call in (
        lambda: phimix.expv(a, 1, v),
        lambda: phimix.expm(a),
        lambda: phimix.expm_multiply(np.eye(5), a),
        lambda: phimix.Operator(np.eye(5), mass=a),
        lambda: phimix.Operator(laplacian(5)).set_values(a),
        lambda: phimix.Integrator(np.subtract, 0, v, jac=a),
        lambda: phimix.Integrator(np.subtract, 0, v, jac_sparsity=a),
        lambda: phimix.Cells(np.subtract, 5, jac_sparsity=a),
    ):
        with pytest.raises(phimix.ArgumentError):
            call()


@pytest.mark.parametrize("dtype", [float, complex])
def test_files_that_scipy_wrote(dtype, tmp_path):
    a, v = random_matrix(9, dtype), random_array((9, 2), dtype)
    io.mmwrite(tmp_path / "a.mtx", sparse.coo_matrix(a), precision=17)
    io.mmwrite(tmp_path / "v.mtx", v, precision=17)
    assert error(phimix.read_matrix(tmp_path / "a.mtx").toarray(), a) < 1e-15
    assert error(phimix.read_vectors(tmp_path / "v.mtx", 9), v) < 1e-15
    with pytest.raises(OSError, match="none.mtx"):
        phimix.read_matrix(tmp_path / "none.mtx")
