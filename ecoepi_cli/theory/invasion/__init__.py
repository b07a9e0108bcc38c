"""Can the disease, or an absent species, invade an equilibrium?

Theorem (van den Driessche and Watmough, Mathematical Biosciences 180 (2002) 29-48). Write the Jacobian of the invaders
as F - V, where F, the gains by new infections or births, has no negative entry, and V, the losses and transfers, is a
non-singular M-matrix. Let no invader arrive from outside, and let the equilibrium be stable while they are absent. Then
it is stable if the spectral radius of F V^-1 is below one, and unstable if that is above one.

For I' = beta S I - (gamma + mu) I at S = Lambda/mu, F is beta Lambda/mu and V is gamma + mu. Their quotient is R0.

`in_symbols` gives the reproduction and invasion numbers as formulas, with the conditions of the next-generation method.
`at_values` gives them at one parameter set, and leaves the floating-point work to `floating`. Both return the classes
of `results`.
"""

from ecoepi_cli.theory.invasion.at_values import reproduction_at
from ecoepi_cli.theory.invasion.in_symbols import disease_numbers, reproduction
from ecoepi_cli.theory.invasion.results import Reproduction, ReproductionNumber, StrainNumber
