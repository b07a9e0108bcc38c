"""Where, over a range of one parameter, do the equilibria change?

`critical_points` solves for eigenvalues on the axis, and `branch_ends` for the other changes. Where that cannot be
done exactly, `following` finds both along `curves` of equilibria. `normal_forms` names each critical point, and
`sweep` collects the `results` and says what is stable in between.
"""

from ecoepi_cli.dynamics.bifurcation.critical_points import jacobian_on
from ecoepi_cli.dynamics.bifurcation.results import Bifurcations, Event, Interval
from ecoepi_cli.dynamics.bifurcation.sweep import bifurcations
