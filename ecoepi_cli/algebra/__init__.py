"""Exact polynomial work: elimination, real roots, signs, Hurwitz determinants. Knows nothing of ecology."""
