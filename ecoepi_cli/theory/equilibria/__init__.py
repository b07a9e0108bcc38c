"""Which non-negative equilibria are there, in symbols, and when do they exist?

`orthant` splits the orthant, `solving` eliminates on each face, and `positivity` finds when a solution is positive.
`naming` names these `components`, `rows` writes them out, and `listing` collects the rows.
"""

from ecoepi_cli.theory.equilibria.cases import Cases, irredundant, sign_cases
from ecoepi_cli.theory.equilibria.components import Component, components_on
from ecoepi_cli.theory.equilibria.descartes import root_counts
from ecoepi_cli.theory.equilibria.listing import Equilibria, equilibria, unsolved_faces
from ecoepi_cli.theory.equilibria.locus import Locus, varies
from ecoepi_cli.theory.equilibria.naming import Solution, face_names, inheriting, numbered, rival_rows, row_of, solution
from ecoepi_cli.theory.equilibria.orthant import Face, face_of, faces, regular_faces_of_any_sign
from ecoepi_cli.theory.equilibria.positivity import Existence, existence
from ecoepi_cli.theory.equilibria.roots import Root
from ecoepi_cli.theory.equilibria.rows import Count, Row, Unstable, written
