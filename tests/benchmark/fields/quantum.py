"""Electrons and spins, in real and imaginary time."""

from functools import partial

import numpy as np
from scipy import sparse

import kernels
import references
import specialists
from case import CUTOFFS, Case


def hubbard_quench():
    """The Néel state melts in an open Hubbard chain at half filling."""
    sites, repulsion, t = 10, 4.0, 8.0
    patterns = np.array([p for p in range(2**sites) if bin(p).count("1") == sites // 2])
    occupied = patterns[:, None] >> np.arange(sites) & 1
    is_one_hop = np.isin(patterns[:, None] ^ patterns, 3 << np.arange(sites - 1))
    hopping = sparse.csr_matrix(-1.0 * is_one_hop)
    doublons = (occupied @ occupied.T).ravel()
    h = (sparse.kronsum(hopping, hopping) + sparse.diags(repulsion * doublons)).tocsr()
    even_sites = sum(1 << site for site in range(0, sites, 2))
    v = 1.0 * np.outer(patterns == even_sites, patterns == even_sites << 1).ravel()
    specialist = partial(specialists.chebyshev_unitary, h, t, v)
    reference = partial(references.taylor, h, -1j * t, v)
    return Case(h, -1j * t, v, "Chebyshev", specialist, CUTOFFS, reference)


def spin_glass():
    """A thermal state of Sherrington and Kirkpatrick's model in a transverse field."""
    spins, field, t = 16, 0.7, -4.0
    rng, states = np.random.default_rng(7), np.arange(2**spins)
    signs = 1.0 - 2 * (states[:, None] >> np.arange(spins) & 1)
    couplings = np.triu(rng.standard_normal((spins, spins)), 1) / np.sqrt(spins)
    h = sparse.diags(np.sum(signs @ couplings * signs, axis=1), format="csr")
    for spin in range(spins):
        h += sparse.csr_matrix((np.full(len(states), -field), (states, states ^ 1 << spin)))
    v = rng.choice([-1.0, 1.0], len(states))
    specialist = partial(specialists.lanczos, partial(kernels.product, h), t, v)
    return Case(h, t, v, "Lanczos", specialist, range(10, 120), partial(references.taylor, h, t, v))
