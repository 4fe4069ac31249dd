"""Turns the Laplace transform of consolidation into its value at a time, from three complex points.

Any ground is a sum of modes, each of which keeps a share exp(−λ·t) of a load of age t. If φ(x) ≈ Re Σ w·z/(z + x) for
all x = λ·t, then what the ground keeps is Re Σ w·p·F(p) at p = z/t, where F is its transform. This is Talbot's idea,
but the points z and weights w are a least-squares fit, which needs half as many points and no large terms that cancel.
Each φ below is met within 6e-5, and exactly at x = 0 and x = ∞.
"""

import numpy as np

POLES = np.array([2.119 + 1.023j, 1.034 + 3.163j, -1.595 + 5.633j])
# The widest δ that the first four rows of WEIGHTS cover, and the greatest e that the last three do.
WIDEST_RAMP, NEARLY_ONE_AGE = 0.5, 0.15
# Rows 0 to 3 multiply 1, δ², δ⁴ and δ⁶, for a load placed steadily between the ages t·(1 ± δ):
# φ = exp(−x)·sinh(δx)/(δx). Row 4 is for one that has been rising for a time t: φ = (1 − exp(−x))/x.
# Rows 0, 5, 6 and 7 multiply 1, e, e² and e³, for a load of age t·(1 + e): φ = exp(−x·(1 + e)). So loads of nearly
# one age take one solve together.
WEIGHTS = np.array(
    [
        [1.6406456 + 1.7377749j, -0.6412598 + 0.4178212j, 0.0006142 - 0.0512766j],
        [-0.5629992 + 2.5288969j, 0.7003286 - 1.2383889j, -0.1373294 + 0.1992123j],
        [0.6073246 - 1.2994906j, -0.8459921 + 0.2692945j, 0.2386675 + 0.0649353j],
        [-0.1648720 - 0.0325155j, 0.1308895 + 0.2671706j, 0.0339825 - 0.1485864j],
        [0.9489626 + 0.3619951j, 0.0595001 + 0.2221660j, -0.0084627 + 0.0022818j],
        [1.6148003 + 5.5157958j, -1.8957693 - 1.5970119j, 0.2809691 + 0.0659964j],
        [-1.6299539 + 7.4597106j, 2.0187037 - 3.6885812j, -0.3887498 + 0.6038593j],
        [-1.9997501 + 1.5279119j, 2.7704060 + 0.9158984j, -0.7706559 - 0.6690510j],
    ]
)
