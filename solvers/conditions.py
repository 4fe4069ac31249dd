"""Which inputs a designer chooses, and which are conditions that the design must meet. It needs only their names."""

from collections.abc import Collection

_OF_THE_DESIGN = ("pile_", "tip_slip", "cap_", "geogrid", "transverse_geogrid", "cushion_")
_OF_THE_LAYOUT = ("spacing", "replacement_ratio", "pattern", "edge_distance")
# Named after a part of the design, but a setting of a check or a property of the ground.
_ONLY_NAMED_SO = ("pile_load", "geogrid_load", "pile_tip_stiffness")


def is_condition(name: str, searched: Collection[str] = ()) -> bool:
    """Whether an input is of the ground, the water, the fill, the loads, the timing or the checks' settings.

    Every input of the piles, caps and sheets is a choice. So is any that is `searched`: named in a written [search].

    >>> [is_condition(name) for name in ("fill_height", "layer2_modulus", "pile_load", "spacing", "geogrid_wrapped")]
    [True, True, True, False, False]
    >>> is_condition("waiting_time", searched=["waiting_time"])
    False
    """
    is_of_the_design = name in _OF_THE_LAYOUT or (name.startswith(_OF_THE_DESIGN) and name not in _ONLY_NAMED_SO)
    return not (is_of_the_design or name in searched)
