"""`jiang2019`, the unit cell as Jiang, Zhang, Zhao and Yang (2019) published it.

It uses the layers and the first mesh of `piled_embankment`, with the paper's laws for the fill, geogrid, shaft and tip.
"""
