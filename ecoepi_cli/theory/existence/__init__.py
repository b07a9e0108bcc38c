"""When does each equilibrium exist, and how many are there? The answer is put as an author would put it.

The idea is that of most papers on epidemic models. Given the force of infection, the equations are linear in the
states. So the states are solved for in that one unknown, and the roots of the one equation that remains are counted.

forces            names the totals and the forces of infection, which are called auxiliary variables here
equations         the equations of one face, in the states and the auxiliary variables
chains            solves them one after another, for everything but the unknown
total_rates       further chains, which take a total from its own rate
compartments      a short cut, which shows that every state is positive whenever the unknown is
intervals         where the unknown must lie for every state to be positive
counts            how many roots lie there
sublinear         proves uniqueness with no counting, for groups and patches
coordinates       writes the states in an order in which a reader can work them out
theorems          writes the row of a chain, with its count
several_unknowns  writes the row of a face that needs more than one unknown
uniqueness_proofs writes out a monotone function, or the hypotheses of sublinearity, for a paper
wording           writes conditions by reproduction numbers, and a row that has no chain
statements        the entry point, which chooses among all these
budgets           the limits on effort and length

Three objects are passed throughout. `abbreviated` is the model's system in its abbreviations, with the polynomial ring
and the sign prover. `document_names` has the names that the document has defined so far, with their formulas.
`named_numbers` has the reproduction and invasion numbers. A sign, or a factor, is "open" if its sign is not proved.
"""

from ecoepi_cli.theory.existence.statements import Statements, stated_equilibria, statements_of
from ecoepi_cli.theory.existence.theorems import discriminant_formula, polynomial_formula
from ecoepi_cli.theory.existence.wording import Wording
