"""When is each equilibrium locally stable, in symbols?

An equilibrium is locally asymptotically stable if every eigenvalue of the Jacobian has a negative real part, and
unstable if one has a positive real part. The Routh-Hurwitz criterion turns that into inequalities in the coefficients
of the characteristic polynomial. Those whose signs can be proved are settled, and the others are the answer.

entries          writes the Jacobian
characteristic   splits its polynomial into factors, each with its Hurwitz quantities
continuum        divides out the zero eigenvalues of a continuum of equilibria
criteria         settles the signs of the Hurwitz quantities
linearisation    takes those steps at one equilibrium, or at a general point
printing         puts a verdict in the document's names
centre_manifold  the null vectors and the coefficient a, where absent states can just invade
crossing         uses them for the direction of the bifurcation at R0 = 1
sublinearity     Krasnoselskii's argument, for an endemic equilibrium that the criteria leave open
results          the verdicts, as data
verdicts         the entry points, which go through all the equilibria
budgets          the limits on effort and length
"""

from ecoepi_cli.theory.local_stability.centre_manifold import CentreManifold, NullVectors
from ecoepi_cli.theory.local_stability.criteria import Criterion, Evidence, JacobianFacts, Outcome
from ecoepi_cli.theory.local_stability.crossing import BranchCrossing, DirectionFrom
from ecoepi_cli.theory.local_stability.entries import JacobianEntries, jacobian_on
from ecoepi_cli.theory.local_stability.linearisation import CharacteristicFactor, Linearisation, Verdict, linearise
from ecoepi_cli.theory.local_stability.printing import PrintedVerdict
from ecoepi_cli.theory.local_stability.results import GeneralJacobian, RowStability, SettledBy, Stability, WhyUndecided
from ecoepi_cli.theory.local_stability.sublinearity import SublinearityProof
from ecoepi_cli.theory.local_stability.verdicts import (
    general_jacobian,
    row_stability,
    settle_by_sublinearity,
    stability,
)
