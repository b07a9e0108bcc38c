"""Which periodic orbits are there? All of this is numerical.

`collocation` solves for one cycle on a `mesh`, `floquet` gives its multipliers, and `stations` joins the two.
`continuation` follows a branch, on which `crossings` finds the bifurcations and `endings` the end. `turning_points`
adds the folds that no multiplier shows, and `saddle_loops` tells homoclinic ends from heteroclinic. Branches start at
`origins`, at the Hopf points that `tracks` finds outside a range, or where `recurrence` sees a simulation return.
`survey` follows each branch once, and `search` puts the `results` together.
"""

from ecoepi_cli.dynamics.limit_cycles.results import (
    LOOPS,
    Branch,
    Curve,
    Cycle,
    CycleBifurcation,
    CycleBranches,
    Cycles,
    Diagram,
    End,
    Stretch,
)
from ecoepi_cli.dynamics.limit_cycles.search import cycles_at, cycles_over, with_diagram
