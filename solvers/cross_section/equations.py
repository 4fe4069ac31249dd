"""The order of the unknowns, and the solution of their linear equations, column by column.

Each column of the mesh has the unknowns of its inner edge (movement out, movement down and pore pressure), then two
sets of its own: the mean movement out of its ground, with its pile's deflection; and the same downwards. Its own touch
only its two edges, so they are eliminated first, and the edges are left with a block-tridiagonal system. Dense blocks
are several times as fast here as a sparse or banded factorisation of the whole.
"""

from typing import NamedTuple

import numpy as np

from pilenet.solvers.cross_section.mesh import Mesh
from pilenet.solvers.quantities import Array


class Unknowns:
    """Indices into the vector of unknowns, by column or edge and then by level. The base does not move."""

    def __init__(self, mesh: Mesh, drained: Array) -> None:
        levels, pile_levels = 2 * len(mesh.z) - 2, 2 * mesh.piled_sublayers + 1
        self.columns = len(mesh.x) - 1
        self.per_edge, self.per_set = 2 * levels + np.count_nonzero(~drained), levels + pile_levels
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
            first[: mesh.piled_columns] + levels + np.arange(pile_levels) for first in (out, down)
        )

    def gather(self, indices: Array, forces: Array) -> Array:
        """The sum of the forces on each unknown."""
        total = np.bincount(indices.ravel(), forces.ravel(), self.size)
        total[self.held] = 0
        return total

    def places(self, rows: Array, columns: Array) -> Array:
        """Where terms go in `Matrix.blocks`, flattened. The first axis of both indices is the mesh's column."""
        width = self.stride + self.per_edge
        column = np.arange(len(rows)).reshape(-1, *[1] * (rows.ndim - 1))
        first, second = (column * width + rows - column * self.stride) * width, columns - column * self.stride
        spare = self.columns * width * width
        first[rows == self.held] = second[columns == self.held] = spare
        return np.minimum(first[..., :, None] + second[..., None, :], spare).ravel()


class Factors(NamedTuple):
    """A matrix, ready to solve with. `own` is a column's own unknowns, and `edges` those of both its edges."""

    unknowns: Unknowns
    own_inverse: Array
    own_by_edges: Array  # how the edges move a column's own unknowns
    edges_by_own: Array
    pivot_inverse: Array
    lower: Array
    upper: Array

    def solve(self, forces: Array) -> Array:
        size, columns = self.unknowns.per_edge, self.unknowns.columns
        found = forces.reshape(columns + 1, -1).copy()
        own = (self.own_inverse @ found[:-1, size:].reshape(columns, 2, -1, 1)).reshape(columns, -1, 1)
        passed = (self.edges_by_own @ own)[..., 0]
        edges = found[:, :size]
        edges[:-1] -= passed[:, :size]
        edges[1:] -= passed[:, size:]
        for column in range(columns):
            edges[column + 1] -= self.lower[column] @ edges[column]
        edges[:] = (self.pivot_inverse @ edges[..., None])[..., 0]
        for column in reversed(range(columns)):
            edges[column] -= self.upper[column] @ edges[column + 1]
        found[:-1, size:] = (own - self.own_by_edges @ np.hstack([edges[:-1], edges[1:]])[..., None])[..., 0]
        return found.ravel()


class Matrix:
    """A dense block for each column. Some terms are `fixed`, as places and values; others are given at each use."""

    def __init__(self, unknowns: Unknowns, fixed: list[tuple[Array, Array]], changing: Array) -> None:
        self.unknowns, self.changing = unknowns, changing
        width = unknowns.stride + unknowns.per_edge
        self.terms = np.zeros(unknowns.columns * width * width + 1)
        for places, values in fixed:
            np.add.at(self.terms, places, values.ravel())
        self.blocks = self.terms[:-1].reshape(-1, width, width)
        # An unknown that nothing acts on, such as the pile of a column that has none, stays at zero.
        column, idle = np.nonzero(~self.blocks.any(axis=2))
        self.blocks[column, idle, idle] = 1
        self.unchanged = self.terms[changing]

    def factorise(self, values: Array) -> Factors:
        self.terms[self.changing] = self.unchanged
        np.add.at(self.terms, self.changing, values)
        blocks, size, count = self.blocks, self.unknowns.per_edge, self.unknowns.per_set
        inner, own, outer = slice(size), slice(size, -size), slice(-size, None)
        sets = slice(size, size + count), slice(size + count, -size)
        own_inverse = np.linalg.inv(np.stack([blocks[:, each, each] for each in sets], axis=1))
        pull = np.concatenate([blocks[:, own, inner], blocks[:, own, outer]], axis=2)
        own_by_edges = (own_inverse @ pull.reshape(len(blocks), 2, count, -1)).reshape(pull.shape)
        edges_by_own = np.concatenate([blocks[:, inner, own], blocks[:, outer, own]], axis=1)
        inverse, (lower, upper) = np.empty((len(blocks) + 1, size, size)), np.empty((2, len(blocks), size, size))
        pivot = np.zeros((size, size))
        for column, block in enumerate(blocks):
            lost = edges_by_own[column] @ own_by_edges[column]
            inverse[column] = np.linalg.inv(pivot + block[inner, inner] - lost[inner, inner])
            above = block[inner, outer] - lost[inner, outer]
            lower[column] = (block[outer, inner] - lost[outer, inner]) @ inverse[column]
            upper[column] = inverse[column] @ above
            pivot = block[outer, outer] - lost[outer, outer] - lower[column] @ above
        inverse[-1] = np.linalg.inv(pivot)
        return Factors(self.unknowns, own_inverse, own_by_edges, edges_by_own, inverse, lower, upper)
