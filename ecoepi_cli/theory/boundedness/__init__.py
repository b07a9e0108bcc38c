"""Do solutions stay non-negative and bounded?

The entry is `proof`, which puts the result together and has it checked. `positivity` looks at the faces of the orthant.
`feasible_region` does the same for a smaller region: the author's, or one that it finds where the orthant leaks.
`supply` finds the states that keep solutions away from the zeros of denominators.

`comparison` then bounds one sum of states after another. The sums come from `sums`, and the constants that they need
from `names`. Two methods find a level above which a sum falls: `balance`, by a linear or logistic inequality, and
`crowding`, by setting its gains against one loss. Where no bound is found, `escape` looks for a solution that has none.
`claimed` proves an author's bound by the same methods.

All of these work on `flows`, which splits the rates into terms, and on `extremes`, which bounds a quotient over a box.
"""

from ecoepi_cli.certificates.bounds import Bounds, BoundStep, Escape, FeasibleRegion
from ecoepi_cli.theory.boundedness.claimed import proves_bound
from ecoepi_cli.theory.boundedness.extremes import (
    BoundKey,
    BoundSide,
    Box,
    Ceiling,
    LikeTerms,
    Mediant,
    ceilings,
    interval,
    is_bounded_with_states,
    like_terms,
    stretched,
    undominated,
)
from ecoepi_cli.theory.boundedness.feasible_region import capped_sum, leaves_other_faces
from ecoepi_cli.theory.boundedness.flows import Flows, Term, Terms
from ecoepi_cli.theory.boundedness.proof import bounds, with_feasible_region
