"""Can the disease, or an absent species, invade an equilibrium?

`in_symbols` gives the reproduction and invasion numbers as formulas, with the conditions of the next-generation method.
`at_values` gives them at one parameter set, and leaves the floating-point work to `floating`. Both return the classes
of `results`.
"""

from ecoepi_cli.theory.invasion.at_values import reproduction_at
from ecoepi_cli.theory.invasion.in_symbols import disease_numbers, reproduction
from ecoepi_cli.theory.invasion.results import Reproduction, ReproductionNumber, StrainNumber
