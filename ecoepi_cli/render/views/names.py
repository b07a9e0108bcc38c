"""Defines each abbreviation of a document once, where it is first used."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import TypeVar, cast

from ecoepi_cli.formula.expression import (
    Add,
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
from ecoepi_cli.render.text.catalogue import template, translated
from ecoepi_cli.render.vocabulary import definitions_in

Node = TypeVar("Node", bound=Expr | Condition)

# The words that may lead into definitions.
WHERE = template("where")
WITH = template("with")
HERE = template("Here")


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
        self.model = model
        self.formulas = dict(formulas or {})
        self.defined = set(defined)
        self.moving = set(model.states)  # the names that are starred at an equilibrium
        self.moving.update(name for name in model.lets if self._holds_state(name, model.lets))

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

        marked = self._marked_names(equilibrium, parts)
        return rename_symbols(parts, lambda name: marked.get(name, name))

    def _marked_names(self, equilibrium: str, parts: list[DocumentPart]) -> dict[str, str]:
        """Returns the new name of each symbol that must show at which equilibrium it is taken."""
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
        return marked

    @contextmanager
    def aside(self) -> Iterator[None]:
        """What is defined within the block is forgotten after it, since a reader may skip an appendix."""
        before = set(self.defined)
        yield
        self.defined &= before

    def _holding_states(self, names: Iterable[str]) -> set[str]:
        return {name for name in names if name in self.formulas and not self.is_constant(name)}

    def add(self, formulas: Mapping[str, Expr], moving: Iterable[str] = ()) -> None:
        """Takes in a row's own definitions. `moving` names vary with the states, and so are starred with them."""
        self.defined -= {name for name, formula in formulas.items() if self.formulas.get(name, formula) != formula}
        self.formulas |= formulas
        self.moving.update(moving)
        states = set(map(Sym, self.model.states))
        for name, formula in formulas.items():
            if isinstance(formula, Add) and states.issuperset(formula.terms):
                self.moving.add(name)

    def star(self, node: Node) -> Node:
        """With each state, total and force of infection as its value at the equilibrium."""
        stars = {name: Sym(name + STAR) for name in self.moving}
        if isinstance(node, Compare | Junction):
            return cast(Node, substitute_in_condition(node, stars))
        return cast(Node, substitute(cast(Expr, node), stars))

    def new(self, *nodes: Expr | Condition, is_starred: bool = True) -> list[Equation]:
        """The definitions that the formulas need and the reader has not met, each after those that it uses."""
        rows: list[Equation] = []

        def place(name: str) -> None:
            if name not in self.formulas or name in self.defined:
                return
            self.defined.add(name)
            formula = self.formulas[name]
            for inner in names_in(formula):
                place(inner)
            if is_starred:
                rows.append(Equation(self.star(Sym(name)), self.star(formula)))
            else:
                rows.append(Equation(Sym(name), formula))

        wanted = self._reached(nodes)
        for name in self.formulas:
            if name in wanted:
                place(name)
        return rows

    def _reached(self, nodes: Iterable[Expr | Condition]) -> Mapping[str, Expr]:
        unmet = {name: formula for name, formula in self.formulas.items() if name not in self.defined}
        return definitions_used(unmet, *nodes)

    def where(self, *nodes: Expr | Condition, word: str = WHERE, end: str = ".") -> Iterator[Block]:
        """Yields the word, translated, and the definitions that are new; nothing if none is."""
        rows = self.new(*nodes)
        if rows:
            yield then(translated(word))
            yield Formulas(rows, end)

    def has_new(self, *nodes: Expr | Condition) -> bool:
        """Whether `where` would say anything."""
        return bool(self._reached(nodes))

    def is_constant(self, name: str) -> bool:
        """Whether the name's definition holds no state."""
        return not self._holds_state(name, self.formulas)
