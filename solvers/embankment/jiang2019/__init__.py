"""`jiang2019`, the unit cell as Jiang, Zhang, Zhao and Yang (2019) published it."""
