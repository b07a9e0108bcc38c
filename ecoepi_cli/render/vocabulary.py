"""Gives each name one meaning in a document whose passages were worked out apart.

Each analysis chooses its own abbreviations, so the bounds may call S + I + R what the equilibria call S + I: N. The
passages are taken in turn. A name is kept if it is new, or if it stands for the same formula as before. Otherwise it
is replaced throughout its passage, which changes no statement. Names are compared as they look in print, so C1, C_1
and the cycle C1 count as one.

If a first passage says N = S + I + R, a second that says N = S + I is made to say W = S + I.
"""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from itertools import count

from ecoepi_cli.formula.expression import Expr, Sym
from ecoepi_cli.formula.names import without_markup
from ecoepi_cli.formula.syntax import STAR
from ecoepi_cli.model.coordinates import named_coordinate
from ecoepi_cli.model.definition import Model
from ecoepi_cli.render.document import Block, Equation, Label, MatrixBlock
from ecoepi_cli.render.latex.symbols import SymbolTable
from ecoepi_cli.render.renaming import parts_of, rename_symbols, symbols_in
from ecoepi_cli.theory.system import unordered_key

Definition = Expr | MatrixBlock
_DIGITS = "0123456789"
_SINGLE_LETTERS = "WZUGHPQBD"  # a single name that clashes is most often a sum of states
_SERIES_LETTERS = "BDGHPQUZW"  # and a numbered series is most often a polynomial's coefficients


class Vocabulary:
    """The names that a document has used. The passages that are given first keep theirs."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._symbols = SymbolTable(model)
        self._declared = {*model.states, *model.constants, *model.lets}
        self._taken = {self._in_print(name) for name in self._declared}  # as they look in print
        # The name in the document, for each name of a passage together with its meaning there.
        self._document_names: dict[tuple[str, Hashable], str] = {}

    def reserve_labels(self, blocks: Iterable[Block]) -> None:
        """Reserves the names of these blocks' equilibria and cycles, which figures and data use too."""
        for part in parts_of(list(blocks)):
            if isinstance(part, Label):
                self._taken.add(without_markup(self._symbols.label(part.name)))

    def passage(self, blocks: Iterable[Block], cited: Mapping[str, Expr] | None = None, tag: str = "") -> list[Block]:
        """Returns the blocks, with another name for each that means something else in the document.

        `cited` defines names that the passage may use without showing them. `tag` is, for example, the number of the
        equilibrium that the passage is about. If L is taken, the tag 1 makes it L_1. With no tag, it gets
        another letter.
        """
        blocks = list(blocks)
        self.reserve_labels(blocks)
        used = [name for name in _unstarred_names(blocks) if self._is_introduced(name)]
        definitions = self._introduced_definitions(blocks, cited or {})
        in_passage = {self._in_print(name) for name in used}
        new_letters = {}
        if not tag:
            new_letters = self._new_letters(used, definitions, in_passage)
        chosen: dict[str, str] = {}

        def new_name(starred_name: str) -> str:
            name, star, equilibrium = starred_name.partition(STAR)
            if name in definitions and name not in chosen:
                # Meanings are compared in the document's names, so those within the definition are settled first.
                chosen[name] = name  # this ends the recursion, if the definition holds its own name
                definition = rename_symbols(definitions[name], new_name)
                key = (name, self._meaning(definition))
                if key not in self._document_names:
                    self._document_names[key] = self._take_free_variant(name, in_passage, new_letters, tag)
                chosen[name] = self._document_names[key]
            return chosen.get(name, name) + star + equilibrium

        result = rename_symbols(blocks, new_name)
        for name in used:
            if name not in definitions:
                self._taken.add(self._in_print(name))
        return result

    def _introduced_definitions(self, blocks: list[Block], cited: Mapping[str, Expr]) -> dict[str, Definition]:
        known = {**definitions_in(blocks), **cited}
        return {name: known[name] for name in known if self._is_introduced(name)}

    def _is_introduced(self, name: str) -> bool:
        """Tells whether the name is one of ours, and not one of the model's."""
        return name not in self._declared and not named_coordinate(self._model, name)

    def _in_print(self, name: str) -> str:
        return without_markup(self._symbols[name])

    def _meaning(self, definition: Definition) -> Hashable:
        """Returns a key that is the same for formulas that differ in print only by the order of their terms."""
        typeset = rename_symbols(definition, lambda name: self._symbols[name])
        if isinstance(typeset, MatrixBlock):
            return tuple(tuple(row) for row in typeset.rows)
        return unordered_key(typeset)

    def _new_letters(
        self, used: list[str], definitions: Mapping[str, Definition], in_passage: set[str]
    ) -> dict[str, str]:
        """Returns another letter for each stem that has a name which is already taken.

        The stem of C1 is C. A whole series changes its letter together, so C1, C2 become B1, B2 and not B1, C2.
        """
        earlier_stems = {_stem(name) for name, _ in self._document_names}
        taken_stems = {_stem(name) for name in self._taken | in_passage}
        new_letters: dict[str, str] = {}
        for name in used:
            stem = _stem(name)
            if name not in definitions or stem in new_letters:
                continue
            is_numbered = stem != name
            if is_numbered and stem in earlier_stems:  # it continues a series of an earlier passage
                continue
            if self._in_print(name) in self._taken:
                new_letters[stem] = _spare_letter(name, taken_stems)
                taken_stems.add(new_letters[stem])
        return new_letters

    def _take_free_variant(self, name: str, in_passage: set[str], new_letters: Mapping[str, str], tag: str) -> str:
        """Takes the first of the name's variants that the document has not used, and that the passage does not need."""
        for variant in _variants(name, new_letters, tag):
            printed = self._in_print(variant)
            is_needed = variant != name and printed in in_passage
            if printed not in self._taken and not is_needed:
                break
        self._taken.add(printed)
        return variant


def definitions_in(blocks: object) -> dict[str, Definition]:
    """Returns the first definition that the blocks give of each name.

    If N has none of its own, an equation such as `N* = S* + I*` is taken to define N as S + I.
    """
    direct: dict[str, Definition] = {}
    starred: dict[str, Definition] = {}
    for part in parts_of(blocks):
        if isinstance(part, MatrixBlock):
            for name, definition in _matrix_definitions(part):
                direct.setdefault(name, definition)
        elif isinstance(part, Equation) and isinstance(part.left, Sym):
            formula = _defining_formula(part)
            if formula is None:
                continue
            if STAR in part.left.name:
                starred.setdefault(_unstarred(part.left.name), rename_symbols(formula, _unstarred))
            else:
                direct.setdefault(part.left.name, formula)
    return starred | direct


def _matrix_definitions(matrix: MatrixBlock) -> Iterator[tuple[str, Definition]]:
    """Yields the name of each entry with its formula, and then the name of the matrix with its rows."""
    for names, entries in zip(matrix.names, matrix.rows):
        for name, entry in zip(names, entries):
            if isinstance(entry, Expr):
                yield name, entry
    if isinstance(matrix.left, Sym):
        yield matrix.left.name, MatrixBlock("", matrix.rows, ())


def _defining_formula(equation: Equation) -> Expr | None:
    """Returns the formula of `name = formula` or of a chain such as `name = formula > 0`, and otherwise None."""
    if equation.relation != "==":
        return None
    formula = equation.right
    if isinstance(formula, Equation):
        formula = formula.left
    return formula if isinstance(formula, Expr) else None


def _spare_letter(name: str, taken_stems: set[str]) -> str:
    """Returns a letter for the name that is not taken, or the name's stem if all are."""
    stem = _stem(name)
    letters = _SINGLE_LETTERS if stem == name else _SERIES_LETTERS
    for letter in letters:
        if letter not in taken_stems:
            return letter
    return stem


def _variants(name: str, new_letters: Mapping[str, str], tag: str) -> Iterator[str]:
    """Yields the names that may stand for this one, the best first and without end."""
    stem = _stem(name)
    if stem in new_letters:
        yield new_letters[stem] + name.removeprefix(stem)
    yield name
    if tag:
        yield f"{name}_{tag}"
    for number in count(1):
        yield f"{stem}{number}"


def _stem(name: str) -> str:
    """Returns the name without the number at its end."""
    return name.rstrip(_DIGITS)


def _unstarred(name: str) -> str:
    return name.partition(STAR)[0]


def _unstarred_names(blocks: list[Block]) -> list[str]:
    names = [_unstarred(name) for name in symbols_in(blocks)]
    return list(dict.fromkeys(names))
