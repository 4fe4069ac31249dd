"""Which stored rows a figure of a parametric study shows. `figures/parametric.py` draws them."""
