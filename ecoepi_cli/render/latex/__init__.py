"""Documents as LaTeX that needs only amsmath, amssymb, amsthm and booktabs."""
