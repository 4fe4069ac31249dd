"""Turns the Laplace transform of consolidation into its value at a time, from three complex points.

Any ground is a sum of modes, each of which keeps a share exp(−λ·t) of a load of age t. If φ(x) ≈ Re Σ w·z/(z + x) for
all x = λ·t, then what the ground keeps is Re Σ w·p·F(p) at p = z/t, where F is its transform. This is Talbot's idea,
but the points z and weights w are a least-squares fit, which needs half as many points and no large terms that cancel.
Each φ below is met within 4e-5, and exactly at x = 0 and x = ∞.
"""

import numpy as np

POLES = np.array([2.119 + 1.023j, 1.034 + 3.163j, -1.595 + 5.633j])
# The widest δ that the first four rows of WEIGHTS cover.
WIDEST_RAMP = 0.5
# Rows 0 to 3 multiply 1, δ², δ⁴ and δ⁶, for a load placed steadily between the ages t·(1 ± δ):
# φ = exp(−x)·sinh(δx)/(δx). The last row is for one that has been rising for a time t: φ = (1 − exp(−x))/x.
WEIGHTS = np.array(
    [
        [1.6406456 + 1.7377749j, -0.6412598 + 0.4178212j, 0.0006142 - 0.0512766j],
        [-0.5629992 + 2.5288969j, 0.7003286 - 1.2383889j, -0.1373294 + 0.1992123j],
        [0.6073246 - 1.2994906j, -0.8459921 + 0.2692945j, 0.2386675 + 0.0649353j],
        [-0.1648720 - 0.0325155j, 0.1308895 + 0.2671706j, 0.0339825 - 0.1485864j],
        [0.9489626 + 0.3619951j, 0.0595001 + 0.2221660j, -0.0084627 + 0.0022818j],
    ]
)
