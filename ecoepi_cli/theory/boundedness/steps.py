"""The names that the steps of a proof of bounds bring in."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.certificates.bounds import BoundStep
from ecoepi_cli.formula.expression import Call, Expr
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.boundedness.extremes import undominated
from ecoepi_cli.theory.system import System, Values

Kind = Literal["bound", "rate", "weight"]
Stems = Mapping[Kind, str]

_WISHES: dict[Kind, tuple[str, ...]] = {
    "bound": ("M", "L", "U"),
    "rate": ("rho", "eta", "kappa"),
    "weight": ("theta", "chi", "zeta"),
}


def system_with_names(model: Model, values: Values | None) -> tuple[System, Stems]:
    """Returns the system in a ring that has a positive symbol for each constant that a proof may name."""
    namer = model.namer()
    stems = {kind: namer.new_stem(*wishes) for kind, wishes in _WISHES.items()}
    names = [f"{stem}{i + 1}" for stem in stems.values() for i in range(2 * len(model.states))]
    return System(replace(model, totals=(), parameters=(*model.constants, *names)), values), stems


class Draft:
    """The constants that one attempt names. They are numbered after those of the steps so far."""

    def __init__(self, system: System, stems: Stems, steps: Sequence[BoundStep]) -> None:
        self.system, self.stems = system, stems
        self.taken = {name for step in steps for name in (step.name, *step.definitions)}
        self.definitions: dict[str, Expr] = {}

    def free_name(self, kind: Kind) -> str:
        """Returns the next name of that kind."""
        number = 1
        while (name := f"{self.stems[kind]}{number}") in self.taken or name in self.definitions:
            number += 1
        return name

    def named(self, kind: Kind, formula: Expr) -> Ratio:
        """Returns a new symbol for a positive formula."""
        self.definitions[name := self.free_name(kind)] = formula
        return self.system.symbols.generators[name]

    def least(self, kind: Kind, values: Sequence[Ratio], region: Region) -> Ratio:
        """Returns the least of some positive values: one of them, or a symbol for their minimum."""
        kept = [-value for value in undominated([-value for value in values], region)]
        return kept[0] if len(kept) == 1 else self.named(kind, Call("min", tuple(map(self.system.writer.ratio, kept))))
