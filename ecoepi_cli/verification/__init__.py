"""Is what a paper says right?

`verification` takes each claim through its statements. In symbols, `coordinates` settles the `subject`, the
equilibrium that the claim is about. Then `identities`, `thresholds`, `counts`, `existence` and `stability` each try for
a proof at its `sites`, by `implications` and `radicals`, and else for a counterexample at its `spots` in the `trials`.
`limits`, `attraction` and `functions` do the same for bounds, global stability and Lyapunov functions.
With values, `printed` and `printed_points` hold the numbers against the `census`, by the rules of `agreement`.
`bare_polynomials` needs no model.
"""

from ecoepi_cli.verification.findings import Finding
from ecoepi_cli.verification.verification import Verification, reproduction_numbers, verify
