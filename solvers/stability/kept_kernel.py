"""The utilisation of many designs on a section's kept circles."""

from pilenet.solvers.kernels.compiling import kernel
from pilenet.solvers.kernels.lanes import WIDTH, broadcast, load, maximum, minimum, store
from pilenet.solvers.quantities import Array


@kernel(seconds=1, subject="slope screen")
def worst_on_circles(supports: Array, circles: Array, points: Array, worst: Array) -> None:
    """Find each circle's utilisation, and keep the greatest in `worst`, which has a row a circle or one for all.

    `supports` has a row for each field of `Support`, in whole packs. A further row holds a lesser efficacy, and each
    slice then takes whichever helps more. The records are those of `kept_circles.py`.
    """
    size, has_lesser = supports.shape[1], len(supports) > 7
    for first in range(0, size, WIDTH):
        length, efficacy = load(supports, first), load(supports, size + first)
        capacity, perimeter = load(supports, 2 * size + first), load(supports, 3 * size + first)
        pull, bond = load(supports, 4 * size + first), load(supports, 5 * size + first)
        anchorage, lesser = load(supports, 6 * size + first), load(supports, (len(supports) - 1) * size + first)
        for number in range(len(circles)):
            circle = circles[number]
            driving = broadcast(circle.driving)
            resisting = circle.resisting + minimum(pull, anchorage + bond * circle.area) * circle.lever
            for index in range(int(circle.first_point), int(circle.end_point)):
                point = points[index]
                above_tips = minimum(maximum((length - point.shallowest) * point.per_depth, 0.0), 1.0)
                below_arc = capacity - perimeter * point.shaft
                carried = least = maximum(minimum(efficacy * point.load, below_arc), 0.0)
                if has_lesser:
                    least = maximum(minimum(lesser * point.load, below_arc), 0.0)
                    carried = carried if point.driving > 0 else least
                driving -= above_tips * carried * point.driving
                resisting -= above_tips * minimum(least, point.effective) * point.resisting
            place = min(number, len(worst) - 1) * size + first
            store(worst, place, maximum(driving / resisting, load(worst, place)))
