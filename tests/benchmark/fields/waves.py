"""Acoustics, elasticity and circuits."""

from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import norm

import references
import specialists
from case import CUTOFFS, Case
from meshes import Mesh, assemble, symmetrised, unknowns


def wave_case(operator, t, displacement, velocity, specialist):
    """u'' = Lu as a first-order system for u and u'."""
    a = sparse.bmat([[None, sparse.identity(operator.shape[0])], [operator, None]], "csr")
    v = np.concatenate([displacement, velocity])
    reference = partial(references.taylor, a, t, v, np.sqrt(norm(operator, np.inf)))
    return Case(a, t, v, "series in L", specialist, CUTOFFS, reference)


def acoustics():
    """A pressure pulse in a cube of rock with a slow lens, in metres and seconds."""
    side, spacing, t = 50, 20.0, 0.5
    x, y, depth = spacing * np.indices([side] * 3).reshape(3, -1)
    lens = np.exp(-((x - 600) ** 2 + (y - 450) ** 2 + 4 * (depth - 550) ** 2) / 200**2)
    speed = 1800 + 1.5 * depth - 900 * lens
    second = sparse.diags([1, -2, 1], [-1, 0, 1], (side, side)) / spacing**2
    laplacian = sparse.kronsum(sparse.kronsum(second, second), second)
    operator = (sparse.diags(speed**2) @ laplacian).tocsr()
    operator.sort_indices()
    pulse = np.exp(-((x - 400) ** 2 + (y - 500) ** 2 + (depth - 250) ** 2) / 60**2)
    lowest = -12 * (speed.max() / spacing) ** 2

    def specialist(cutoff):
        return specialists.wave_series(operator, lowest, t, pulse, False, cutoff).ravel()

    return wave_case(operator, t, pulse, np.zeros_like(pulse), specialist)


def impact():
    """A struck plate of two materials, in plane strain, with a lumped mass."""
    mesh, t = Mesh(2, 100, seed=1), 0.3
    shear = np.where(mesh.centres.sum(axis=1) > 1.1, 2.0, 1.0)
    outer = np.einsum("c,cip,cjq->cipjq", shear * mesh.volumes, mesh.gradients, mesh.gradients)
    trace = np.einsum("cirjr,pq->cipjq", outer, np.identity(2))
    local = 1.3 * outer + outer.swapaxes(2, 4) + trace  # Lamé's first constant is 1.3 shear moduli
    stiffness = symmetrised(assemble(unknowns(mesh.cells, 2), local))
    mass = np.repeat(mesh.lumped_mass(), 2)
    velocity = np.outer(mesh.bump([0.3, 0.35], 0.04), [0.8, 0.6]).ravel()
    root = np.sqrt(mass)
    blocks = (sparse.diags(-1 / root) @ stiffness @ sparse.diags(1 / root)).tobsr((2, 2))
    blocks.sort_indices()

    def specialist(cutoff):
        lowest = specialists.spectrum(blocks, 15)[0]
        scaled = specialists.wave_series(blocks, lowest, t, root * velocity, True, cutoff)
        return (scaled / root).ravel()

    operator = sparse.diags(-1 / mass) @ stiffness
    return wave_case(operator, t, np.zeros_like(velocity), velocity, specialist)


def cables():
    """A surge in a tree of lossy cables, each a ladder of coils and capacitors, in SI units."""
    count, sections, t = 255, 60, 4e-6
    rng = np.random.default_rng(2)
    coils = count * sections
    near = np.arange(coils)  # coil k runs from the node near[k] to the node k + 1
    near[::sections] = (np.arange(count) + 1) // 2 * sections
    across = sparse.csr_matrix((np.ones(coils), (np.arange(coils), near)), (coils, coils + 1))
    across -= sparse.eye(coils, coils + 1, 1)
    impedance = np.repeat(rng.uniform(40, 120, count), sections)
    delay = np.repeat(rng.uniform(5e-9, 9e-9, count), sections)
    inductance, capacitance = impedance * delay, np.append(1e-10, delay / impedance)
    resistance = np.repeat(rng.uniform(0.05, 0.25, count), sections)
    leakage = sparse.diags(np.full(coils + 1, 1e-6))
    a = sparse.bmat([[-leakage, -across.T], [across, -sparse.diags(resistance)]], "csr")
    storage = np.concatenate([capacitance, inductance])
    v = np.zeros(len(storage))
    v[:sections] = 1000 * np.sin(np.linspace(0, np.pi, sections)) ** 2
    root = np.sqrt(storage)
    balanced = (sparse.diags(1 / root) @ a @ sparse.diags(1 / root)).tocsr()
    balanced.sort_indices()
    damping, frequency = -balanced.diagonal().mean(), norm(balanced, np.inf)

    def specialist(cutoff):
        scaled = specialists.chebyshev_damped(balanced, t, root * v, damping, frequency, cutoff)
        return scaled / root

    def reference():
        return references.taylor(balanced, t, root * v) / root

    mass = sparse.diags(storage, format="csr")
    return Case(a, t, v, "Chebyshev", specialist, CUTOFFS, reference, mass)
