"""Half the cross-section of a piled embankment, by plane-strain finite elements: docs/methods/cross-section.md.

Units are m, kN, kPa and years. x runs out from the centre line, and z runs down. `analysis` is the way in.
"""
