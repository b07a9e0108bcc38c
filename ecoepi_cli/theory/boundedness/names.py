"""The names that a proof of bounds brings in: M1 for a bound, rho1 for a rate of decay, theta1 for a weight."""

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

ConstantKind = Literal["bound", "rate", "weight"]
Stems = Mapping[ConstantKind, str]

# The first stem that the model does not use is taken.
_PREFERRED_STEMS: dict[ConstantKind, tuple[str, ...]] = {
    "bound": ("M", "L", "U"),
    "rate": ("rho", "eta", "kappa"),
    "weight": ("theta", "chi", "zeta"),
}
_NAMES_PER_STATE = 2  # of each kind. The ring cannot grow, so they are all made at the start


def system_with_names(model: Model, values: Values | None) -> tuple[System, Stems]:
    """Returns the system in a ring that has a positive symbol for each constant that a proof may name."""
    namer = model.namer()
    stems = {kind: namer.new_stem(*preferred) for kind, preferred in _PREFERRED_STEMS.items()}
    numbers = range(1, _NAMES_PER_STATE * len(model.states) + 1)
    names = []
    for stem in stems.values():
        names += [f"{stem}{number}" for number in numbers]
    return System(replace(model, totals=(), parameters=(*model.constants, *names)), values), stems


class NewConstants:
    """The constants that one attempt at a step names. They are numbered after those of the steps so far."""

    def __init__(self, system: System, stems: Stems, steps: Sequence[BoundStep]) -> None:
        self.system = system
        self.stems = stems
        self.definitions: dict[str, Expr] = {}
        self._taken: set[str] = set()
        for step in steps:
            self._taken.update((step.name, *step.definitions))

    def free_name(self, kind: ConstantKind) -> str:
        """Returns the next name of that kind."""
        taken = self._taken | self.definitions.keys()
        number = 1
        while f"{self.stems[kind]}{number}" in taken:
            number += 1
        return f"{self.stems[kind]}{number}"

    def least(self, kind: ConstantKind, values: Sequence[Ratio], region: Region) -> Ratio:
        """Returns the least of some positive values: one of them, or a new symbol for their minimum."""
        negated = [-value for value in values]
        candidates = [-value for value in undominated(negated, region)]
        if len(candidates) == 1:
            return candidates[0]
        name = self.free_name(kind)
        self.definitions[name] = Call("min", tuple(map(self.system.writer.ratio, candidates)))
        return self.system.symbols.generators[name]
