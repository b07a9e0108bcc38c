"""What is stable over a plane of two parameters, and where does that change?

The regions:
    parameter_grid    the cells of the map, and the value of a formula in many of them at once
    cell_roots        the equilibria of one face in every cell
    singular_points   the stable points that have no Jacobian
    regions           sorts the cells by the equilibria that are stable in them

The curves and their special points:
    defining_system   the equations of a curve of folds, Hopf points or transcritical points
    curves            follows each such curve from the equilibria of the cells
    codimension_two   the test functions that vanish at its special points
    exact_points      finds those points again, by elimination
    spectra           the functions of a matrix on which all the tests rest

`plane` is the entry point, and returns the `results`. docs/methods/maps.md has a worked example.
"""

from ecoepi_cli.dynamics.two_parameter.plane import stability_map
from ecoepi_cli.dynamics.two_parameter.results import UNDECIDED, Axis, MapCurve, MapPoint, StabilityMap
