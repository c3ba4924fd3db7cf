import functools
import math

import numpy as np
import pytest
from matrices import error, laplacian, sine_mode
from scipy import sparse
from scipy.integrate import solve_ivp

import phimix


def solve(fun, span, y0, rtol=1e-7, atol=1e-10, **options):
    result = solve_ivp(fun, span, y0, phimix.Exponential, rtol=rtol, atol=atol, **options)
    assert result.success, result.message
    return result


def robertson(t, y):
    first, third = -0.04 * y[0] + 1e4 * y[1] * y[2], 3e7 * y[1] ** 2
    return [first, -first - third, third]


def robertson_jacobian(t, y):
    first, third = np.array([-0.04, 1e4 * y[2], 1e4 * y[1]]), np.array([0, 6e7 * y[1], 0])
    return np.array([first, -first - third, third])


@functools.cache
def robertson_by_radau():
    times = np.logspace(-4, 5, 37)
    options = {"rtol": 1e-10, "atol": 1e-16, "jac": robertson_jacobian}
    return solve_ivp(robertson, (0, 1e5), [1, 0, 0], "Radau", times, **options)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"jac": robertson_jacobian},
        {"jac": lambda t, y: sparse.csc_matrix(robertson_jacobian(t, y))},  # its pattern grows
        {"jac_sparsity": [[1, 1, 1], [1, 1, 1], [0, 1, 0]]},
        {"vectorized": True, "scheme": "rosenbrock"},
    ],
)
def test_robertson_matches_radau_between_the_steps(options):
    radau, atol = robertson_by_radau(), [1e-10, 1e-14, 1e-10]
    ours = solve(robertson, (0, 1e5), [1, 0, 0], atol=atol, t_eval=radau.t, **options)
    np.testing.assert_allclose(ours.y, radau.y, rtol=3e-6, atol=3e-10)
    assert ours.nfev > 0 and (ours.njev > 0) == ("jac" in options)


def test_the_explicit_scheme_needs_no_jacobian():
    times, jac = np.linspace(0, 1.5, 40), lambda t, y: [[2 * y[0]]]
    result = solve(lambda t, y: 1 + y * y, (0, 1.5), [0], t_eval=times, jac=jac, scheme="explicit")
    np.testing.assert_allclose(result.y[0], np.tan(times), rtol=1e-6, atol=1e-10)
    assert result.njev <= 1 and result.nlu == 0


def test_the_newton_scheme_keeps_its_jacobian():
    options = {"jac": robertson_jacobian, "scheme": "newton"}
    result = solve(robertson, (0, 40), [1, 0, 0], 1e-8, 1e-14, **options)
    np.testing.assert_allclose(result.y[:, -1], [0.7158271, 9.185535e-6, 0.2841637], rtol=1e-6)
    assert 0 < 5 * result.njev < len(result.t)


@pytest.mark.parametrize("given", ["jac", "jac_sparsity"])
def test_dense_output_outlives_the_run_and_resolves_a_faint_fast_mode(given):
    a, (slow, u), (fast, v) = 1e4 * laplacian(200), sine_mode(200, 1), sine_mode(200, 150)
    result = solve(lambda t, y: a @ y, (0, 1), u + 1e-3 * v, dense_output=True, **{given: a})
    for t in np.logspace(-7, 0, 50):
        exact = np.exp(1e4 * slow * t) * u + 1e-3 * np.exp(1e4 * fast * t) * v
        assert error(result.sol(t), exact) < 1e-6


def test_dense_output_of_a_stiff_problem_that_follows_its_forcing():
    def fun(t, y):
        return -1e6 * (y - np.sin(t)) + np.cos(t)

    times = np.linspace(0, 10, 300)
    result = solve(fun, (0, 10), [0.0], rtol=1e-6, atol=1e-6, dense_output=True)
    np.testing.assert_allclose(result.sol(times)[0], np.sin(times), atol=2e-5)


@pytest.mark.parametrize("end", [100, -100])
@pytest.mark.parametrize("rtol", [1e-3, 1e-8])
def test_every_zero_of_an_oscillator_is_found(end, rtol):
    result = solve(lambda t, y: [y[1], -y[0]], (0, end), [1, 0], rtol, events=lambda t, y: y[0])
    exact = np.sign(end) * np.pi * (np.arange(32) + 0.5)
    np.testing.assert_allclose(result.t_events[0], exact, atol=10 * rtol)


def test_a_terminal_event_ends_an_endless_span():
    def ground(t, y):
        return y[0]

    ground.terminal = True
    result = solve(lambda t, y: [y[1], -2], (0, np.inf), [9, 0], events=ground)
    assert result.status == 1 and result.t[-1] == pytest.approx(3, 1e-7)


@pytest.mark.parametrize("has_jacobian", [False, True])
def test_a_short_late_drain_is_seen(has_jacobian):
    a = 0.1 * laplacian(20).toarray()
    a[0, 0] = a[-1, -1] = -0.1

    def fun(t, y):
        f = a @ y
        f[-1] -= np.interp(t, [500, 502, 898, 900, 910, 912], [0.01, 0, 0, 0.01, 0.01, 0])
        return f

    times, jac = np.arange(0, 1101, 2), a if has_jacobian else None
    result = solve(fun, (0, 1100), np.ones(20), 1e-6, 1e-6, t_eval=times, jac=jac)
    assert 20 - result.y[:, -1].sum() == pytest.approx(5.13, abs=1e-3)


@pytest.mark.parametrize("scheme", ["default", "rosenbrock", "explicit", "newton"])
def test_differences_keep_a_square_root_real(scheme):
    def fun(t, y):
        return [-y[0], y[0] - y[1] * math.sqrt(y[1])]

    assert solve(fun, (0, 1), [1, 0], scheme=scheme).y[1, -1] == pytest.approx(0.451077, abs=1e-6)


@pytest.mark.parametrize("has_jacobian", [False, True])
@pytest.mark.parametrize("events", [None, lambda x, y: y[0] - 0.3])
def test_a_fast_rate_that_falls_is_no_blow_up(events, has_jacobian):
    def rate(x):
        return 1.6e12 * (12 + 6 * x + x * x) / x**5.5

    def fun(x, y):
        return rate(x) * ((1 - y) * math.exp(-x) - y)

    jac = (lambda x, y: [[-rate(x) * (math.exp(-x) + 1)]]) if has_jacobian else None
    result = solve(fun, (0.12, 2), [0.46], 1e-3, 1e-6, events=events, jac=jac)
    assert result.y[0, -1] == pytest.approx(1 / (1 + math.exp(2)), rel=1e-3)
    if events:
        assert result.t_events[0] == pytest.approx([math.log(7 / 3)], rel=1e-2)


H = np.array([[1j, 2], [-2, -0.5]])


@pytest.mark.parametrize(
    "given", [{}, {"jac": H}, {"jac": sparse.csr_array(H)}, {"jac_sparsity": H}]
)
def test_complex_state(given):
    rates, vectors = np.linalg.eig(H)
    result = solve(lambda t, y: H @ y, (0, 3), vectors[:, 0], t_eval=[1, 3], **given)
    assert error(result.y, np.outer(vectors[:, 0], np.exp(rates[0] * result.t))) < 1e-6


def test_a_mass_matrix():
    (rate, v), a, times = sine_mode(40, 3), laplacian(40), np.array([1, 9])
    result = solve(lambda t, y: a @ y, (0, 9), v, t_eval=times, mass=sparse.eye(40) + a / 6)
    assert error(result.y, np.outer(v, np.exp(times * rate / (1 + rate / 6)))) < 1e-6


def test_a_singular_mass_matrix_and_a_start_off_the_constraint():
    def fun(t, y):
        return [-y[0], y[1] - y[0] ** 2]

    result = solve(fun, (0, 2), [1, 7], mass=np.diag([1, 0]), dense_output=True)
    times = np.linspace(0, 2, 9)
    np.testing.assert_allclose(result.sol(times), np.exp(-np.outer([1, 2], times)), rtol=1e-5)
    assert len(result.t) < 100


@pytest.mark.parametrize("chosen", [True, [True, False], [0]])
def test_nonnegative_holds_between_the_steps(chosen):
    times = np.linspace(0, 3, 300)
    options = {"t_eval": times, "nonnegative": chosen}
    result = solve(lambda t, y: [-2 * math.sqrt(y[0]), 1], (0, 3), [1, 0], 1e-5, 1e-8, **options)
    assert result.y.min() >= 0
    np.testing.assert_allclose(result.y[0], np.maximum(1 - times, 0) ** 2, atol=1e-4)


@pytest.mark.parametrize("options", [{}, {"scheme": "etdrk4", "fixed_step": 0.01}])
def test_a_linear_part(options):
    rates, times = np.array([1.0, 30.0]), np.array([0.105, 1])
    options = {"t_eval": times, "linear": np.diag(-rates), **options}
    result = solve(lambda t, y: -y * y, (0, 1), [1, 1], **options)
    exact = [rates / ((rates + 1) * np.exp(rates * t) - 1) for t in times]
    assert error(result.y.T, np.array(exact)) < 1e-6


@pytest.mark.parametrize("method", [phimix.Exponential, "RK45"])
def test_a_driven_system_serves_any_method(method):
    fun = phimix.Driven([[[0, 1], [1, 0]]], lambda t: [-1j * np.cos(t)])
    result = solve_ivp(fun, (0, 2), [1 + 0j, 0], method, rtol=1e-8, atol=1e-10)
    assert error(result.y[:, -1], np.array([np.cos(np.sin(2)), -1j * np.sin(np.sin(2))])) < 1e-6


def test_step_lengths_and_the_end_are_respected():
    def fun(t, y):
        assert t <= 1
        return -y

    steps = np.diff(solve(fun, (0, 1), [1], first_step=1e-3, max_step=0.05).t)
    assert steps[0] == 1e-3 and steps.max() <= 0.05 * (1 + 1e-12)


def test_a_blow_up_is_reported_as_scipy_does():
    result = solve_ivp(lambda t, y: y**2, (0, 2), [1], phimix.Exponential)
    assert result.status == -1 and "t = " in result.message and abs(result.t[-1] - 1) < 1e-2


def test_misfit_arguments():
    with pytest.warns(UserWarning, match="lband"):
        solve(lambda t, y: -y, (0, 1), [1], lband=0)
    with pytest.raises(ValueError, match="jac has shape"):
        solve(lambda t, y: -y, (0, 1), [1], jac=np.eye(2))
    with pytest.raises(ValueError, match="fun has shape"):
        solve(lambda t, y: [1, 2], (0, 1), [1])
