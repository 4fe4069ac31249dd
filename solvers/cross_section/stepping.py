"""The whole section, brought to equilibrium step by step as its pore water drains."""

from typing import NamedTuple

import numpy as np

from pilenet.solvers.checks import reinforcement
from pilenet.solvers.cross_section.equations import Matrix, Unknowns
from pilenet.solvers.cross_section.ground import GroundElements, Surface
from pilenet.solvers.cross_section.loading import Step, fill_at
from pilenet.solvers.cross_section.mesh import Mesh
from pilenet.solvers.cross_section.rows import Response, Rows
from pilenet.solvers.cross_section.soil import describe_soil
from pilenet.solvers.model import Batch
from pilenet.solvers.quantities import Array, Values

# The forces that may be left out of balance, as a share of the load.
_TOLERANCE = 3e-4
_MOST_ITERATIONS, _MOST_HALVINGS = 60, 4
# An iteration that leaves more than this share of the imbalance calls for a new tangent.
_SLOW = 0.7
_SHORTEST_STEP = 1e-9


class NoEquilibrium(ArithmeticError):
    pass


class State(NamedTuple):
    """The section at the end of a step."""

    step: Step
    values: Array  # of the unknowns
    springs: Response | None  # None before the first step
    change: Array  # of the values, during the step
    duration: float


def _times(matrices: Array, vectors: Array) -> Array:
    return np.asarray(matrices @ vectors[..., None])


class Section:
    def __init__(self, design: Batch, mesh: Mesh, balance: Values) -> None:
        """`balance` is the unit cell's, for the law of its tip."""
        self.design, soil = design, describe_soil(design, mesh)
        self.unknowns = unknowns = Unknowns(mesh, soil.drained)
        self.ground = ground = GroundElements(mesh, unknowns, soil, design["replacement_ratio"].item())
        across = reinforcement.main_geogrid(design).stiffness + reinforcement.transverse_geogrid(design).stiffness
        self.surface = Surface(mesh, unknowns, across.item())
        self.rows = rows = Rows(design, mesh, unknowns, soil, balance)
        self._elastic = (
            (ground.indices, ground.undrained),
            (rows.bent, rows.bending),
            (unknowns.pile_down, rows.shortening),
        )
        changing = (ground.pressures, ground.pressures), (self.surface.out, self.surface.out), (rows.ends, rows.felt)
        self._matrix = Matrix(
            unknowns,
            [(unknowns.places(indices, indices), matrices) for indices, matrices in self._elastic],
            np.concatenate([unknowns.places(*pair) for pair in changing]),
        )
        self._loaded = np.concatenate([indices.ravel() for indices, _ in (*self._elastic, *changing)])
        self.at_rest = State(Step(0.0, 0.0, 0.0), np.zeros(unknowns.size), None, np.zeros(unknowns.size), 0.0)

    def advance(self, state: State, step: Step, halvings: int = _MOST_HALVINGS) -> State:
        """The state after one more step, which is cut in halves if it finds no equilibrium."""
        try:
            return self._balance(state, step)
        except NoEquilibrium:
            if not halvings:
                raise
        half = Step(*((before + after) / 2 for before, after in zip(state.step[:3], step[:3], strict=True)), False)
        return self.advance(self.advance(state, half, halvings - 1), step, halvings - 1)

    def _balance(self, state: State, step: Step) -> State:
        """Newton's method with a line search. Time goes by second-order backward differences, restarted at kinks."""
        ground, surface, rows = self.ground, self.surface, self.rows
        duration = max(step.time - state.step.time, _SHORTEST_STEP)
        ratio = duration / state.duration if step.is_smooth and duration <= 5 * state.duration else 0.0
        past = state.values + ratio**2 / (1 + 2 * ratio) * state.change
        seepage = -duration * (1 + ratio) / (1 + 2 * ratio) * ground.seepage
        fill = fill_at(self.design, surface.points, step.built, step.surcharge)
        rows.place(fill, state.values)
        load = surface.load(fill)
        volumes = _times(ground.undrained[..., -4:, :], past[ground.indices])
        target, allowed = load + self.unknowns.gather(ground.pressures, volumes), _TOLERANCE * np.linalg.norm(load)
        slip = state.springs.slip if state.springs else 0.0

        def imbalance(values: Array) -> tuple[Array, Response]:
            springs = rows.respond(values, slip)
            forces = [_times(matrices, values[indices]) for indices, matrices in self._elastic]
            forces += [_times(seepage, values[ground.pressures]), surface.geogrid_forces(values), rows.forces(springs)]
            return target - self.unknowns.gather(self._loaded, np.concatenate(forces, axis=None)), springs

        def tangent(values: Array, springs: Response) -> Array:
            return np.concatenate([seepage, surface.geogrid_tangent(values), rows.tangent(springs)], axis=None)

        values, size = state.values, np.inf
        error, springs = imbalance(values)
        factors = self._matrix.factorise(tangent(values, state.springs or springs))
        for _ in range(_MOST_ITERATIONS):
            change, last = factors.solve(error), size
            for share in 0.5 ** np.arange(7):
                error, springs = imbalance(values + share * change)
                if (size := float(np.linalg.norm(error))) < last:
                    break
            values = values + share * change
            if size <= allowed + 1e-3:
                return State(step, values, springs, values - state.values, duration)
            if not np.isfinite(size):
                break
            if size > _SLOW * last:
                factors = self._matrix.factorise(tangent(values, springs))
        raise NoEquilibrium
