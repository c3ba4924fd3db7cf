import numpy as np
import pytest
from matrices import error, laplacian, random_array, sine_mode
from scipy import linalg, sparse
from scipy.sparse.linalg import aslinearoperator, splu

import phimix


def decay(t, y):
    return -y


def test_events_steps_and_a_new_start():
    def ground(t, y):
        return y[0]

    ground.direction = -1
    ode = phimix.Integrator(lambda t, y: [y[1], -2], 0, [9, 0], events=[lambda t, y: t - 1, ground])
    ode.advance(10)
    assert (ode.event, list(ode.roots_found)) == ("root", [1, 0]) and ode.t == pytest.approx(1)
    y = ode.advance(10)
    assert list(ode.roots_found) == [0, -1] and (ode.t, y[1]) == pytest.approx((3, -6))
    ode.start(3, [-1e-9, 6])
    ode.set_options(first_step=0.01, stop_time=4)
    ode.step(10)
    assert (ode.event, ode.last_step) == ("step", pytest.approx(0.01)) and ode.next_step > 0
    assert ode.advance(10) == pytest.approx([5, 4]) and (ode.event, ode.t) == ("stop_time", 4)


@pytest.mark.parametrize("scale", [1, 1 + 1j])
def test_products_a_preconditioner_and_the_time_derivative(scale):
    a, (rate, v), used = scale * 100 * laplacian(80), sine_mode(80, 2), set()

    def product(t, y, x):
        used.add("product")
        return a @ x

    def by_time(t, y):
        used.add("by time")
        return v

    def preconditioner(t, y, gamma):
        used.add("preconditioner")
        return splu(sparse.csc_matrix(sparse.eye(80) - gamma * a)).solve

    options = dict(jac_product=product, time_derivative=by_time, preconditioner=preconditioner)
    ode = phimix.Integrator(lambda t, y: a @ y + t * v, 0, 0 * scale * v, **options)
    ode.set_options(scheme="rosenbrock", rtol=1e-8)
    z = scale * 100 * rate
    assert error(ode.advance(1), (np.exp(z) - 1 - z) / z**2 * v) < 1e-6 and len(used) == 3


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_a_complex_jacobian_is_exact(form):
    """A linear problem then takes one exponential step, and none of f's differences."""
    a, v, calls = random_array((30, 30), complex) / 5, random_array(30, complex), []
    options = dict(scheme="ere", fixed_step=1, autonomous=True)
    for jac in (form(a), form(a.conj())):
        ode = phimix.Integrator(lambda t, y: a @ y, 0, v, jac=jac, **options)
        assert error(ode.step(1), linalg.expm(a) @ v) < 1e-6
        calls.append(ode.counts["rhs_calls"])
    assert calls[0] < calls[1] / 2


@pytest.mark.parametrize("form", [np.array, aslinearoperator])
def test_a_driven_system_on_a_real_state(form):
    turn = form(np.array([[0.0, -1], [1, 0]]))
    fun = phimix.Driven([turn, np.eye(2)], lambda t: [2 * t, -1])
    ode = phimix.Integrator(fun, 0, [1, 0], scheme="magnus", rtol=1e-9)
    assert error(ode.advance(2), np.exp(-2) * np.array([np.cos(4), np.sin(4)])) < 1e-7


@pytest.mark.parametrize("gamma", ["optimal", -0.01])
def test_the_options_for_low_precision(gamma):
    a, (rate, v) = laplacian(300), sine_mode(300, 9)
    options = dict(gamma=gamma, reformulation="on", call_schedules={1: (0, 0, "single")})
    ode = phimix.Integrator(lambda t, y: a @ y, 0, v, jac=a, scheme="exprb32", **options)
    assert error(ode.advance(1), np.exp(rate) * v) < 1e-5 and ode.counts["products_single"] > 0


def test_it_goes_on_after_a_failure():
    def fun(t, y):
        if t > 1 and problems:
            raise problems.pop()
        return -y

    problems = [KeyboardInterrupt()]
    ode = phimix.Integrator(fun, 0, [1], step_limit=2, max_step=0.1)
    with pytest.raises(phimix.Error, match="limit"):
        ode.advance(2)
    ode.set_options(step_limit=0)
    for kind, t in ((KeyboardInterrupt, 2), (phimix.ArgumentError, np.nan)):
        with pytest.raises(kind):
            ode.advance(t)
        assert 0 < ode.t <= 1 and ode.y[0] == pytest.approx(np.exp(-ode.t), 1e-5)
    assert ode.advance(2)[0] == pytest.approx(np.exp(-2), 1e-5)


def test_a_routine_may_not_use_its_own_integrator():
    ode = phimix.Integrator(lambda t, y: ode.set_options(mass=None), 0, [1])
    with pytest.raises(phimix.Error, match="middle of a call"):
        ode.advance(1)


@pytest.mark.parametrize(
    "words, options",
    [
        ("atol has shape", {"atol": [1e-6] * 2}),
        ("nonnegative", {"nonnegative": [True] * 2}),
        ("nonnegative", {"nonnegative": [3]}),
        ("nonnegative", {"nonnegative": 1}),
        ("mass has shape", {"mass": np.eye(2)}),
        ("linear has shape", {"linear": np.eye(4)}),
        ("y0 must be", {"linear": 1j * np.eye(3)}),
        ("only one", {"linear": np.eye(3), "jac": np.eye(3)}),
        ("term has shape", {"fun": phimix.Driven([np.eye(4)], np.cos)}),
        ("weights has shape", {"fun": phimix.Driven([np.eye(3)] * 2, np.cos)}),
        ("events has shape", {"events": decay}),
        ("jac_product has shape", {"jac_product": lambda t, y, v: v[1:]}),
        ("time_derivative has shape", {"time_derivative": lambda t, y: y[1:]}),
        ("preconditioner has shape", {"preconditioner": lambda t, y, gamma: np.diff}),
    ],
)
def test_wrong_sizes_are_refused(words, options):
    options = {"fun": decay, "t0": 0, "y0": np.ones(3), "scheme": "rosenbrock", **options}
    with pytest.raises(phimix.ArgumentError, match=words):
        phimix.Integrator(**options).advance(1)
