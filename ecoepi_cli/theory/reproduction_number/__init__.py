"""Reproduction and invasion numbers, and the thresholds that they give.

`residents` finds what can be invaded and by whom, and `infection_terms` offers ways to pick the new infections.
`next_generation` keeps one that can meet the method's conditions, and `radius` finds the spectral radius. `ranking`
says which disease-free equilibrium R0 belongs to. `thresholds` names the numbers and recognises the conditions that
compare them with one; `endemic_forms` uses them in coordinates.
"""

from ecoepi_cli.theory.reproduction_number.endemic_forms import in_terms_of
from ecoepi_cli.theory.reproduction_number.infection_terms import Split, new_terms, splits
from ecoepi_cli.theory.reproduction_number.next_generation import Generation, Status, generation_matrices, sign_at
from ecoepi_cli.theory.reproduction_number.radius import Form
from ecoepi_cli.theory.reproduction_number.residents import (
    Resident,
    disease_free,
    invading_groups,
    is_disease_free,
    obstacle,
)
from ecoepi_cli.theory.reproduction_number.thresholds import (
    NO_DERIVATIVE,
    NO_SPLIT,
    Invasion,
    Strain,
    Thresholds,
    thresholds_of,
)
