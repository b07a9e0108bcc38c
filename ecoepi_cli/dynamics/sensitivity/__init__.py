"""Which parameters matter most to a reproduction number, or to a coordinate of a stable equilibrium?

The equilibrium is solved exactly at the given values. Everything after that is numerical.

    study        the entry: draws the parameter sets, finds the normalised indices, and gathers the results
    quantity     chooses what is measured, and evaluates it for many parameter sets at once
    following    moves the equilibrium to each of those sets
    correlation  Latin hypercube samples, and partial rank correlations
    directions   whether the quantity rises or falls with each parameter, by its slopes
"""

from ecoepi_cli.dynamics.sensitivity.study import MOST_SAMPLES, Design, Effect, Sensitivity, sensitivity
