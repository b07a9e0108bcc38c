"""The names that one document introduces, such as D1 for a long bracket.

Each name has one meaning, and looks like no name of the model. A part of a formula is named for one of two reasons:
it recurs so often that the name saves writing, or the formula would otherwise not fit on two lines.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from copy import copy, deepcopy
from functools import cache
from itertools import product
from string import ascii_lowercase, digits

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
from ecoepi_cli.theory.system.abbreviator import Abbreviator, unordered_key
from ecoepi_cli.theory.system.bracket_signs import has_gains_and_losses, negate_terms
from ecoepi_cli.theory.system.like_terms import collect_like_terms

# A size counts the names and numbers in a formula.
LONGEST_FORMULA_SIZE = 26  # the size that fills two lines of a terminal, or of a journal's page
_LEAST_SAVING = 6  # what an abbreviation must save, after paying for its own definition
_LEAST_PART_SIZE = 4  # looking up a shorter part costs more than reading it
# Other sections name their own things F, V, W, L, M and N, and equilibria are E, F and S.
_SPARE_LETTERS = "ABCDGHPQUZ"


class DocumentNames:
    """Gives out names, and remembers what they stand for.

    Attributes:
        formulas: the definition of every name given so far.
        letters_for_parts: the preferred letters for the names of long or recurring parts.

    >>> from ecoepi_cli.formula.parser import parse_expression
    >>> from ecoepi_cli.formula.syntax import to_text
    >>> names = DocumentNames(Namer("abcdexy"))
    >>> texts = ["x/(a + b + c + d + e)", "y/(a + b + c + d + e)", "x*y/(e + d + c + b + a)"]
    >>> [to_text(formula) for formula in names.shorten([parse_expression(text) for text in texts])]
    ['x/D1', 'y/D1', 'x*y/D1']
    """

    def __init__(self, namer: Namer) -> None:
        self.namer = namer
        self.formulas: dict[str, Expr] = {}
        self.letters_for_parts: tuple[str, ...] = ("D", "Q")
        self._name_by_key: dict[Hashable, str] = {}
        self._stem_by_wishes: dict[tuple[str, ...], str] = {}

    def copy(self) -> DocumentNames:
        """Returns a copy, to which names can be added without changing this one."""
        other = copy(self)
        other.namer = deepcopy(self.namer)
        other.formulas = dict(self.formulas)
        other._name_by_key = dict(self._name_by_key)
        other._stem_by_wishes = dict(self._stem_by_wishes)
        return other

    def adopt(self, other: DocumentNames) -> None:
        """Takes over the names that a copy has been given."""
        self.namer = other.namer
        self.formulas = other.formulas
        self._name_by_key = other._name_by_key
        self._stem_by_wishes = other._stem_by_wishes

    def reserve_letter(self, *wishes: str) -> str:
        """Reserves a letter that nothing else uses, with any numeric subscript. The wishes are tried first."""
        return self.namer.new_stem(*candidate_letters(*wishes))

    def series_stem(self, *wishes: str) -> str:
        """Returns the letter of the series with these wishes, such as D for D1, D2, ... The first call reserves it."""
        if wishes not in self._stem_by_wishes:
            self._stem_by_wishes[wishes] = self.reserve_letter(*wishes)
        return self._stem_by_wishes[wishes]

    def define(self, wish: str, formula: Expr) -> Sym:
        """Gives the formula the wished name, or one like it if that is taken."""
        name = self.namer.new_name(wish, *_with_letters_appended(wish + "_"))
        self.formulas[name] = formula
        return Sym(name)

    def name_in_series(self, formula: Expr, wishes: tuple[str, ...] = ()) -> Sym:
        """Gives the formula the next name of a series such as D1, D2, ... One that was named before keeps its name."""
        key = unordered_key(formula)
        if key not in self._name_by_key:
            stem = self.series_stem(*(wishes or self.letters_for_parts))
            definition = self._shorten_to(LONGEST_FORMULA_SIZE, formula)
            in_series = [name for name in self.formulas if name.rstrip(digits) == stem]
            self._name_by_key[key] = self.define(f"{stem}{len(in_series) + 1}", definition).name
        return Sym(self._name_by_key[key])

    def definitions_for(self, *nodes: Expr | Condition) -> dict[str, Expr]:
        """Returns the definitions that the formulas need, each after those that it uses."""
        pending = definitions_used(self.formulas, *nodes)
        ordered: dict[str, Expr] = {}

        def append_after_its_parts(name: str) -> None:
            if name in pending:
                formula = pending.pop(name)
                for inner_name in names_in(formula):
                    append_after_its_parts(inner_name)
                ordered[name] = formula

        for name in list(pending):
            append_after_its_parts(name)
        return ordered

    def shorten(self, formulas: Sequence[Expr]) -> list[Expr]:
        """Returns the same formulas, with a name for each long part that recurs, and shortened to fit two lines."""
        formulas = [collect_like_terms(formula) for formula in formulas]
        part = self._part_most_worth_naming(formulas)
        while part:
            abbreviator = Abbreviator({self.name_in_series(part).name: part})
            formulas = [abbreviator.abbreviate(formula) for formula in formulas]
            part = self._part_most_worth_naming(formulas)
        return [self._shorten_to(LONGEST_FORMULA_SIZE, formula) for formula in formulas]

    def shorten_values(self, formulas: Mapping[str, Expr]) -> dict[str, Expr]:
        """Does the same for formulas that are given by name."""
        return dict(zip(formulas, self.shorten(list(formulas.values()))))

    def shorten_condition(self, condition: Condition) -> Condition:
        """Returns the same condition, shortened to fit two lines unless it has very many parts."""
        if size(condition) <= LONGEST_FORMULA_SIZE:
            return condition
        if isinstance(condition, Junction):
            return self._with_differences_named(condition)

        terms = signed_terms(self._shorten_to(LONGEST_FORMULA_SIZE - 1, excess(condition)))
        larger_side = add(*(term for term in terms if not isinstance(term, Neg)))
        smaller_side = add(*(neg(term) for term in terms if isinstance(term, Neg)))
        if condition.operator.startswith("<"):
            return Compare(smaller_side, condition.operator, larger_side)
        return Compare(larger_side, condition.operator, smaller_side)

    def _with_differences_named(self, condition: Condition) -> Condition:
        """Writes each long strict inequality as D > 0. Its reverse then shares the name, as D < 0."""
        if isinstance(condition, Junction):
            return Junction(condition.word, tuple(map(self._with_differences_named, condition.parts)))
        if size(condition) <= _LEAST_PART_SIZE or condition.operator not in ("<", ">"):
            return condition
        difference = excess(condition)
        reverse_key = unordered_key(negate_terms(difference))
        if reverse_key in self._name_by_key:
            return Compare(Sym(self._name_by_key[reverse_key]), "<", ZERO)
        return Compare(self.name_in_series(difference), ">", ZERO)

    def _part_most_worth_naming(self, formulas: Sequence[Expr]) -> Expr | None:
        parts, occurrences = _count_parts(formulas)

        def saving(key: Hashable) -> int:
            part_size = size(parts[key])
            if part_size < _LEAST_PART_SIZE:
                return 0
            cost_of_definition = 0 if key in self._name_by_key else part_size
            return occurrences[key] * (part_size - 1) - cost_of_definition

        candidates = [key for key in parts if occurrences[key] > 1 or key in self._name_by_key]
        if not candidates:
            return None
        best = max(candidates, key=saving)
        return parts[best] if saving(best) >= _LEAST_SAVING else None

    def _shorten_to(self, largest_size: int, formula: Expr) -> Expr:
        """Names the largest bracket, or else half of the terms, until the formula is short enough or nothing helps."""
        while size(formula) > largest_size:
            unsigned = _without_minus(formula)
            brackets = [bracket for bracket in _outermost_brackets(unsigned) if size(bracket) >= _LEAST_PART_SIZE]
            part = max(brackets, key=size) if brackets else _larger_half(unsigned)
            if part is None:
                break
            name = self.name_in_series(part)
            in_any_order = Abbreviator({name.name: part}).abbreviate(formula)
            as_written = replace_subformulas(formula, {part: name})
            shorter = min(in_any_order, as_written, key=size)
            if size(shorter) >= size(formula):
                break
            formula = shorter
        return formula


def candidate_letters(*wishes: str) -> tuple[str, ...]:
    """Returns the wishes, followed by enough other letters for any document."""
    return (*wishes, *_SPARE_LETTERS, *_with_letters_appended(wishes[0]))


@cache
def _with_letters_appended(start: str) -> list[str]:
    """Returns Da, Db, ..., Dzz for D."""
    names = []
    for length in (1, 2):
        for letters in product(ascii_lowercase, repeat=length):
            names.append(start + "".join(letters))
    return names


def _count_parts(formulas: Sequence[Expr]) -> tuple[dict[Hashable, Expr], Counter[Hashable]]:
    """Returns the sums, products and quotients in the formulas, and how often each occurs, both by its key."""
    parts: dict[Hashable, Expr] = {}
    occurrences: Counter[Hashable] = Counter()
    for formula in formulas:
        for node in walk(formula):
            if isinstance(node, Add | Mul | Div):
                key = unordered_key(node)
                parts.setdefault(key, node)
                occurrences[key] += 1
    return parts, occurrences


def _without_minus(expr: Expr) -> Expr:
    return expr.operand if isinstance(expr, Neg) else expr


def _outermost_brackets(expr: Expr) -> Iterator[Expr]:
    for part in operands(expr):
        if isinstance(part, Add):
            yield part
        else:
            yield from _outermost_brackets(part)


def _larger_half(expr: Expr) -> Expr | None:
    if isinstance(expr, Div):
        return _without_minus(max(expr.numerator, expr.denominator, key=size))
    if isinstance(expr, Mul):
        middle = len(expr.factors) // 2
        return max(mul(*expr.factors[middle:]), mul(*expr.factors[:middle]), key=size)
    if isinstance(expr, Add):
        return _half_of_sum(expr)
    return None


def _half_of_sum(expr: Add) -> Expr:
    """Returns the subtracted terms if they are over a third of the sum, and else the larger half of the others."""
    losses = [term.operand for term in expr.terms if isinstance(term, Neg) and not isinstance(term.operand, Add)]
    if has_gains_and_losses(expr) and 3 * size(add(*losses)) > size(expr):
        return add(*losses)
    gains = [term for term in expr.terms if not isinstance(term, Neg)]
    terms = gains or losses or [ZERO]
    middle = len(terms) // 2
    return max(add(*terms[middle:]), add(*terms[:middle]), key=size)


def matrix_entry_names(stem: str, size: int) -> list[list[str]]:
    """Returns J11, J12 and so on for the stem J, row by row."""
    separator = "_" if size > 9 else ""  # J111 could be either of two entries
    indices = range(1, size + 1)
    names = []
    for row in indices:
        names.append([f"{stem}{row}{separator}{column}" for column in indices])
    return names
