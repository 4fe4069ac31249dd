"""The front of designs that no other beats on both objectives."""

import numpy as np

from pilenet.pipelines.search.ledger import Ledger
from pilenet.pipelines.search.pareto import front_indices, would_join
from pilenet.pipelines.search.proof import Candidates
from pilenet.pipelines.search.space import Space, combinations
from pilenet.solvers.quantities import Array

_CONTINUOUS_STEPS = 65
# A front follows a ridge of governing limits, which may cross several steps of one input for each of another.
_NEIGHBOURS, _FAR_NEIGHBOURS = 729, (3200, 17_000)
_SCATTER = 8
_MOST_PRICED = 4_000_000
_SHELLS = 4
_FRONT_POINTS_COMPARED = 32


def non_dominated(ledger: Ledger, rows: Array) -> Array:
    """The feasible rows on the front, by rising first objective."""

    def front_of(rows: Array) -> Array:
        rows = rows[ledger.shortfall(rows) == 0]
        return np.asarray(rows[front_indices(*ledger.scores[rows].T)])

    def hopeful() -> Array:
        is_unsettled = ledger.is_unsettled(rows)
        unsettled = rows[is_unsettled & (ledger.shortfall(rows) == 0)]
        front = ledger.scores[front_of(rows[~is_unsettled])]
        unsettled = unsettled[would_join(*front.T, *ledger.scores[unsettled].T)]
        # Those on their own front go first, as they may rule out the rest. A slow objective gives no such front.
        return front_of(unsettled) if np.isfinite(ledger.scores[unsettled]).all() else ledger.ranked(unsettled)

    ledger.settle(hopeful)
    return front_of(rows)


def complete_front(space: Space, ledger: Ledger, budget: int, seed: int) -> bool:
    """Improve the ledger's front, solving about `budget` more designs. Returns whether the whole grid was solved."""
    if space.size is not None and space.size <= budget:
        ledger.solve(combinations([axis.values for axis in space.axes]))
        return True
    limit, random = len(ledger) + budget, np.random.default_rng(seed)
    # An even lattice finds stretches of the front that lie far from any trial.
    ledger.solve(combinations(space.lattice(budget // 4)))
    _expand(space, ledger, limit, _NEIGHBOURS, random)
    values = space.lattice(_MOST_PRICED)
    prices = space.price_grid(values, [objective.name for objective in ledger.objectives])
    if np.isfinite(prices).all():
        _search_shells(ledger, Candidates(values, prices), limit - budget // 3)
        for neighbours in (_NEIGHBOURS, *_FAR_NEIGHBOURS):
            _expand(space, ledger, limit, neighbours, random)
    return False


def _expand(space: Space, ledger: Ledger, limit: int, neighbours: int, random: np.random.Generator) -> None:
    """Solve the neighbours of the front's designs until it stops moving."""
    front = non_dominated(ledger, np.arange(len(ledger)))
    expanded = np.empty(0, np.intp)
    while len(fresh := np.setdiff1d(front, expanded)) and len(ledger) < limit:
        fresh = random.permutation(fresh)[: max(1, (limit - len(ledger)) // (2 * neighbours))]
        designs = np.concatenate([_neighbours(space, ledger.inputs[row], neighbours, random) for row in fresh])
        first, second = (space.price(designs, objective.name) for objective in ledger.objectives)
        rows = ledger.solve(designs[would_join(ledger.scores[front, 0], ledger.scores[front, 1], first, second)])
        expanded = np.concatenate([expanded, fresh])
        front = non_dominated(ledger, np.union1d(front, rows))


def _search_shells(ledger: Ledger, candidates: Candidates, limit: int) -> None:
    """Where both objectives are known without solving, solve the designs that would only just beat the front."""
    shell_size = max(1, (limit - len(ledger)) // _SHELLS)
    for _ in range(_SHELLS):
        front = ledger.scores[non_dominated(ledger, np.arange(len(ledger)))]
        if not len(front) or len(ledger) >= limit:
            return
        scale = np.where(front[0] == 0, 1.0, np.abs(front[0]))
        # By what share each design would have to grow in both before some design of the front beats it.
        lead = np.full(len(candidates), np.inf)
        for first, second in front[:: -(-len(front) // _FRONT_POINTS_COMPARED)] / scale:
            prices = candidates.prices
            lead = np.minimum(lead, np.maximum(first - prices[0] / scale[0], second - prices[1] / scale[1]))
            candidates.keep(lead > 0)
            lead = lead[lead > 0]
        ledger.solve(candidates.take(shell_size, lead))


def _neighbours(space: Space, design: Array, count: int, random: np.random.Generator) -> Array:
    designs = combinations(space.around(design, count))
    if space.is_stepped:
        return designs
    reach = [(axis.high - axis.low) / _CONTINUOUS_STEPS * axis.continuous for axis in space.axes]
    coordinates = np.repeat(space.to_coordinates(designs), _SCATTER, axis=0)
    return space.from_coordinates(coordinates + reach * random.normal(size=coordinates.shape))
