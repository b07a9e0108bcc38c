"""Can the disease, or an absent species, invade an equilibrium?

`numbers` gives reproduction and invasion numbers in symbols, with the conditions of the method. `at_values` gives
them at one parameter set, with the help of `floating`.
"""

from ecoepi_cli.theory.invasion.at_values import reproduction_at
from ecoepi_cli.theory.invasion.numbers import REQUIREMENTS, Number, Part, Reproduction, basic_numbers, reproduction
