"""The names that one document introduces. Each has one meaning, and looks like no name of the model."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from copy import copy, deepcopy
from functools import cache
from itertools import product
from string import ascii_lowercase

from ecoepi_cli.formula.expression import (
    ZERO,
    Add,
    Compare,
    Condition,
    Div,
    Expr,
    Junction,
    Mul,
    Neg,
    Sym,
    add,
    definitions_used,
    excess,
    mul,
    names_in,
    neg,
    operands,
    replace_subformulas,
    signed_terms,
    size,
    walk,
)
from ecoepi_cli.formula.names import Namer
from ecoepi_cli.theory.system.orientation import is_mixed, opposite
from ecoepi_cli.theory.system.phrases import Phrases, likeness

LONGEST = 26  # names and numbers in one formula: two lines of a terminal, or of a journal's page
_WORTH_A_NAME = 6  # the names and numbers that an abbreviation must save, after paying for its own definition
_LEAST_PART = 4  # looking up a shorter part costs more than reading it
# Other sections name their own things F, V, W, L, M and N, and equilibria are E, F and S.
_LETTERS = "ABCDGHPQUZ"


class Glossary:
    """`formulas` defines every name given so far, each after those that it uses."""

    def __init__(self, namer: Namer) -> None:
        self.namer, self.formulas = namer, dict[str, Expr]()
        self.parts: tuple[str, ...] = ("D", "Q")  # the wishes for the names of long or recurring parts
        self._names: dict[Hashable, str] = {}
        self._stems: dict[tuple[str, ...], str] = {}

    def copy(self) -> Glossary:
        """One to which names can be added without changing this one."""
        other = copy(self)
        other.namer, other.formulas = deepcopy(self.namer), dict(self.formulas)
        other._names, other._stems = dict(self._names), dict(self._stems)
        return other

    def adopt(self, other: Glossary) -> None:
        """Takes over the names that a copy has been given."""
        self.namer, self.formulas, self._names, self._stems = other.namer, other.formulas, other._names, other._stems

    def stem(self, *wishes: str) -> str:
        """A letter that nothing else uses, with any numeric subscript."""
        return self.namer.new_stem(*stems(*wishes))

    def define(self, wish: str, formula: Expr) -> Sym:
        """The wished name, or one like it, for the formula."""
        name = self.namer.new_name(wish, *_lettered(wish + "_"))
        self.formulas[name] = formula
        return Sym(name)

    def series(self, *wishes: str) -> str:
        """The stem that `numbered` uses for these wishes."""
        if wishes not in self._stems:
            self._stems[wishes] = self.stem(*wishes)
        return self._stems[wishes]

    def numbered(self, formula: Expr, wishes: tuple[str, ...] = ()) -> Sym:
        """The formula's name in a series such as D1, D2, ...; the one that it has, if it was named before."""
        if (key := likeness(formula)) not in self._names:
            stem, formula = self.series(*wishes or self.parts), self._fitted(formula)
            count = sum(name.rstrip("0123456789") == stem for name in self.formulas)
            self._names[key] = self.define(f"{stem}{count + 1}", formula).name
        return Sym(self._names[key])

    def used(self, *nodes: Expr | Condition) -> dict[str, Expr]:
        """The definitions that the formulas need, each after those that it uses."""
        pending, ordered = definitions_used(self.formulas, *nodes), dict[str, Expr]()

        def place(name: str) -> None:
            if (formula := pending.pop(name, None)) is not None:
                for inner in names_in(formula):
                    place(inner)
                ordered[name] = formula

        for name in list(pending):
            place(name)
        return ordered

    def readable(self, formulas: Sequence[Expr]) -> list[Expr]:
        """The same formulas, with a name for each long part that recurs, and none of them longer than LONGEST."""
        shown = list(formulas)
        while part := self._most_saving(shown):
            phrase = Phrases({self.numbered(part).name: part})
            shown = list(map(phrase.shortened, shown))
        return list(map(self._fitted, shown))

    def readable_values(self, formulas: Mapping[str, Expr]) -> dict[str, Expr]:
        """As `readable`, for formulas by name."""
        return dict(zip(formulas, self.readable(list(formulas.values()))))

    def condition(self, condition: Condition) -> Condition:
        """The same condition, no longer than LONGEST unless it has very many parts."""
        if size(condition) <= LONGEST:
            return condition
        if isinstance(condition, Junction):
            return self._by_signs(condition)
        is_greater = condition.operator.startswith(">")
        gap = self._fitted(excess(condition), LONGEST - 1)
        terms = signed_terms(gap)
        larger = add(*(term for term in terms if not isinstance(term, Neg)))
        smaller = add(*(neg(term) for term in terms if isinstance(term, Neg)))
        if condition.operator[0] in "<>":
            return Compare(
                *((larger, condition.operator, smaller) if is_greater else (smaller, condition.operator, larger))
            )
        return Compare(larger, condition.operator, smaller)

    def _by_signs(self, condition: Condition) -> Condition:
        """With each long comparison as the sign of a named difference, which its reverse then shares."""
        if isinstance(condition, Junction):
            return Junction(condition.word, tuple(map(self._by_signs, condition.parts)))
        if size(condition) <= _LEAST_PART or condition.operator not in ("<", ">"):
            return condition
        gap = excess(condition)
        if (reverse := likeness(opposite(gap))) in self._names:
            return Compare(Sym(self._names[reverse]), "<", ZERO)
        return Compare(self.numbered(gap), ">", ZERO)

    def _most_saving(self, formulas: Sequence[Expr]) -> Expr | None:
        parts: dict[Hashable, Expr] = {}
        times: Counter[Hashable] = Counter()
        for node in (node for formula in formulas for node in walk(formula) if isinstance(node, Add | Mul | Div)):
            parts.setdefault(key := likeness(node), node)
            times[key] += 1

        def saving(key: Hashable) -> int:
            length, definition = size(parts[key]), 0 if key in self._names else size(parts[key])
            return times[key] * (length - 1) - definition if length >= _LEAST_PART else 0

        best = max((key for key in parts if times[key] > 1 or key in self._names), key=saving, default=None)
        return parts[best] if best is not None and saving(best) >= _WORTH_A_NAME else None

    def _fitted(self, formula: Expr, longest: int = LONGEST) -> Expr:
        """With its largest brackets named, or else a run of its terms, until it is short enough."""
        while size(formula) > longest:
            whole = formula.operand if isinstance(formula, Neg) else formula
            brackets = [node for node in _brackets(whole) if size(node) >= _LEAST_PART]
            part = max(brackets, key=size) if brackets else _half(whole)
            if part is None:
                break
            name = self.numbered(part)
            shorter = min(
                Phrases({name.name: part}).shortened(formula), replace_subformulas(formula, {part: name}), key=size
            )
            if size(shorter) >= size(formula):
                break
            formula = shorter
        return formula


def _brackets(expr: Expr) -> Iterator[Expr]:
    """The outermost sums inside a formula."""
    for part in operands(expr):
        yield from [part] if isinstance(part, Add) else _brackets(part)


def _half(expr: Expr) -> Expr | None:
    """Of a long sum, the terms that are subtracted or else the later ones; of a product, the later factors."""
    if isinstance(expr, Div):
        longer = max(expr.numerator, expr.denominator, key=size)
        return longer.operand if isinstance(longer, Neg) else longer
    if isinstance(expr, Mul):
        return max(mul(*expr.factors[len(expr.factors) // 2 :]), mul(*expr.factors[: len(expr.factors) // 2]), key=size)
    if not isinstance(expr, Add):
        return None
    losses = [term.operand for term in expr.terms if isinstance(term, Neg) and not isinstance(term.operand, Add)]
    if is_mixed(expr) and 3 * size(add(*losses)) > size(expr):
        return add(*losses)
    gains = [term for term in expr.terms if not isinstance(term, Neg)] or losses or [ZERO]
    return max(add(*gains[len(gains) // 2 :]), add(*gains[: len(gains) // 2]), key=size)


def stems(*wishes: str) -> tuple[str, ...]:
    """The wishes, and then enough other letters for any document."""
    return (*wishes, *_LETTERS, *_lettered(wishes[0]))


@cache
def _lettered(start: str) -> list[str]:
    return [start + "".join(letters) for length in (1, 2) for letters in product(ascii_lowercase, repeat=length)]
