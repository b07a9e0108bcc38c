"""Does a point attract, where a rate is 0/0 or a fractional power has no derivative?

`orders` sorts each term by how fast it vanishes with the absent states, and `expansion` keeps the leading ones.
`rays` finds the directions along which solutions can arrive or leave. `criteria` states the theorems and draws the
conclusions, in the same way with values and in symbols. `verdicts` collects them, and `writing` turns those in symbols
into short inequalities. `proofs` writes out the steps for a paper.
"""

from ecoepi_cli.theory.singular_points.expansion import has_root_of_zero, linear_part
from ecoepi_cli.theory.singular_points.proofs import Direction, FiniteTimeExtinction, GrowingState, ProofInProportions
from ecoepi_cli.theory.singular_points.verdicts import (
    Approach,
    ApproachRay,
    SymbolicApproach,
    SymbolicRay,
    approach_at,
    approach_in_symbols,
    deciding_quantities,
)
from ecoepi_cli.theory.singular_points.writing import SufficientConditions
