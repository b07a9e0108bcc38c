"""What is stable over a plane of two parameters, and where does that change?

`cell_roots` solves in every cell, `singular_points` adds the points that have no Jacobian, and `grid` sorts the cells
into regions. From their equilibria `curves` follows each `locus` of bifurcations, on which `monitors` show the points
of codimension two; `exact_points` finds those again by elimination. `plane` puts the `results` together.
"""

from ecoepi_cli.dynamics.two_parameter.plane import stability_map
from ecoepi_cli.dynamics.two_parameter.results import UNDECIDED, Axis, MapCurve, MapPoint, StabilityMap
