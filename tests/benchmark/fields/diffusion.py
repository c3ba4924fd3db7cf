"""Heat, transport and relaxation in continua."""

from functools import partial

import numpy as np
from scipy import fft, sparse
from scipy.sparse.linalg import LinearOperator

import references
import specialists
from case import CUTOFFS, Case
from meshes import Mesh, assemble, symmetrised, unknowns


def consistent_mass_case(a, mass, t, v, solver, method):
    specialist = partial(specialists.inexact_shift_and_invert, a, mass, t, v, t / 20, solver)
    reference = partial(references.radau, a, t, v, 12, mass, references.iterative)
    return Case(a, t, v, method, specialist, range(12, 40), reference, mass)


def casting():
    """A hot core cools in an insulated block of two metals, on tetrahedra."""
    mesh, t = Mesh(3, 27, seed=3), 0.01
    a = -mesh.stiffness(np.where(mesh.centres[:, 2] < 0.4, 3.0, 1.0))
    v = 1.0 * (abs(mesh.points - 0.35).max(axis=1) < 0.2)
    return consistent_mass_case(a, mesh.mass(), t, v, "conjugate_gradients", "shift-invert, CG")


def stirred_tank():
    """A blob of dye in a vortex, by Galerkin's method on tetrahedra."""
    mesh, t = Mesh(3, 23, seed=4), 0.4
    x, y, _ = np.pi * mesh.centres.T
    velocity = np.column_stack([np.sin(x) * np.cos(y), -np.cos(x) * np.sin(y), np.zeros_like(x)])
    a = -mesh.stiffness(0.03) - mesh.convection(velocity)
    v = mesh.bump([0.3, 0.3, 0.4], 0.12)
    return consistent_mass_case(a, mesh.mass(), t, v, "bicgstab", "shift-invert, BiCGSTAB")


def aquifer():
    """Pressure in patches of clay, sand and gravel, whose permeabilities span six decades."""
    mesh, t = Mesh(2, 232, seed=5), 0.02
    rng = np.random.default_rng(5)
    phases = mesh.centres @ rng.normal(0, 25, (2, 20)) + rng.uniform(0, 2 * np.pi, 20)
    permeability = np.array([1e-3, 1, 1e3])[np.digitize(np.cos(phases).sum(axis=1), [-1.5, 2.5])]
    a = (sparse.diags(-1 / mesh.lumped_mass()) @ mesh.stiffness(permeability)).tocsr()
    a.sort_indices()
    v = mesh.bump([0.3, 0.4], 0.15)
    specialist = partial(specialists.shift_and_invert, a, t, v, t / 12)
    reference = partial(references.radau, a, t, v, 12)
    return Case(a, t, v, "shift-invert, LU", specialist, range(8, 48), reference)


def bonded_grains():
    """Overdamped grains, each with a displacement and a rotation, joined by elastic bonds."""
    side, t = 12, 25.0
    mesh, rng = Mesh(3, side, seed=6), np.random.default_rng(6)
    bonds = mesh.edges()
    span = side * (mesh.points[bonds[:, 1]] - mesh.points[bonds[:, 0]])
    normal = span / np.linalg.norm(span, axis=1, keepdims=True)
    lever = np.cross(np.identity(3), span[:, None]) / 2
    one = np.broadcast_to(np.identity(3), lever.shape)
    slip = np.concatenate([-one, lever, one, lever], axis=2)
    twist = np.concatenate([0 * one, -one, 0 * one, one], axis=2)
    springs = 0.4 * one + 0.6 * normal[:, :, None] * normal[:, None]
    local = slip.swapaxes(1, 2) @ springs @ slip + 0.1 * twist.swapaxes(1, 2) @ twist
    a = -symmetrised(assemble(unknowns(bonds, 6), rng.uniform(0.5, 2, (len(bonds), 1, 1)) * local))
    v = np.outer(mesh.bump([0.3, 0.4, 0.5], 0.25), [1, 0, -0.5, 0, 0.3, 0]).ravel()
    v += 0.05 * rng.standard_normal(len(v))
    blocks = a.tobsr((6, 6))
    blocks.sort_indices()
    specialist = partial(specialists.chebyshev_decay, blocks, t, v)
    return Case(a, t, v, "Chebyshev", specialist, CUTOFFS, partial(references.taylor, a, t, v))


def levy_flights():
    """Fractional diffusion among absorbing patches in a periodic square, applied by FFTs."""
    side, t = 192, 0.5
    x, y = 2 * np.pi / side * np.indices((side, side))
    symbol = -np.hypot(fft.fftfreq(side, 1 / side)[:, None], np.arange(side // 2 + 1)) ** 1.4
    absorption = 6 * (np.sin(2 * x + np.cos(y)) * np.sin(3 * y)) ** 2

    def multiply(u):
        u = u.reshape(side, side)
        return (fft.irfft2(symbol * fft.rfft2(u), overwrite_x=True) - absorption * u).ravel()

    a = LinearOperator((side**2, side**2), multiply, dtype=float)
    v = 1.0 * (np.hypot(x - 2.5, y - 3) < 0.7).ravel()
    reference = partial(references.taylor, a, t, v, absorption.max() - symbol.min())
    specialist = partial(specialists.lanczos, multiply, t, v)
    return Case(a, t, v, "Lanczos", specialist, range(10, 200), reference)
