"""Which states stay away from zero, in every solution that starts positive?

The entry is `theorems`, which shows one group of states after another to persist, and has each theorem checked.
`context` holds the model, and what is known so far. Each part of a proof has a file that opens with its theorem:

    regularity  the rates are smooth wherever a solution goes in the long run
    siphons     which groups could die out, and which states persist once those cannot
    faces       where the solutions go while a group is absent
    invasion    a group that grows at all those points persists

`statements` writes formulas and hypotheses in the names of the whole document.
"""

from ecoepi_cli.certificates.persistence import PersistenceTheorem
from ecoepi_cli.theory.persistence.theorems import Persistence, persistence, with_persistence
