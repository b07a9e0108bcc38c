"""Which parameters matter most to a reproduction number, or to a coordinate of a stable equilibrium?

`quantity` chooses what is measured, at the exactly solved equilibrium, and evaluates it for many parameter sets at
once, for which `following` moves that equilibrium along. `study` draws the sets, and takes from the values the
normalised indices and, through `correlation`, the partial rank correlations. `directions` says from slopes whether the
quantity rises or falls with each parameter. All of it is numerical.
"""

from ecoepi_cli.dynamics.sensitivity.study import MOST_SAMPLES, Design, Effect, Sensitivity, sensitivity
