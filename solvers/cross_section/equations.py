"""The order of the unknowns, and the solution of their linear equations, column by column.

Each column of the mesh has the unknowns of its inner edge (movement out, movement down and pore pressure), then two
sets of its own: the mean movement out of its ground, with its pile's deflection; and the same downwards. Its own touch
only its two edges, so they are eliminated first, and the edges are left with a block-tridiagonal system. Dense blocks
are several times as fast here as a sparse or banded factorisation of the whole.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import lapack

from pilenet.solvers.cross_section.mesh import Mesh
from pilenet.solvers.quantities import Array

# On the diagonal, for an unknown that nothing acts on. It is negative, as a pore pressure's own term is.
_IDLE = -1e-14


class Unknowns:
    """Indices into the vector of unknowns, by column or edge and then by level. The base does not move."""

    def __init__(self, mesh: Mesh, drained: Array) -> None:
        levels, pile_levels = 2 * len(mesh.z) - 2, 2 * mesh.piled_sublayers + 1
        self.columns = len(mesh.x) - 1
        self.per_edge, self.per_set = 2 * levels + np.count_nonzero(~drained), levels + 1 + pile_levels
        # Of each set, these come first and touch the edges: the ground's, and the turn of the pile's head.
        self.touching = levels + 1
        self.stride = self.per_edge + 2 * self.per_set
        self.size = (self.columns + 1) * self.stride
        starts = self.stride * np.arange(self.columns + 1)[:, None]
        # What is held at zero points to a spare place, beside the outermost edge.
        self.held = self.size - 1

        def movement(first: Array) -> Array:
            return np.hstack([first + np.arange(levels), np.full_like(first, self.held)])

        self.edge_out, self.edge_down = movement(starts), movement(starts + levels)
        self.pressure = np.where(drained, self.held, starts + 2 * levels + np.cumsum(~drained) - 1)
        self.edge_out[[0, -1]] = self.pressure[-1] = self.held
        out, down = starts[:-1] + self.per_edge, starts[:-1] + self.per_edge + self.per_set
        self.mean_out, self.mean_down = movement(out), movement(down)
        self.pile_out, self.pile_down = (
            first[: mesh.piled_columns] + self.touching + np.arange(pile_levels) for first in (out, down)
        )
        self.head_turn = self.pile_out[:, :1] - 1

    def gather(self, indices: Array, forces: Array) -> Array:
        """The sum of the forces on each unknown."""
        total = np.bincount(indices.ravel(), forces.ravel(), self.size)
        total[self.held] = 0
        return total


class Factors(NamedTuple):
    """A matrix, ready to solve with."""

    unknowns: Unknowns
    own_inverse: Array
    pull: Array  # the forces on a column's own unknowns when its edges move
    inverse: list[Array]  # of each edge's block, with the edges inside it eliminated
    below: list[Array]
    upper: list[Array]

    def solve(self, forces: Array) -> Array:
        size, columns, touching = self.unknowns.per_edge, self.unknowns.columns, self.unknowns.touching
        found = forces.reshape(columns + 1, -1).copy()
        edges, own = found[:, :size].astype(self.pull.dtype), found[:-1, size:].reshape(columns, 2, -1, 1)
        moved = (self.own_inverse[:, :, :touching] @ own).astype(edges.dtype)
        passed = (moved.reshape(columns, 1, -1) @ self.pull)[:, 0]
        edges[:-1] -= passed[:, :size]
        edges[1:] -= passed[:, size:]
        for edge, outer, inverse, below in zip(edges, edges[1:], self.inverse, self.below, strict=False):
            edge[:] = inverse.dot(edge)
            outer -= below.dot(edge)
        edges[-1] = self.inverse[-1].dot(edges[-1])
        for edge, outer, upper in zip(edges[-2::-1], edges[::-1], self.upper[::-1], strict=False):
            edge -= upper.dot(outer)
        own[:, :, :touching] -= (self.pull @ np.hstack([edges[:-1], edges[1:]])[..., None]).reshape(moved.shape)
        found[:, :size], found[:-1, size:] = edges, (self.own_inverse @ own).reshape(columns, -1)
        return found.ravel()


class Matrix:
    """The tangent stiffness. Its parts are square or not, each with the unknowns of its rows and of its columns.

    The `fixed` parts come with their values, and those of the `changing` ones are given to `factorise`. Terms
    that link a column's two sets of unknowns are left out, and those that link them to its edges are taken as
    symmetric: Newton's method makes up for both.
    """

    def __init__(
        self,
        unknowns: Unknowns,
        fixed: Sequence[tuple[Array, Array]],
        changing: Sequence[tuple[Array, Array]],
    ) -> None:
        self.unknowns = unknowns
        size, count, touching = unknowns.per_edge, unknowns.per_set, unknowns.touching
        shapes = (2, count, count), (2 * touching, 2 * size), (2, 2, size, size)
        ends = np.cumsum([math.prod(shape) for shape in shapes])

        def blocks(terms: Array) -> list[Array]:
            return [part.reshape(-1, *shape) for part, shape in zip(np.split(terms, ends, -1), shapes, strict=False)]

        # Where each pair of a column's unknowns is stored. The last place takes what is left out.
        own_at, pull_at, edges_at = (part[0] for part in blocks(np.arange(ends[-1])))
        sets = size + np.arange(2 * count).reshape(2, count)
        edges = np.array([[0], [unknowns.stride]]) + np.arange(size)
        self._places = np.full((unknowns.stride + size + 1,) * 2, ends[-1])
        self._places[sets[:, :, None], sets[:, None, :]] = own_at
        self._places[sets[:, :touching].reshape(-1, 1), edges.ravel()] = pull_at
        self._places[edges[:, None, :, None], edges[None, :, None, :]] = edges_at

        self._terms = np.zeros((unknowns.columns, ends[-1] + 1))
        for indices, values in fixed:
            np.add.at(self._terms.ravel(), self._place(indices, indices), values.ravel())
        self._own, self._pull, self._edges = blocks(self._terms)
        # An unknown that nothing acts on, such as the pile of a column that has none, stays at zero.
        for square in (self._own, self._edges[:1, 0, 0], self._edges[-1:, 1, 1]):
            diagonal = np.einsum("...ii->...i", square)
            diagonal[diagonal == 0] = _IDLE
        self._changing = np.concatenate([self._place(*pair) for pair in changing])
        self._unchanged = self._terms.ravel()[self._changing]
        self._own_inverse = np.empty_like(self._own)
        self._inverted = np.full(self._own.shape[:3], np.nan)
        self._rounded: dict[type, Array] = {}

    def _place(self, rows: Array, columns: Array) -> Array:
        """Where terms are stored. The first axis of both indices is the mesh's column."""
        column = np.arange(len(rows)).reshape(-1, *[1] * (rows.ndim - 1))
        first, second = (
            np.where(each == self.unknowns.held, len(self._places) - 1, each - column * self.unknowns.stride)
            for each in (rows, columns)
        )
        within = self._places.take(first[..., :, None] * len(self._places) + second[..., None, :])
        return np.ravel(within + column[..., None] * self._terms.shape[1])

    def factorise(self, values: Array, precision: type[np.floating[Any]]) -> Factors:
        """The edges are eliminated at `precision`. A pile is far stiffer than its springs, so it needs float64."""
        terms, size, touching = self._terms.ravel(), self.unknowns.per_edge, self.unknowns.touching
        terms[self._changing] = self._unchanged
        np.add.at(terms, self._changing, values)
        # The changing terms all reach the diagonal. Where no spring has changed, the last inverse holds.
        diagonal = self._own.diagonal(axis1=2, axis2=3).copy()
        for column, which in np.argwhere((diagonal != self._inverted).any(axis=2)).tolist():
            self._own_inverse[column, which] = _inverse(self._own[column, which])
        self._inverted = diagonal
        if precision not in self._rounded:
            self._rounded[precision] = self._pull.astype(precision)
        pull = self._rounded[precision]
        pull[:, 0] = self._pull[:, 0]  # Only the geogrid changes it.
        flexibility = self._own_inverse[:, :, :touching, :touching].astype(precision)
        moved = (flexibility @ pull.reshape(len(pull), 2, touching, -1)).reshape(pull.shape)
        inverse, below, upper, pivot = [], [], [], np.zeros((size, size), precision)
        for edges, pulled, movement in zip(self._edges, pull, moved, strict=True):
            block = edges.astype(precision)
            block -= pulled.reshape(-1, 2, size).transpose(1, 2, 0)[:, None] @ movement.reshape(-1, 2, size).swapaxes(
                0, 1
            )
            inverse.append(_inverse(pivot + block[0, 0]))
            below.append(block[1, 0])
            upper.append(inverse[-1].dot(block[0, 1]))
            pivot = block[1, 1] - below[-1].dot(upper[-1])
        return Factors(self.unknowns, self._own_inverse, pull, [*inverse, _inverse(pivot)], below, upper)


def _inverse(matrix: Array) -> Array:
    """Twice as fast as numpy's at this size, and it keeps float32."""
    factorise, invert = (lapack.sgetrf, lapack.sgetri) if matrix.itemsize == 4 else (lapack.dgetrf, lapack.dgetri)
    inverse: Array = invert(*factorise(matrix.T)[:2], overwrite_lu=True)[0]
    return inverse.T
