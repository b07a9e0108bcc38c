"""When is each equilibrium locally stable, in symbols?

`entries` writes the Jacobian, `characteristic` factors its polynomial, and `criteria` settles the Routh-Hurwitz
inequalities. `linearisation` does all three at one equilibrium, and `verdicts` at every one. `continuum` divides out
the zero eigenvalues of a continuum. `printing` puts a verdict in the document's names, and `crossing` says what is
known near R0 = 1.
"""

from ecoepi_cli.theory.local_stability.criteria import Criterion, Evidence, Known, Outcome
from ecoepi_cli.theory.local_stability.crossing import Centre, Crossing
from ecoepi_cli.theory.local_stability.entries import Entries, jacobian_on
from ecoepi_cli.theory.local_stability.linearisation import Factor, Linearisation, Verdict, linearise
from ecoepi_cli.theory.local_stability.printing import Printed
from ecoepi_cli.theory.local_stability.verdicts import (
    GeneralJacobian,
    RowStability,
    SettledBy,
    Stability,
    WhyUndecided,
    general_jacobian,
    row_stability,
    stability,
)
