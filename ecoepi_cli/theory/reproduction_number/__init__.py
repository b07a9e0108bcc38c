"""Reproduction and invasion numbers in symbols, by the next-generation method.

`residents` finds the equilibria that can be invaded, and by whom. `infection_terms` offers ways to choose the new
infections, `next_generation` keeps one for which F and V meet the method's conditions, and `radius` finds the spectral
radius of F V^-1. The results are the classes of `invasions`. `ranking` says which disease-free equilibrium R0 belongs
to. `named_numbers` runs these steps, names the numbers, and recognises the conditions that compare them with one.
`endemic_forms` uses them to shorten the coordinates of an endemic equilibrium.
"""

from ecoepi_cli.theory.reproduction_number.endemic_forms import coordinates_in_reproduction_number
from ecoepi_cli.theory.reproduction_number.infection_terms import Split, candidate_splits, customary_split
from ecoepi_cli.theory.reproduction_number.invasions import InfectionInflow, Invasion, NoNumber, Strain, WhyNoNumber
from ecoepi_cli.theory.reproduction_number.named_numbers import NamedNumbers, named_numbers_of
from ecoepi_cli.theory.reproduction_number.next_generation import GenerationMatrices, Status, matrices_on_face, sign_at
from ecoepi_cli.theory.reproduction_number.radius import RadiusForm
from ecoepi_cli.theory.reproduction_number.residents import (
    Resident,
    disease_free_equilibria,
    infection_inflow,
    invading_groups,
    is_disease_free,
)
