"""Chemical kinetics, queues and finance."""

from functools import partial

import numpy as np
from scipy import sparse

import references
import specialists
from case import CUTOFFS, Case


def markov_case(counts, events, start, t):
    """A chain on the box of states `counts`. An event is a jump, with its rate in each state."""
    shape, n = counts.shape[1:], counts[0].size
    generator = sparse.csr_matrix((n, n))
    for jump, rate in events:
        targets = [count.ravel() + step for count, step in zip(counts, jump)]
        fits = np.all([(0 <= x) & (x < size) for x, size in zip(targets, shape)], axis=0)
        flow = fits * np.broadcast_to(rate, shape).ravel().astype(float)
        target = np.ravel_multi_index(targets, shape, mode="clip")
        generator += sparse.csr_matrix((flow, (target, np.arange(n))), (n, n)) - sparse.diags(flow)
    v = np.zeros(n)
    v[np.ravel_multi_index(start, shape)] = 1
    specialist = partial(specialists.uniformization, generator, t, v)
    reference = partial(references.taylor, generator, t, v)
    return Case(generator, t, v, "uniformization", specialist, CUTOFFS, reference)


def gene():
    """The master equation of a gene that the dimer of its own protein represses."""
    rna, protein, dimer = counts = np.indices((18, 60, 40))
    events = [
        ((1, 0, 0), 6 / (1 + dimer / 8)),
        ((-1, 0, 0), rna),
        ((0, 1, 0), 4 * rna),
        ((0, -1, 0), 0.4 * protein),
        ((0, -2, 1), 0.01 * protein * (protein - 1)),
        ((0, 2, -1), 0.3 * dimer),
        ((0, 0, -1), 0.1 * dimer),
    ]
    return markov_case(counts, events, (0, 0, 0), 6.0)


def repair_shop():
    """Four stations with finite buffers, shared servers and rework, from a backlog at the first."""
    counts = np.indices((24, 16, 16, 12))
    intake, bench, lathe, inspection = map(np.minimum, counts, (1, 3, 2, 1))  # busy servers
    events = [
        ((1, 0, 0, 0), 2.0),
        ((-1, 1, 0, 0), 1.5 * intake),
        ((-1, 0, 1, 0), 1.0 * intake),
        ((0, -1, 0, 1), 0.6 * bench),
        ((0, 0, -1, 1), 0.5 * lathe),
        ((0, 1, 0, -1), 0.4 * inspection),
        ((0, 0, 0, -1), 2.4 * inspection),
    ]
    return markov_case(counts, events, (20, 0, 0, 0), 30.0)


def asset(points, volatility, rate):
    """Prices that crowd around 50, and on them volatility S d/dS and Black and Scholes's terms."""
    stretch = np.linspace(-1, 1.35, points)
    price = 50 + 50 * np.sinh(5 * stretch) / np.sinh(5)
    price[0] = 0
    gap = np.diff(price)
    slope = sparse.diags(1 / gap) @ sparse.diags([-1, 1], [0, 1], (points - 1, points))
    inner, width = sparse.eye(points, points - 2, -1), gap[:-1] + gap[1:]
    shape = (points - 2, points - 1)
    first = inner @ sparse.diags([gap[1:] / width, gap[:-1] / width], [0, 1], shape) @ slope
    second = inner @ sparse.diags([-2 / width, 2 / width], [0, 1], shape) @ slope
    delta = sparse.diags(price) @ first
    diffusion = sparse.diags((volatility * price) ** 2 / 2) @ second
    return price, volatility * delta, diffusion + rate * delta


def basket_option():
    """A European put on the sum of two correlated assets, two years from expiry."""
    rate, correlation, strike, t = 0.04, 0.6, 100, 2.0
    (x, noise_x, along_x), (y, noise_y, along_y) = asset(170, 0.35, rate), asset(150, 0.25, rate)
    a = sparse.kronsum(along_y, along_x) + correlation * sparse.kron(noise_x, noise_y)
    a = (a - rate * sparse.identity(a.shape[0])).tocsr()
    payoff = np.maximum(strike - np.add.outer(x, y), 0).ravel()
    specialist = partial(specialists.shift_and_invert, a, t, payoff, t / 11)
    reference = partial(references.radau, a, t, payoff, 16)
    return Case(a, t, payoff, "shift-invert, LU", specialist, range(8, 48), reference)
