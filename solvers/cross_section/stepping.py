"""The whole section, brought to equilibrium step by step as its pore water drains."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pilenet.solvers.checks import reinforcement
from pilenet.solvers.cross_section import newton
from pilenet.solvers.cross_section.equations import Matrix, Unknowns
from pilenet.solvers.cross_section.ground import GroundElements, Surface
from pilenet.solvers.cross_section.loading import Step, fill_at
from pilenet.solvers.cross_section.mesh import Mesh
from pilenet.solvers.cross_section.rows import Response, Rows
from pilenet.solvers.cross_section.soil import describe_soil
from pilenet.solvers.model import Batch
from pilenet.solvers.quantities import Array

# The forces that may be left out of balance: a share of the load, and a floor [kN/m].
_TOLERANCE, _NEGLIGIBLE = 2e-3, 1e-3
_MOST_HALVINGS = 5
_SHORTEST_STEP = 1e-9
# A step builds on the last one's change only if it is at most this many times as long: beyond that, it overshoots.
_MOST_GROWTH = 3.0
# Its iterations then start from this share of that change.
_FORECAST = 0.7


class State(NamedTuple):
    """The section at the end of a step."""

    step: Step
    values: Array  # of the unknowns
    change: Array  # of the values, during the step
    duration: float
    springs: Response | None  # None at rest


class Section:
    def __init__(self, design: Batch, mesh: Mesh) -> None:
        self.design, soil = design, describe_soil(design, mesh)
        self.unknowns = unknowns = Unknowns(mesh, soil.drained)
        self.ground = ground = GroundElements(mesh, unknowns, soil, design["replacement_ratio"].item())
        across = reinforcement.main_geogrid(design).stiffness * ~reinforcement.is_uniaxial(design)
        self.surface = Surface(mesh, unknowns, (across + reinforcement.transverse_geogrid(design).stiffness).item())
        self.rows = rows = Rows(design, mesh, unknowns, soil)
        self.elastic = [(ground.indices, ground.undrained), *rows.elastic]
        changing = (ground.pressures, ground.pressures), (self.surface.out, self.surface.out), (rows.ends, rows.felt)
        self.matrix = Matrix(unknowns, self.elastic, changing)
        self.loaded = np.concatenate([indices for indices, _ in (*self.elastic, *changing)], axis=None)
        self.at_rest = State(Step(0.0, 0.0, 0.0), np.zeros(unknowns.size), np.zeros(unknowns.size), 0.0, None)

    def advance(self, state: State, step: Step, halvings: int = 0) -> State:
        """The state after one more step. If that finds no equilibrium, it is cut in halves and taken carefully."""
        try:
            return _Increment(self, state, step, careful=halvings > 0).solve()
        except newton.NoEquilibrium:
            if halvings == _MOST_HALVINGS:
                raise
        time, built, surcharge = np.mean([state.step[:3], step[:3]], axis=0)
        return self.advance(self.advance(state, Step(time, built, surcharge), halvings + 1), step, halvings + 1)


class _Increment:
    """The equations of one step. Time goes by second-order backward differences, restarted at each kink of the load."""

    def __init__(self, section: Section, before: State, step: Step, careful: bool) -> None:
        self.section, self.before, self.step, self.careful = section, before, step, careful
        self.duration = max(step.time - before.step.time, _SHORTEST_STEP)
        goes_on = step.is_smooth and self.duration <= _MOST_GROWTH * before.duration
        ratio, ground = self.duration / before.duration if goes_on else 0.0, section.ground
        self.is_forecast = goes_on and not careful
        self.seepage = -self.duration * (1 + ratio) / (1 + 2 * ratio) * ground.seepage
        fill = fill_at(section.design, section.surface.points, step.built, step.surcharge)
        section.rows.place(fill, before.values)
        load = section.surface.load(fill)
        # A column that stands for many rows counts as one, or its load would excuse errors in the outer rows.
        on_a_row = fill.pressure.max() * np.sqrt(section.design["cell_area"].item())
        self.allowed = _TOLERANCE * float(np.linalg.norm(np.minimum(abs(load), on_a_row))) + _NEGLIGIBLE
        # The last step's drainage is carried on, but not past where the pore pressure would be spent: the ground would
        # settle too far, and the piles' slip would not come back.
        pressure, fall = before.values[ground.pressures], -before.change[ground.pressures]
        carried = np.minimum(ratio**2 / (1 + 2 * ratio), np.where(pressure * fall > 0, pressure / fall, np.inf))
        volumes = ground.volumes(before.values) + carried * ground.volumes(before.change)
        self.target = load + section.unknowns.gather(ground.pressures, volumes)
        # The springs that had yielded are likely to go on, which the state at the step's start does not show.
        self.first_springs = None if self.is_forecast else before.springs

    def solve(self) -> State:
        balance, before = newton.balance_carefully if self.careful else newton.balance_quickly, self.before
        values = balance(self, before.values + self.is_forecast * _FORECAST * before.change, self.allowed)
        return State(self.step, values, values - before.values, self.duration, self.springs)

    def imbalance(self, values: Array) -> Array:
        section, slip = self.section, self.before.springs.slip if self.before.springs else 0.0
        self.values, self.springs = values, section.rows.respond(values, slip, exact=self.careful)
        linear = (*section.elastic, (section.ground.pressures, self.seepage))
        forces = [matrices @ values[indices][..., None] for indices, matrices in linear]
        forces += [section.surface.geogrid_forces(values), section.rows.forces(self.springs)]
        return np.asarray(self.target - section.unknowns.gather(section.loaded, np.concatenate(forces, axis=None)))

    def corrector(self) -> Callable[[Array], Array]:
        springs, self.first_springs = self.first_springs or self.springs, None
        terms = self.seepage, self.section.surface.geogrid_tangent(self.values), self.section.rows.tangent(springs)
        precision = np.float64 if self.careful else np.float32
        return self.section.matrix.factorise(np.concatenate(terms, axis=None), precision).solve
