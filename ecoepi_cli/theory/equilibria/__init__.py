"""Which non-negative equilibria are there, in symbols, and when do they exist?

1. `orthant` lists the faces on which an equilibrium may lie, each with its polynomial equations.
2. `solving` eliminates the unknowns on one face, after `atom_inversion` has removed exp, log and roots.
3. `existence_conditions` finds when a solution is positive. It uses `positive_cases` to simplify inequalities, and
   `descartes` to count the positive roots of a polynomial.
4. The result is the face's `components`. `component_signs` decides the signs of other quantities on one of them.
5. `naming` calls the components E0, E1, ...
6. `rows` writes each out, with formulas from `coordinates` and `polynomial_root`, and `listing` collects the rows.

`budgets` limits the work of every step.
"""

from ecoepi_cli.theory.equilibria.component_signs import Locus, varies
from ecoepi_cli.theory.equilibria.components import Component, components_on
from ecoepi_cli.theory.equilibria.descartes import root_counts
from ecoepi_cli.theory.equilibria.existence_conditions import Existence, existence
from ecoepi_cli.theory.equilibria.listing import Equilibria, equilibria, unsolved_faces
from ecoepi_cli.theory.equilibria.naming import Solution, face_names, inheriting, numbered, rival_rows, row_of, solution
from ecoepi_cli.theory.equilibria.orthant import Face, face_of, faces, regular_faces_of_any_sign
from ecoepi_cli.theory.equilibria.polynomial_root import Root
from ecoepi_cli.theory.equilibria.positive_cases import Cases, irredundant, sign_cases
from ecoepi_cli.theory.equilibria.rows import Count, Row, Unstable, written
