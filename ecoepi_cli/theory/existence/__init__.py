"""When does each equilibrium exist, and how many are there? Said as an author would say it.

`forces` names the totals and forces of infection, and `chains` solves for every state in terms of one unknown.
`intervals` finds where that unknown must lie, with a short cut in `compartments`, and `counts` how many roots lie
there; `sublinear` proves uniqueness without counting. `coordinates` and `theorems` write the result. `several` does so
for a face that needs more unknowns, `wording` for a row that has no chain, and `statements` chooses between them.
"""

from ecoepi_cli.theory.existence.statements import Statements, stated_equilibria, statements_of
from ecoepi_cli.theory.existence.wording import Wording
