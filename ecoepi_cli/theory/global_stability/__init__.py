"""Which equilibrium attracts every positive solution, and under which hypotheses?

A proof narrows down the limit set of a positive solution, step by step, until only the equilibrium is left.

The entry is `theorems`, which returns the classes of `results`. The model is held by `context`, one equilibrium and
its hypotheses by `target`, and the steps so far by `partial_proof`. `samples` finds the values that guide `search`,
which puts steps together within the `budgets`. Each kind of step has a file that opens with its theorem:

    denominators        rates that are 0/0 somewhere are smooth on the limit set
    extinction          a group of states dies out, by a linear function
    cascade             a linear system or a single equation converges
    volterra            a Volterra function, whose derivative comes from `gaps` and `return_squares`
    quadratic           a function whose derivative is a quadratic form
    lasalle             the ending that these two share; their terms are written by `lyapunov_terms`
    dulac               two positive states, with no cycle; `planar` serves this step and the next two
    no_interior         two states, with no interior equilibrium
    periodic_orbit      two states, with a cycle
    single_root         two states, with one interior equilibrium by Descartes' rule
    repelling_boundary  no positive solution tends to the boundary

`no_cycle` rules out periodic orbits, as a theorem by itself. `threshold_bound` names a hypothesis that is stronger than
R0 <= 1.

Bounds on the states come from `eventual_bounds`, and proofs that a quantity is negative from `inequalities`.

`statements` writes a finished proof as a theorem, and `checks` hands that to the independent checker. `witnesses` finds
values that refute global stability. `claimed` holds an author's statement to the same proofs, and `settled` drops the
Routh-Hurwitz conditions that a theorem settles. `attractor` finds one attracting point for the proofs of persistence.

Where an endemic equilibrium has no theorem, `special_cases` sets some of the parameters of `vanishing` to zero, and
`general_names` restates what is then proved in the names of the general model.
"""

from ecoepi_cli.certificates.theorems import (
    Cascade,
    Deduction,
    Estimate,
    Extinction,
    GlobalTheorem,
    Lyapunov,
    NoCycleTheorem,
    NoInterior,
    Pairs,
    PersistentTotal,
    PlanarArgument,
    ProofStep,
    QuadraticForm,
    Reduction,
    Repeller,
    SignArgument,
    SingleRoot,
    ThresholdBound,
    renamed,
    rewritten,
)
from ecoepi_cli.theory.global_stability.attractor import ExplicitAttractor, explicit_attractor
from ecoepi_cli.theory.global_stability.checks import NO_CYCLE, Withheld
from ecoepi_cli.theory.global_stability.claimed import proves_attraction, regions_of_descent
from ecoepi_cli.theory.global_stability.results import GlobalStability, GlobalVerdict, ProofObstacle, WithoutTheorem
from ecoepi_cli.theory.global_stability.settled import settle_by_global_theorem
from ecoepi_cli.theory.global_stability.theorems import global_stability
from ecoepi_cli.theory.global_stability.witnesses import GlobalWitness
