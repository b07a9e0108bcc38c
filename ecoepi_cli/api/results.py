"""What all public results share: SymPy in place of ecoepi's own formulas, and a typeset form for notebooks.

A notebook shows an object by calling its `_repr_latex_`. The classes here supply that, in the words of the command
line. Their helper methods begin with an underscore so that users do not take them for part of the interface.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, Self, TypeVar

import sympy

from ecoepi_cli.formula.evaluation import to_sympy
from ecoepi_cli.formula.expression import Compare, Condition, Expr, Junction, names_in
from ecoepi_cli.model.definition import Model
from ecoepi_cli.render.document import Block
from ecoepi_cli.render.notebook import notebook_formula, notebook_lines, text_in_formula
from ecoepi_cli.render.text.catalogue import ENGLISH, current_language, in_english, speaking, words
from ecoepi_cli.render.views.undecided import undecided_phrases
from ecoepi_cli.render.views.view import Record, View, undecided

Sympy = Any  # an expression, relation or matrix; SymPy ships no usable types
_AnalysisResult = Any  # of any analysis; each has a `model` and an `undecided`
_Item = TypeVar("_Item")


def as_sympy(node: Expr | Condition, definitions: Mapping[str, Expr] | None = None) -> Sympy:
    """Returns the formula or condition in SymPy, with the given definitions written out.

    >>> from ecoepi_cli.formula.parser import parse_condition, parse_expression
    >>> as_sympy(parse_condition("R0 > 1"), {"R0": parse_expression("b/g")})
    b/g > 1
    """
    if isinstance(node, Junction):
        junction = sympy.And if node.word == "and" else sympy.Or
        parts = [as_sympy(part, definitions) for part in node.parts]
        return junction(*parts)
    if isinstance(node, Compare):
        return sympy.Rel(as_sympy(node.left, definitions), as_sympy(node.right, definitions), node.operator)

    meanings = {}
    for name in names_in(node):
        if definitions and name in definitions:
            meanings[name] = as_sympy(definitions[name], definitions)
        else:
            meanings[name] = sympy.Symbol(name)
    return to_sympy(node, meanings)


def sympy_tuple(nodes: Iterable[Expr | Condition]) -> tuple[Sympy, ...]:
    """Returns each formula or condition in SymPy."""
    return tuple(as_sympy(node) for node in nodes)


def sympy_dict(formulas: Mapping[str, Expr]) -> dict[str, Sympy]:
    """Returns each formula in SymPy, by its name."""
    return {name: as_sympy(formula) for name, formula in formulas.items()}


class Shown:
    """An object that a notebook typesets. What it shows is no field of a dataclass, and so is not compared."""

    _model: Model
    _blocks: list[Block]
    _language: str = ENGLISH  # that in use when it was made

    def _shown_as(self, model: Model, blocks: Iterable[Block]) -> Self:
        # A frozen dataclass refuses plain assignment.
        vars(self).update(_model=model, _blocks=list(blocks), _language=current_language())
        return self

    def _latex_lines(self) -> list[str]:
        if not hasattr(self, "_blocks"):  # a copy with changed fields, of which the words may be false
            return [text_in_formula(repr(self))]
        with speaking(self._language):
            return notebook_lines(self._model, self._blocks)

    def _repr_latex_(self) -> str:
        return notebook_formula(self._latex_lines())


class Result(Shown):
    """The whole answer of an analysis. `undecided` names what it had to leave out."""

    undecided: tuple[str, ...]
    _found: _AnalysisResult
    _data: Callable[[], Record]

    def _backed_by(self, found: _AnalysisResult, view: View) -> Self:
        """Attaches the analysis's own result, from which the words, the JSON and the figures are made."""
        vars(self).update(
            _found=found,
            _data=partial(in_english, view.data, found),
            undecided=tuple(undecided_phrases(found.undecided)),
        )
        return self._shown_as(found.model, _whole_document(found, view))

    def to_dict(self) -> Record:
        """Returns all that the command's JSON says of the result."""
        return self._data() | {"undecided": list(self.undecided)}


class ShownList(list[_Item]):
    """A list that a notebook typesets, as it does its slices."""

    def __init__(self, items: Iterable[_Item] = ()) -> None:
        super().__init__(items)
        self._language = current_language()

    def __getitem__(self, index: Any) -> Any:
        selection = super().__getitem__(index)
        if not isinstance(index, slice):
            return selection
        with speaking(self._language):
            return ShownList(selection)

    def _repr_latex_(self) -> str:
        with speaking(self._language):
            return _typeset_items(self)


class ResultList(ShownList[_Item]):
    """The whole answer of an analysis. Until it is changed it shows as a whole, with shared names defined once."""

    undecided: tuple[str, ...] = ()
    _original: list[_Item]
    _whole: Shown

    def _backed_by(self, found: _AnalysisResult, view: View) -> Self:
        self.undecided = tuple(undecided_phrases(found.undecided))
        self._original = list(self)
        as_typeset = view._replace(document=view.paper or view.document)  # as in the command's LaTeX
        self._whole = Shown()._shown_as(found.model, _whole_document(found, as_typeset))
        return self

    def _repr_latex_(self) -> str:
        if self == self._original:
            return self._whole._repr_latex_()
        return super()._repr_latex_()


class ShownTuple(tuple[_Item, ...]):
    """A tuple that a notebook typesets."""

    def __init__(self, items: Iterable[_Item] = ()) -> None:
        self._language = current_language()

    def _repr_latex_(self) -> str:
        with speaking(self._language):
            return _typeset_items(self)


class ShownDict(dict[str, Sympy]):
    """Formulas by name, which a notebook typesets."""

    def __init__(self, formulas: Mapping[str, Sympy] | Iterable[tuple[str, Sympy]] = ()) -> None:
        super().__init__(formulas)
        self._language = current_language()

    def _repr_latex_(self) -> str:
        with speaking(self._language):
            lines = []
            for name, formula in self.items():
                typeset_formula = text_in_formula(words("none")) if formula is None else sympy.latex(formula)
                lines.append(text_in_formula(f"{name}: ") + typeset_formula)
            return _typeset_lines(lines)


def _whole_document(found: _AnalysisResult, view: View) -> list[Block]:
    return [*view.document(found), *undecided(found.undecided)]


def _typeset_items(items: Iterable[object]) -> str:
    lines = []
    for item in items:
        if isinstance(item, Shown):
            lines.extend(item._latex_lines())
        else:
            lines.extend(["", sympy.latex(item)])
    return _typeset_lines(lines)


def _typeset_lines(lines: list[str]) -> str:
    return notebook_formula(lines or [text_in_formula(words("The list is empty."))])
