"""Which periodic orbits are there? All of this is numerical, and a cycle that is not found may still exist.

One cycle:
    mesh                  a closed curve as a piecewise polynomial
    collocation           Newton's method for that curve, its period and one parameter
    floquet               its multipliers, and the test functions of its bifurcations
    solved_cycle          the two together

One branch of cycles:
    continuation          follows it, and records it as a `followed_branch`
    detection             locates the bifurcations within each step
    endings               recognises its end, and `saddle_loops` tells a homoclinic end from a heteroclinic one
    turning_points        adds the folds that no multiplier shows

Where branches start:
    branch_switching      at Hopf points, and at the bifurcations and ends of other branches
    equilibrium_tracking  at Hopf points that no sweep has covered
    near_returns          where a simulation nearly repeats itself

A "step" is an interval of a mesh in the files on one cycle, and mostly a move along the branch in the others.

`branch_queue` follows each branch once. The entry points are in `over_range` and `at_given_values`, which return the
`results`. docs/methods/cycles.md has a worked example.
"""

from ecoepi_cli.dynamics.limit_cycles.at_given_values import cycles_at
from ecoepi_cli.dynamics.limit_cycles.over_range import cycles_over, with_diagram
from ecoepi_cli.dynamics.limit_cycles.results import (
    LOOP_KINDS,
    BranchOfCycles,
    BranchPart,
    CycleBifurcation,
    CycleBranchEnd,
    CycleBranches,
    Cycles,
    Diagram,
    DiagramCurve,
    PeriodicOrbit,
)
