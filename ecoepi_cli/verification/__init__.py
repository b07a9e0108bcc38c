"""Is what a paper says right?

A claim is one or more statements about a model. `verification` takes each claim through its statements, and gives it
one of the `findings`: proved, refuted or unrefuted. A finding has one of the `reasons`, and may have one of the
`corrections`. Those are data, which render/ puts into words.

A claim in symbols is about almost all positive values of the parameters. All such claims share a `symbolic_analysis`
of the model, and `coordinates` settles each one's `claimed_equilibrium`. A statement is then checked in two steps:

1. A proof is sought on whole `equilibrium_sets`, by the logic in `implications` and the algebra in `radicals`.
2. Failing that, a counterexample is sought among the parameter sets of `trials`, at their `trial_points`.

Each sort of statement has its file: `identities`, `r0`, `counts`, `existence`, `local_stability`, `global_stability`,
`persistence`, `ultimate_bounds` and `lyapunov_functions`. They are helped by `sufficiency`, `volume` and
`lyapunov_signs`.

A claim with values is held against the `numeric_analysis` at those values, by `printed_values`, `printed_points` and
`printed_eigenvalues`. `agreement` says how close a rounded number must be, and `boxes` shows that a point is not there.

`bare_polynomials` checks Routh-Hurwitz conditions that belong to no model. `budgets` limits the effort.
"""

from ecoepi_cli.verification import corrections, reasons
from ecoepi_cli.verification.findings import Finding
from ecoepi_cli.verification.verification import Verification, reproduction_numbers, verify
