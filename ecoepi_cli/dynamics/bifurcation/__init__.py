"""Where, over a range of one parameter, do the equilibria change?

`sweep` is the entry point. It takes the faces of a `swept_system` one by one:

- `critical_points` solves exactly for the equilibria at which the `face_jacobian` has an eigenvalue on the imaginary
  axis, and `branch_ends` for the values at which a branch ends without one.
- Where that cannot be done, `following` finds both numerically, along the `equilibrium_curves`.
- `normal_forms` gives each critical point its type.

`results` holds what is found, with the `reasons` that qualify it. docs/methods/bifurcations.md has a worked example.
"""

from ecoepi_cli.dynamics.bifurcation.face_jacobian import jacobian_on
from ecoepi_cli.dynamics.bifurcation.reasons import (
    AnyRemark,
    Incompleteness,
    LeavesOrthant,
    Obstacle,
    SeveralCriticalEigenvalues,
    SweepRemark,
    TendsToInfinity,
)
from ecoepi_cli.dynamics.bifurcation.results import Bifurcations, SweepEvent, SweepInterval
from ecoepi_cli.dynamics.bifurcation.sweep import bifurcations
