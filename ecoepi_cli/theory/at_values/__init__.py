"""Which equilibria are there at given values, and which are stable?

`located` solves each face, with the help of `forces` in a compartment model, and has each point of a search
tested by `certificates.roots`. `spectra` gives the verdicts, and `zero_eigenvalue` goes on to the centre manifold
where they leave stability open. `conditions` evaluates a symbolic condition at a point, and `symbolic_rows` does so for
each row. `at_values` runs these steps, and returns the classes of `results`.
"""

from ecoepi_cli.theory.at_values.at_values import equilibria_at
from ecoepi_cli.theory.at_values.conditions import Check, check_conditions, symbolic_results_apply
from ecoepi_cli.theory.at_values.forces import FaceProblem, best_problem, plain_problem
from ecoepi_cli.theory.at_values.located import (
    LocatedEquilibrium,
    isolated_points,
    jacobian_at_rest,
    locate_on_face,
    root_status,
    search_face,
    solves_row,
    with_row_names,
)
from ecoepi_cli.theory.at_values.results import Point, Points, Wanted
from ecoepi_cli.theory.at_values.spectra import Eigenvalues, approximate_spectrum, eigenvalues_at
from ecoepi_cli.theory.at_values.zero_eigenvalue import HIGHEST_ORDER, CentreFlow, FlowObstacle
