"""Diffusion on graphs and on data."""

from functools import partial

import numpy as np
from scipy import sparse
from scipy.linalg.blas import dsymv
from scipy.spatial.distance import cdist

import kernels
import references
import specialists
from case import Case


def acquaintances(people, links, seed):
    """Directed links, mostly within groups of 200, whose ends favour a few popular people."""
    rng, group = np.random.default_rng(seed), 200
    popularity = np.append(0, np.cumsum(np.minimum(1 + rng.pareto(1.4, people), 300)))
    source = np.append(np.arange(people), rng.integers(people, size=links - people))
    is_local = rng.random(links) < 0.7
    first = np.where(is_local, source // group * group, 0)
    last = np.where(is_local, first + group, people)
    target = np.searchsorted(popularity, rng.uniform(popularity[first], popularity[last])) - 1
    name, distinct = rng.permutation(people), source != target
    ends = name[source[distinct]], name[target[distinct]]
    return sparse.csr_matrix((np.ones(distinct.sum()), ends), (people, people)).sign()


def rumour():
    """The heat kernel of a social network, from five people."""
    people, t = 60000, 0.8
    follows = acquaintances(people, 6 * people, seed=8)
    friends = follows.maximum(follows.T)
    a = (friends - sparse.diags(friends @ np.ones(people))).tocsr()
    v = 1.0 * (np.arange(people) < 5)
    specialist = partial(specialists.lanczos, partial(kernels.product, a), t, v)
    return Case(a, t, v, "Lanczos", specialist, range(10, 300), partial(references.taylor, a, t, v))


def influence():
    """Total communicability in a directed network: the walks from each node, weighted by length."""
    people, t = 100000, 1.0
    a, v = acquaintances(people, 8 * people, seed=9), np.ones(people)
    specialist = partial(specialists.arnoldi, a, t, v)
    return Case(a, t, v, "Arnoldi", specialist, range(5, 60), partial(references.taylor, a, t, v))


def diffusion_map():
    """Noisy labels are smoothed by a dense, normalised Gaussian kernel on points near a spiral."""
    n, t = 2400, 40.0
    rng = np.random.default_rng(10)
    angle = rng.uniform(np.pi, 4 * np.pi, n)
    points = np.column_stack([angle * np.cos(angle), angle * np.sin(angle), rng.uniform(0, 10, n)])
    kernel = np.exp(-cdist(points, points, "sqeuclidean") / 8)
    root = np.sqrt(kernel.sum(axis=1))
    a = kernel / np.outer(root, root) - np.identity(n)
    v = np.sign(np.sin(angle)) + rng.standard_normal(n)
    specialist = partial(specialists.lanczos, partial(dsymv, 1.0, a.T), t, v)
    reference = partial(references.taylor, a, t, v, radius=1)
    return Case(a, t, v, "Lanczos", specialist, range(5, 80), reference)
