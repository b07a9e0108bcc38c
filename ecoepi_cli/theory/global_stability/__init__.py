"""Which equilibrium attracts every positive solution, and under which hypotheses?

`ground` and `target` hold the model and one equilibrium's equations, and `regularity` deals with denominators that can
vanish. `search` narrows a solution's limit set `stage` by stage: groups die out (`extinction`, within the bounds of
`envelope`), driven states follow (`cascade`), and a closed block gets a Lyapunov function (`volterra` on the table of
`gaps` with the squares of `returns`, or `quadratic`; then `invariance`) or a planar argument (`dulac`, with
`persistence`). `inequalities` finds the hypotheses for a sign. `statements` writes a proof as one of the
`certificates`, `witnesses` finds values that refute global stability, and `theorems` is the entry. `claimed` holds an
author's statement to the same proofs, and `settled` drops the Routh-Hurwitz conditions that a theorem settles.
"""

from ecoepi_cli.certificates.theorems import (
    Deduction,
    Estimate,
    Extinction,
    Lasting,
    Lyapunov,
    NoInterior,
    Pairs,
    Planar,
    QuadraticForm,
    Reduction,
    Repeller,
    Settling,
    Sign,
    Step,
    Theorem,
    renamed,
    rewritten,
)
from ecoepi_cli.theory.global_stability.checks import Withheld
from ecoepi_cli.theory.global_stability.claimed import proves_attraction, regions_of_descent
from ecoepi_cli.theory.global_stability.settled import with_global
from ecoepi_cli.theory.global_stability.theorems import GlobalStability, Open, Verdict, global_stability
from ecoepi_cli.theory.global_stability.witnesses import Witness
