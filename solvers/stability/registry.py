"""The checks of an embankment's edge, with their settings, outputs and limits."""

from pilenet.solvers.stability import anchorage, edge, face, section, slope

CHECKS = (slope.SLOPE, face.FACE, edge.SLIDING, anchorage.ANCHORAGE, edge.PILE_EXTENT)
SETTINGS = (*section.SETTINGS, *edge.SETTINGS)
OUTPUTS = (*slope.OUTPUTS, *anchorage.OUTPUTS)
LIMITS = (
    "The slope's factor of safety assumes that the piles stay whole. They only carry fill past the slip, "
    "by the centre line's efficacy, which may be high under the slope.",
    "The edge is checked at the end of filling, with no gain of strength from consolidation: that is hard on staged "
    "filling. Its rules for piles, sliding and extent are after BS 8006, unconfirmed.",
)
NEVER_CHECKED = (
    *("non-circular slips along a thin weak layer", "squeezing", "clay flowing between piles"),
    *("the edge's drained long term", "water in cracks", "sloping ground", "earthquakes"),
)
