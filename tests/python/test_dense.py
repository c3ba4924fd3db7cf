import numpy as np
import pytest
from matrices import error, random_array, random_matrix
from scipy import linalg, sparse
from scipy.sparse.linalg import aslinearoperator

import phimix


def test_expm():
    rotation = np.array([[np.cos(2), np.sin(2)], [-np.sin(2), np.cos(2)]])
    for form in (list, sparse.csr_matrix, lambda a: aslinearoperator(np.array(a))):
        assert error(phimix.expm(form([[0, 1], [-1, 0]]), 2), rotation) < 1e-15
    a = random_matrix(12)
    assert error(phimix.expm(a, 1j), linalg.expm(1j * a)) < 1e-14


@pytest.mark.parametrize("layout", [np.ascontiguousarray, np.asfortranarray, lambda x: x[::-1]])
@pytest.mark.parametrize("kinds", [(float, float), (float, complex), (complex, float)])
@pytest.mark.parametrize(
    "stack, times", [((), (5,)), ((2, 3), ()), ((4,), (4,)), ((3,), (2, 1)), ((1,), (2, 3))]
)
def test_stacks_and_times_are_broadcast(stack, times, kinds, layout):
    a, t = layout(random_array((*stack, 6, 6), kinds[0])), random_array(times, kinds[1], 3)
    given = a.copy()
    assert error(phimix.expm(a, t), linalg.expm(np.asarray(t)[..., None, None] * a)) < 1e-14
    assert np.array_equal(a, given)


def test_empty_stacks_keep_their_shape():
    for shape in ((0, 3, 3), (2, 0, 0)):
        assert phimix.expm(np.ones(shape)).shape == shape
    assert phimix.expm(np.eye(3), []).shape == (0, 3, 3)


@pytest.mark.parametrize("kinds", [(float, float), (float, complex), (complex, float)])
def test_expm_frechet_agrees_with_scipy(kinds):
    a, direction = random_array((7, 7), kinds[0]), random_array((7, 7), kinds[1], 5).T
    exact = linalg.expm_frechet(a, direction, "blockEnlarge")
    for ours, theirs in zip(phimix.expm_frechet(a, direction), exact, strict=True):
        assert error(ours, theirs) < 1e-14
    assert error(phimix.expm_frechet(a, direction, "SPS", False, False), exact[1]) < 1e-14


@pytest.mark.parametrize(
    "kind, message, call",
    [
        (ValueError, "square", lambda: phimix.expm(np.ones((2, 3, 2)))),
        (ValueError, "square", lambda: phimix.expm(np.ones(3))),
        (ValueError, "t has shape", lambda: phimix.expm(np.ones((2, 3, 3)), [1, 2, 3])),
        (ValueError, "exponential 2 .* t is nan", lambda: phimix.expm(np.eye(3), [1, np.nan])),
        (OverflowError, "exponential 3 ", lambda: phimix.expm(np.eye(3), [1, 2, 1000])),
        (ValueError, "E has shape", lambda: phimix.expm_frechet(np.eye(3), np.eye(2))),
        (ValueError, "direction is inf", lambda: phimix.expm_frechet([[1]], [[np.inf]])),
        (ValueError, "method", lambda: phimix.expm_frechet([[1]], [[1]], "fast")),
    ],
)
def test_bad_input_names_its_cause(kind, message, call):
    with pytest.raises(kind, match=message):
        call()
