"""Lays out the flow diagram of a model, with no plotting library.

`grid` gives each compartment a row and a column, and `rates` sets the labels. `layout` turns those into boxes, arrows
and labels that keep clear of each other, by the tests of `geometry`. `tikz` writes the result for LaTeX, and
`render/plots/flow_diagram.py` draws the same result with Matplotlib.
"""
