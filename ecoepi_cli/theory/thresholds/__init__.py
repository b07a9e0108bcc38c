"""At which values of one parameter does an equilibrium bifurcate, in symbols?

Stability changes where a Hurwitz quantity is zero. Each such equation is solved for the parameter, which gives a
candidate. A candidate is listed only if one point of it is certified in interval arithmetic.

study            what all the thresholds of one parameter share
branches         an equilibrium as a function of the parameter, and of at most one unknown
locations        one threshold of one branch, with the signs and formulas of quantities there
solving          solves an equation on a branch for the parameter
writing          writes polynomials and their roots
hurwitz_zeros    the thresholds at which one Hurwitz quantity is zero
transcritical    candidates at which absent states begin to invade
folds            candidates at which two equilibria merge
hopf             candidates at which a pair of eigenvalues crosses the imaginary axis
parametrisation  gives sample equilibria with no root finding
witnesses        finds a small box that holds a point of a candidate
nondegeneracy    checks the hypotheses of the bifurcation theorem throughout that box
search           the entry point, which goes through all the equilibria
results          the thresholds, as data
budgets          the limits on effort and length
"""

from ecoepi_cli.theory.thresholds.results import (
    BifurcationType,
    CriticalValue,
    CriticalValues,
    HopfProof,
    NondegeneracyQuantity,
    SaddleNodeProof,
    ThresholdStatement,
    TranscriticalProof,
    UndecidedBifurcation,
)
from ecoepi_cli.theory.thresholds.search import critical_values
