"""Which non-negative equilibria are there, in symbols, and when do they exist?

1. `orthant` lists the faces on which an equilibrium may lie, each with its polynomial equations.
2. `solving` eliminates the unknowns on one face, after `atom_inversion` has removed exp, log and roots.
3. `existence_conditions` finds when a solution is positive. It uses `positive_cases` to simplify inequalities, and
   `descartes` to count the positive roots of a polynomial. `domain` adds the inequalities of the author's region.
4. The result is the face's `components`. `component_signs` decides the signs of other quantities on one of them.
5. `naming` calls the components E0, E1, ...
6. `rows` writes each out, with formulas from `coordinates` and `polynomial_root`, and `listing` collects the rows.

`budgets` limits the work of every step.
"""

from ecoepi_cli.theory.equilibria.component_signs import ComponentSigns, has_both_signs
from ecoepi_cli.theory.equilibria.components import EquilibriumComponent, components_on
from ecoepi_cli.theory.equilibria.descartes import root_counts, sign_changes, sign_patterns
from ecoepi_cli.theory.equilibria.domain import is_in_domain, slacks_on
from ecoepi_cli.theory.equilibria.existence_conditions import ExistenceConditions, find_existence_conditions
from ecoepi_cli.theory.equilibria.listing import Equilibria, equilibria, unsolved_faces
from ecoepi_cli.theory.equilibria.naming import (
    EquilibriaByFace,
    equilibria_by_face,
    general_row_name,
    name_after_general_rows,
    name_in_order,
    namer_of_supports,
    rows_sharing_support,
)
from ecoepi_cli.theory.equilibria.orthant import Face, face_of, faces, regular_faces_of_any_sign
from ecoepi_cli.theory.equilibria.polynomial_root import PolynomialRoot
from ecoepi_cli.theory.equilibria.positive_cases import SignCases, drop_implied, sign_cases
from ecoepi_cli.theory.equilibria.rows import (
    Count,
    MonotoneFunction,
    RootPosition,
    Row,
    SignedPolynomial,
    SublinearField,
    write_row,
)
