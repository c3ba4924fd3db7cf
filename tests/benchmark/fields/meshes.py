"""Unstructured meshes of triangles and tetrahedra, and linear finite elements on them."""

from math import factorial

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.spatial import Delaunay


def volumes(corners):
    sides = corners[:, 1:] - corners[:, :1]
    return abs(np.linalg.det(sides)) / factorial(sides.shape[1])


def assemble(cells, local):
    """Sums the cells' matrices. A row of `cells` lists the unknowns of one."""
    rows, columns = np.broadcast_arrays(cells[:, :, None], cells[:, None, :])
    return sparse.csr_matrix((local.ravel(), (rows.ravel(), columns.ravel())))


def unknowns(cells, per_node):
    return (per_node * cells[..., None] + np.arange(per_node)).reshape(len(cells), -1)


def symmetrised(matrix):
    """Without the asymmetry that rounding leaves."""
    return (0.5 * (matrix + matrix.T)).tocsr()


class Mesh:
    """The unit square or cube with a round hole, in Delaunay cells, numbered for a narrow band.

    The nodes are a shaken, centred lattice with `side` cells along an edge. Slivers are left out.
    """

    def __init__(self, dimension, side, seed):
        lattice = np.indices([side] * dimension).reshape(dimension, -1).T
        points = np.vstack([lattice + 0.25, lattice + 0.75])
        points = (points + np.random.default_rng(seed).uniform(-0.2, 0.2, points.shape)) / side
        cells = Delaunay(points).simplices
        corners = points[cells]
        longest = np.linalg.norm(corners[:, :, None] - corners[:, None], axis=-1).max(axis=(1, 2))
        is_shapely = factorial(dimension) * volumes(corners) > 0.12 * longest**dimension
        is_solid = np.linalg.norm(corners.mean(axis=1) - 0.6, axis=1) > 0.15
        cells = cells[is_shapely & is_solid & (longest < 2 / side)]

        links = assemble(cells, np.ones(cells.shape + cells.shape[1:]))
        order = reverse_cuthill_mckee(links, symmetric_mode=True)
        order = order[np.isin(order, cells)]
        number = np.zeros(len(points), np.int32)
        number[order] = np.arange(len(order))
        self.points, self.cells = points[order], number[cells]

        corners = self.points[self.cells]
        self.centres, self.volumes = corners.mean(axis=1), volumes(corners)
        # gradients[cell, corner] is that of the corner's hat function.
        inverse = np.linalg.inv(corners[:, 1:] - corners[:, :1]).transpose(0, 2, 1)
        self.gradients = np.concatenate([-inverse.sum(axis=1, keepdims=True), inverse], axis=1)

    def stiffness(self, conductivity):
        local = self.gradients @ self.gradients.transpose(0, 2, 1)
        local *= (conductivity * self.volumes)[:, None, None]
        return symmetrised(assemble(self.cells, local))

    def mass(self):
        corners = self.cells.shape[1]
        local = (1 + np.identity(corners)) / (corners * (corners + 1))
        return symmetrised(assemble(self.cells, self.volumes[:, None, None] * local))

    def lumped_mass(self):
        corners = self.cells.shape[1]
        return np.bincount(self.cells.ravel(), np.repeat(self.volumes / corners, corners))

    def convection(self, velocity):
        corners = self.cells.shape[1]
        along = np.einsum("c,cd,cjd->cj", self.volumes / corners, velocity, self.gradients)
        return assemble(self.cells, np.repeat(along[:, None], corners, axis=1))

    def edges(self):
        return np.transpose(sparse.triu(self.mass(), 1).nonzero())

    def bump(self, centre, width):
        return np.exp(-np.sum((self.points - centre) ** 2, axis=1) / width**2)
