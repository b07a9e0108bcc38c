"""Defines each abbreviation of a document once, where it is first used."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TypeVar

from ecoepi_cli.formula.expression import (
    Compare,
    Condition,
    Expr,
    Junction,
    Sym,
    definitions_used,
    names_in,
    substitute,
    substitute_in_condition,
)
from ecoepi_cli.formula.syntax import STAR
from ecoepi_cli.model.definition import Model
from ecoepi_cli.render.document import Block, Equation, Formulas, TheoremBlock, then
from ecoepi_cli.render.renaming import DocumentPart, rename_symbols, symbols_in
from ecoepi_cli.render.vocabulary import definitions_in

Node = TypeVar("Node", bound=Expr | Condition)


class Names:
    """`formulas` is the document's glossary, and `defined` the names that the reader has met.

    `interior` names the equilibrium whose coordinates are written with a plain star.
    """

    def __init__(
        self, model: Model, formulas: Mapping[str, Expr] | None = None, defined: Iterable[str] = (), interior: str = ""
    ) -> None:
        self.interior = interior
        self._first_used_at: dict[str, str] = {}  # for the names whose values differ between equilibria
        self._defined_at: dict[str, set[str]] = {}  # those of them that the reader has met, by equilibrium
        self.model, self.formulas, self.defined = model, dict(formulas or {}), set(defined)
        self.moving = {*model.states, *(name for name in model.lets if self._holds_state(name, model.lets))}

    def _holds_state(self, name: str, formulas: Mapping[str, Expr]) -> bool:
        inside = names_in(*definitions_used(formulas, Sym(name)).values())
        return name not in self.model.constants and not set(self.model.states).isdisjoint(inside)

    def at(self, equilibrium: str, write: Callable[[], Iterable[DocumentPart]]) -> list[DocumentPart]:
        """What `write` says about one equilibrium, with each starred name marked as the value there.

        An abbreviation that holds a state has another value at each equilibrium. So it is defined anew at each, and
        is marked like a state at all but the first.
        """
        general = self._holding_states(self.defined)
        for name in general:
            self._first_used_at.setdefault(name, "")
        self.defined |= self._defined_at.get(equilibrium, set())
        parts = list(write())
        self._defined_at[equilibrium] = self._holding_states(self.defined) - general
        self.defined -= self._defined_at[equilibrium]

        # The matrices F and V are in no glossary. What a proof names for itself ends with the proof.
        stated = [part.statement if isinstance(part, TheoremBlock) else part for part in parts]
        unlisted = definitions_in(stated).keys() - {*self.formulas, *self.model.states, *self.model.constants}
        mark = STAR if equilibrium == self.interior else STAR + equilibrium
        marked = {}
        for name in symbols_in(parts):
            is_abbreviation = name not in self.moving and bool(self._holding_states([name]))
            if name.endswith(STAR):
                marked[name] = name.removesuffix(STAR) + mark
            elif name in unlisted or is_abbreviation:
                first = self._first_used_at.setdefault(name, equilibrium)
                if first != equilibrium:
                    marked[name] = name + mark
        return rename_symbols(parts, lambda name: marked.get(name, name))

    def _holding_states(self, names: Iterable[str]) -> set[str]:
        return {name for name in names if name in self.formulas and not self.is_constant(name)}

    def add(self, formulas: Mapping[str, Expr], moving: Iterable[str] = ()) -> None:
        """Takes in a row's own definitions. `moving` names vary with the states, and so are starred with them."""
        self.defined -= {name for name, formula in formulas.items() if self.formulas.get(name, formula) != formula}
        self.formulas |= formulas
        sums = [
            name
            for name, formula in formulas.items()
            if set(map(Sym, self.model.states)).issuperset(getattr(formula, "terms", [None]))
        ]
        self.moving |= {*moving, *sums}

    def star(self, node: Node) -> Node:
        """With each state, total and force of infection as its value at the equilibrium."""
        stars = {name: Sym(name + STAR) for name in self.moving}
        return substitute_in_condition(node, stars) if isinstance(node, Compare | Junction) else substitute(node, stars)  # type: ignore[return-value]

    def new(self, *nodes: Expr | Condition, is_starred: bool = True) -> list[Equation]:
        """The definitions that the formulas need and the reader has not met, each after those that it uses."""
        rows: list[Equation] = []

        def place(name: str) -> None:
            if name in self.formulas and name not in self.defined:
                self.defined.add(name)
                for inner in names_in(formula := self.formulas[name]):
                    place(inner)
                rows.append(
                    Equation(self.star(Sym(name)), self.star(formula)) if is_starred else Equation(Sym(name), formula)
                )

        wanted = self._reached(nodes)
        for name in (name for name in self.formulas if name in wanted):
            place(name)
        return rows

    def _reached(self, nodes: Iterable[Expr | Condition]) -> Mapping[str, Expr]:
        return definitions_used({name: f for name, f in self.formulas.items() if name not in self.defined}, *nodes)

    def where(self, *nodes: Expr | Condition, word: str = "where", end: str = ".") -> Iterator[Block]:
        """ "where", and the definitions that are new; nothing if none is."""
        if rows := self.new(*nodes):
            yield from (then(word), Formulas(rows, end))

    def has_new(self, *nodes: Expr | Condition) -> bool:
        """Whether `where` would say anything."""
        return bool(self._reached(nodes))

    def is_constant(self, name: str) -> bool:
        """Whether the name's definition holds no state."""
        return not self._holds_state(name, self.formulas)
