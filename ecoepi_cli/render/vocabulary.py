"""Gives each name one meaning in a document whose passages were worked out apart.

Each analysis chooses its own abbreviations, so the bounds may call S + I + R what the equilibria call S + I: N. The
passages are taken in turn. A name is kept if it is new, or if it stands for the same formula as before. Otherwise it
is replaced throughout its passage, which changes no statement. Names are compared as they look in print, so C1, C_1
and the cycle C1 count as one.
"""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from itertools import count

from ecoepi_cli.formula.expression import Expr, Sym
from ecoepi_cli.formula.names import without_markup
from ecoepi_cli.formula.syntax import STAR
from ecoepi_cli.model.coordinates import named_coordinate
from ecoepi_cli.model.definition import Model
from ecoepi_cli.render.document import Block, Equation, Label, Matrix
from ecoepi_cli.render.latex.symbols import SymbolTable
from ecoepi_cli.render.renaming import parts_of, renamed, symbols_in
from ecoepi_cli.theory.system import likeness

Definition = Expr | Matrix
_DIGITS = "0123456789"
_SINGLE_LETTERS = "WZUGHPQBD"  # a single name that clashes is most often a sum of states
_SERIES_LETTERS = "BDGHPQUZW"  # and a numbered series is most often a polynomial's coefficients


class Vocabulary:
    """The names that a document has spent. The passages that are given first keep theirs."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._symbols = SymbolTable(model)
        self._declared = {*model.states, *model.constants, *model.lets}
        self._spent = {self._look(name) for name in self._declared}
        self._names: dict[tuple[str, Hashable], str] = {}  # by a passage's own name and its meaning there

    def reserve_labels(self, blocks: Iterable[Block]) -> None:
        """Keeps the names of these blocks' equilibria and cycles, which figures and data use too."""
        for part in parts_of(list(blocks)):
            if isinstance(part, Label):
                self._spent.add(without_markup(self._symbols.label(part.name)))

    def passage(self, blocks: Iterable[Block], cited: Mapping[str, Expr] | None = None, tag: str = "") -> list[Block]:
        """The blocks, with another name for each that means something else in the document.

        `cited` defines names that the passage may use without showing them. With a `tag`, such as the number of the
        equilibrium that it is about, L gives way to L_1, and otherwise to another letter.
        """
        blocks = list(blocks)
        self.reserve_labels(blocks)
        used = [name for name in _unstarred_names(blocks) if self._is_introduced(name)]
        known = {**definitions_in(blocks), **(cited or {})}
        definitions = {name: known[name] for name in known if self._is_introduced(name)}
        own_looks = {self._look(name) for name in used}
        letters = self._new_letters(used, definitions, own_looks) if not tag else {}
        chosen: dict[str, str] = {}

        def new_name(starred_name: str) -> str:
            name, star, equilibrium = starred_name.partition(STAR)
            if name in definitions and name not in chosen:
                chosen[name] = name  # for a definition that holds its own name
                key = (name, self._meaning(renamed(definitions[name], new_name)))
                if key not in self._names:
                    self._names[key] = self._spend(name, own_looks, letters, tag)
                chosen[name] = self._names[key]
            return chosen.get(name, name) + star + equilibrium

        result = renamed(blocks, new_name)
        self._spent.update(self._look(name) for name in used if name not in definitions)
        return result

    def _is_introduced(self, name: str) -> bool:
        return name not in self._declared and not named_coordinate(self._model, name)

    def _look(self, name: str) -> str:
        return without_markup(self._symbols[name])

    def _meaning(self, definition: Definition) -> Hashable:
        """The same for formulas that differ in print only by the order of their terms."""
        typeset = renamed(definition, self._symbols.__getitem__)
        if isinstance(typeset, Matrix):
            return tuple(map(tuple, typeset.rows))
        return likeness(typeset)

    def _new_letters(self, used: list[str], definitions: Mapping[str, Definition], own: set[str]) -> dict[str, str]:
        """Another letter for each series that meets a label or another series, so that C1, C2, C3 stay together."""
        shared = {_stem(name) for name, _ in self._names}
        taken = {_stem(spent) for spent in self._spent | own}
        letters: dict[str, str] = {}
        for name in used:
            stem = _stem(name)
            is_whole_series = stem == name or stem not in shared
            if name in definitions and is_whole_series and stem not in letters and self._look(name) in self._spent:
                spare = _SINGLE_LETTERS if stem == name else _SERIES_LETTERS
                letters[stem] = next((letter for letter in spare if letter not in taken), stem)
                taken.add(letters[stem])
        return letters

    def _spend(self, name: str, own_looks: set[str], letters: Mapping[str, str], tag: str) -> str:
        """The first of the name's variants that the document has not used, and that the passage does not need."""
        for variant in _variants(name, letters, tag):
            shown = self._look(variant)
            if shown not in self._spent and (variant == name or shown not in own_looks):
                break
        self._spent.add(shown)
        return variant


def definitions_in(blocks: object) -> dict[str, Definition]:
    """What each name is first said to be. `N* = S* + I*` defines N as S + I."""
    plain: dict[str, Definition] = {}
    starred: dict[str, Definition] = {}
    for part in parts_of(blocks):
        if isinstance(part, Matrix):
            for names, entries in zip(part.names, part.rows):
                for name, entry in zip(names, entries):
                    if isinstance(entry, Expr):
                        plain.setdefault(name, entry)
            if isinstance(part.left, Sym):
                plain.setdefault(part.left.name, Matrix("", part.rows, ()))
        elif isinstance(part, Equation) and isinstance(part.left, Sym) and part.relation == "==":
            formula = part.right.left if isinstance(part.right, Equation) else part.right
            if not isinstance(formula, Expr):
                continue
            if STAR in part.left.name:
                starred.setdefault(_unstarred(part.left.name), renamed(formula, _unstarred))
            else:
                plain.setdefault(part.left.name, formula)
    return starred | plain


def _variants(name: str, letters: Mapping[str, str], tag: str) -> Iterator[str]:
    stem = _stem(name)
    if stem in letters:
        yield letters[stem] + name.removeprefix(stem)
    yield name
    if tag:
        yield f"{name}_{tag}"
    for number in count(1):
        yield f"{stem}{number}"


def _stem(name: str) -> str:
    return name.rstrip(_DIGITS)


def _unstarred(name: str) -> str:
    return name.partition(STAR)[0]


def _unstarred_names(blocks: list[Block]) -> list[str]:
    return list(dict.fromkeys(map(_unstarred, symbols_in(blocks))))
