"""Do solutions stay non-negative and bounded?

`flows` splits the rates into terms, and `extremes` bounds a quotient over a box of states. `sums` proposes populations
and weighted sums; `crowding` and `balance` each find a level above which such a sum falls; `comparison` takes one sum
after another, and writes down its `steps`. `escape` finds solutions that are not bounded, `region` assembles the
result, and `claimed` proves an author's own bound.
"""

from ecoepi_cli.certificates.bounds import Bounds, BoundStep, Escape
from ecoepi_cli.theory.boundedness.claimed import proves_bound
from ecoepi_cli.theory.boundedness.extremes import Box, Ceiling, Side, ceilings, stretched, undominated
from ecoepi_cli.theory.boundedness.flows import Flows, Term, Terms
from ecoepi_cli.theory.boundedness.region import bounds
