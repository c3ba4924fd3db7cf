import numpy as np
import pytest

import phimix

RATES = np.logspace(0, 4, 40)
START = np.array([np.ones(40), np.zeros(40)])


def pairing(t, y, cell):
    flow = RATES[cell] * y[0] ** 2
    return [-flow, flow]


def jacobian(t, y, cell):
    return [[-2 * RATES[cell] * y[0], 0], [2 * RATES[cell] * y[0], 0]]


def entries(t, y, cell):
    return np.array([-2, 2]).reshape(2, *[1] * np.ndim(cell)) * RATES[cell] * y[0]


def exact(t):
    return np.array([1 / (1 + RATES * t), 1 - 1 / (1 + RATES * t)])


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"jac": jacobian, "nonnegative": True},
        {"jac": entries, "jac_sparsity": [[1, 0], [1, 0]], "atol": [1e-10, 1e-9]},
        {"jac_sparsity": [[1, 0], [1, 0]], "threads": 2},
    ],
)
def test_each_cell_follows_its_own_rate(vectorized, options):
    cells = phimix.Cells(pairing, 2, vectorized=vectorized, autonomous=True, **options)
    step = np.zeros(40)
    y = cells.advance(0, 1, START, step)
    np.testing.assert_allclose(y, exact(1), rtol=1e-5)
    np.testing.assert_allclose(cells.advance(1, 2, y, step), exact(2), rtol=1e-5)
    assert step.min() > 0 and cells.counts["steps"] > 80 and not START[1].any()


def test_each_lane_has_its_own_time():
    cells = phimix.Cells(lambda t, y, cell: [np.cos((1 + cell) * t), 1], 2, vectorized=True)
    rates = np.arange(1, 6)
    y = cells.advance(0, 1, np.zeros((2, 5)))
    np.testing.assert_allclose(y, [np.sin(rates) / rates, np.ones(5)], atol=1e-5)


def test_a_cell_that_fails_stops_no_other():
    cells = phimix.Cells(lambda t, y, cell: y * y, 1, vectorized=True, step_limit=100)
    with pytest.raises(phimix.Error) as caught:
        cells.advance(0, 1, [[0.5, 2, -1]])
    assert list(caught.value.failed) == [False, True, False]
    np.testing.assert_allclose(caught.value.result, [[1, 2, -0.5]], rtol=1e-5)


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("kind", [KeyboardInterrupt, phimix.Error])
def test_an_exception_comes_back_from_any_thread(vectorized, threads, kind):
    problems = [kind("mine")]

    def fun(t, y, cell):
        if np.max(cell) == 39 and problems:
            raise problems.pop()
        return -y

    cells = phimix.Cells(fun, 2, vectorized=vectorized, threads=threads, autonomous=True)
    with pytest.raises(kind, match="mine"):
        cells.advance(0, 1, START)
    np.testing.assert_allclose(cells.advance(0, 1, START), START / np.e, rtol=1e-5)


@pytest.mark.parametrize(
    "words, options, arguments",
    [
        ("y has shape", {}, [START.T]),
        ("step must", {}, [START, np.zeros(39)]),
        ("step must", {}, [START, np.zeros(40, np.float32)]),
        ("fun has shape", {"fun": lambda t, y, cell: y.T}, [START]),
        ("jac has shape", {"jac": entries}, [START]),
        ("jac_sparsity has shape", {"jac_sparsity": np.eye(3)}, [START]),
    ],
)
def test_wrong_sizes_are_refused(words, options, arguments):
    options = {"fun": pairing, "n": 2, "vectorized": True, **options}
    with pytest.raises(phimix.ArgumentError, match=words):
        phimix.Cells(**options).advance(0, 1, *arguments)
