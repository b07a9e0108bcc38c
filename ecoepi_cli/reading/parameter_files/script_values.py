"""Works out the right-hand sides of a script: numbers, formulas, vectors, time spans and lists of named values."""

import re
from fractions import Fraction
from typing import NamedTuple

from ecoepi_cli import limits
from ecoepi_cli.errors import InputError, Place, excerpt
from ecoepi_cli.formula.expression import Expr, names_in, substitute
from ecoepi_cli.formula.magnitude import check_magnitude
from ecoepi_cli.formula.names import canonical_name
from ecoepi_cli.formula.numbers import Value, number_from, parse_formula
from ecoepi_cli.reading.parameter_files.brackets import inside_brackets, split_items
from ecoepi_cli.reading.parameter_files.contents import as_formula
from ecoepi_cli.reading.parameter_files.statements import Language

NAME = r"[^\W\d]\w*"

_NUMPY = r"(?:(?:np|numpy)\.)?"
# What stands before the opening bracket of a list, which may be nothing.
_LIST_MAKER = re.compile(rf"{_NUMPY}(c|list|dict|struct|array|asarray|tuple|SimpleNamespace|)\s*(?=[(\[{{])")
_NAMED_ITEM = re.compile(
    rf"""['"]?({NAME}(?:\.\w+)*(?:\(0\)|\[\w+\])?)['"]?"""  # the name, as in beta, "beta", mu.h, S(0) or S[0]
    r"""\s*(?:==?|=>|->|(?<=['"]):)(?![>=])"""  # =, ==, =>, ->, or a colon after a quote
    r"\s*(.+)"
)
_RANGE_FUNCTION = re.compile(rf"{_NUMPY}(linspace|arange|range|seq|LinRange)\(")
_ZEROS = r"(?:np\.)?zeros\((?:1, ?)?(\d\d?)(?:, ?1)?\)"  # zeros(3), zeros(1, 3) or zeros(3, 1)
_ELEMENT = rf"\b({NAME})(?:\((\d+)\)|\[\[?(\d+)\]\]?)"  # p(1), p[1] or p[[1]]


class ScriptRange(NamedTuple):
    """The ends of a range such as 0:0.1:100. Its step does not matter."""

    start: Fraction
    end: Fraction


class ScriptVector(NamedTuple):
    values: tuple[Value, ...]
    items: tuple[str, ...]  # the name of each item, or else its text


ScriptValue = Value | ScriptVector | ScriptRange


class ScriptEvaluator:
    """Works out a right-hand side from the variables that the script has set so far.

    In its methods, `name` is the left side and `place` is that of the statement. Both are for error messages.

    >>> evaluator = ScriptEvaluator("matlab")
    >>> evaluator.variables["N"] = Fraction(1000)
    >>> evaluator.evaluate("[N - 1, 1]", Place("run.m", 2), "y0").values
    (Fraction(999, 1), Fraction(1, 1))
    """

    def __init__(self, language: Language) -> None:
        self.language = language
        self.variables: dict[str, ScriptValue] = {}
        self.first_index = 0 if language == "python" else 1

    def evaluate(self, text: str, place: Place, name: str) -> ScriptValue:
        """The value of any right-hand side. Raises InputError if it cannot be worked out."""
        variable = canonical_name(self.with_plain_names(text))
        if variable in self.variables:
            return self.variables[variable]
        span = self._evaluate_span(text, place, name)
        if span is not None:
            return span
        zeros = re.fullmatch(_ZEROS, text)
        if zeros:
            length = int(zeros[1])
            return ScriptVector((Fraction(0),) * length, ("0",) * length)
        items = self._scaled_items(text) or self.list_items(text)
        if items is None:
            return self.evaluate_scalar(text, place, name)
        return self._evaluate_vector(items, place, name)

    def with_plain_names(self, text: str) -> str:
        """Write p.beta, p$beta and p["beta"] as beta. In R a dot is part of a name, and becomes an underscore."""
        text = re.sub(rf"""{NAME}\[\[?['"]([\w.]+)['"]\]\]?|{NAME}\$""", lambda match: match[1] or "", text)
        if self.language == "r":
            text = re.sub(r"\b(\d+)L\b", r"\1", text)  # 1000L is an integer
            return re.sub(rf"\b{NAME}(?:\.\w+)+", lambda match: match[0].replace(".", "_"), text)
        return re.sub(rf"\b(?!(?:np|numpy|math)\.){NAME}\.(?=[^\W\d])", "", text)

    # Lists and vectors

    def list_items(self, text: str) -> list[str] | None:
        """The items of a vector, tuple, list or the like. None for any other text."""
        if text.endswith(("]'", "].'")):  # transposed
            text = text.removesuffix("'").removesuffix(".")
        maker = _LIST_MAKER.match(text)
        inside = _inside_final_brackets(text, maker.end()) if maker else None
        if maker is None or inside is None:
            return self._items_without_brackets(text)
        return self._items_in_brackets(inside, maker[1], text[0])

    def _items_in_brackets(self, inside: str, maker: str, first_character: str) -> list[str] | None:
        is_matlab_vector = first_character == "[" and self.language in ("matlab", "plain", "julia")
        items = split_items(inside, is_matlab_vector)
        if maker in ("array", "asarray", "tuple") and items:  # np.array([1, 2])
            return self.list_items(items[0])
        if maker == "struct":  # struct('a', 1, 'b', 2)
            return [f"{field}: {value}" for field, value in zip(items[::2], items[1::2])]
        if first_character == "(" and not self._is_tuple(items):
            return None
        return items

    def _items_without_brackets(self, text: str) -> list[str] | None:
        """The items of `1, 2, 3`, in the languages in which that is a list."""
        if self.language not in ("python", "maple", "julia"):
            return None
        items = split_items(text)
        return items if len(items) > 1 else None

    def _is_tuple(self, items_in_round_brackets: list[str]) -> bool:
        return len(items_in_round_brackets) != 1 and self.language not in ("matlab", "plain")

    def named_items(self, text: str) -> list[tuple[str, str]]:
        """The names and right-hand sides in c(a = 1), {"a": 1}, struct('a', 1), {a -> 1} or `S(0) = 1, I(0) = 2`."""
        items = self.list_items(text) or []
        if not items and self.language == "maple":  # there one equation is a list too
            items = [text]
        matches = [_NAMED_ITEM.fullmatch(item) for item in items]
        return [(match[1], match[2]) for match in matches if match]

    def _scaled_items(self, text: str) -> list[str] | None:
        """The items of a vector that is multiplied or divided by a number, as in N*[0.99 0.01]."""
        factor_last = re.sub(r"^([\w.]+?) ?\.?\* ?(.*[\])]'?)$", r"\2*\1", text)
        product = re.fullmatch(r"(.*[\])]'?) ?\.?([*/] ?[\w.]+)", factor_last)
        if not product:
            return None
        vector, scaling = product.groups()
        if self.language == "python" and "array" not in vector:  # a Python list would be repeated, not scaled
            return None
        items = self.list_items(vector)
        if not items:
            return None
        return [f"({item}){scaling}" for item in items]

    def _evaluate_vector(self, items: list[str], place: Place, name: str) -> ScriptVector:
        if not 0 < len(items) <= limits.PARAMETER_SETS:
            raise InputError(f"{name} has {len(items)} values", place, "Give it one value, or a short list.")
        values = []
        labels = []
        for item in items:
            named = _NAMED_ITEM.fullmatch(item)
            label, right_side = named.groups() if named else (item, item)
            values.append(self.evaluate_scalar(right_side, place, name))
            labels.append(self.with_plain_names(label))
        return ScriptVector(tuple(values), tuple(labels))

    # Numbers and formulas

    def evaluate_scalar(self, text: str, place: Place, name: str) -> Value:
        """A number, or a formula if the text uses names that the script has not set. Raises InputError."""
        text = self._in_formula_syntax(text, place, name)
        formula = parse_formula(text, place, name, in_mathematica=self.language == "mathematica")
        if isinstance(formula, Fraction):
            return formula

        scalars = self._variables_in(formula, place, name)
        numbers = {used: value for used, value in scalars.items() if isinstance(value, Fraction)}
        if set(names_in(formula)) <= {*numbers, "pi", "Pi"}:
            return number_from(formula, numbers, place, name)
        try:
            formula = substitute(formula, {used: as_formula(value) for used, value in scalars.items()})
        except ZeroDivisionError:
            raise InputError(f"{name} = {excerpt(text)} divides by zero", place, "Change it.") from None
        check_magnitude(formula, place)
        return formula

    def _in_formula_syntax(self, text: str, place: Place, name: str) -> str:
        text = self.with_plain_names(text)
        if "%" in text or ("//" in text and self.language != "julia"):
            raise InputError(f"{name} = {excerpt(text)} uses whole-number division", place, "Write the number.")
        text = text.replace("//", "/")  # Julia's exact fraction
        text = re.sub(_ELEMENT, self._element_text, text)
        text = re.sub(rf"\b(?:np\.)?sum\(({NAME})\)", self._sum_text, text)
        return re.sub(r"\b(?:float|evalf|double|as_numeric)\(", "(", text)

    def _variables_in(self, formula: Expr, place: Place, name: str) -> dict[str, Value]:
        """The values of the script's variables in a formula. Raises InputError if one has several values."""
        scalars = {}
        for used in names_in(formula):
            value = self.variables.get(used)
            if isinstance(value, ScriptVector | ScriptRange):
                raise InputError(f"{name} is worked out from {used}, which has several values", place, "List them.")
            if value is not None:
                scalars[used] = value
        return scalars

    def _element_text(self, element: re.Match[str]) -> str:
        """For p(2), the number in the vector p, or the variable p_2, or else the same text."""
        vector_name = element[1]
        typed_index = element[2] or element[3]
        vector = self.variables.get(vector_name)
        position = int(typed_index) - self.first_index
        if isinstance(vector, ScriptVector) and 0 <= position < len(vector.values):
            value = vector.values[position]
            return f"({value})" if isinstance(value, Fraction) else element[0]
        subscripted = f"{vector_name}_{typed_index}"
        return subscripted if subscripted in self.variables else element[0]

    def _sum_text(self, call: re.Match[str]) -> str:
        """For sum(y0), the sum of the numbers in y0 written out, or else the same text."""
        vector = self.variables.get(call[1])
        if isinstance(vector, ScriptVector) and all(isinstance(value, Fraction) for value in vector.values):
            terms = " + ".join(str(value) for value in vector.values)
            return f"({terms})"
        return call[0]

    # Time spans

    def _evaluate_span(self, text: str, place: Place, name: str) -> ScriptRange | None:
        """The span of 0:0.1:100, 0..100, seq(0, 100, by = 1), linspace(0, 100, 50) or the like."""
        call = _RANGE_FUNCTION.match(text)
        ends = _ends_of_range_call(text, call) if call else _ends_of_range(text)
        if ends is None:
            return None
        start = self.evaluate_scalar(ends[0].strip(), place, name)
        end = self.evaluate_scalar(ends[1].strip(), place, name)
        if not isinstance(start, Fraction) or not isinstance(end, Fraction):
            raise InputError(f"the ends of {name} = {excerpt(text)} are not numbers", place, "Write them out.")
        return ScriptRange(start, end)


def _inside_final_brackets(text: str, opening: int) -> str | None:
    """What stands in the brackets that open at this position, provided that they close at the end of the text."""
    inside = inside_brackets(text, opening)
    if inside is None or opening + len(inside) + 2 != len(text):
        return None
    return inside


def _ends_of_range(text: str) -> tuple[str, str] | None:
    """The text of the ends of 0:100, [0:0.1:100] or 0..100."""
    without_brackets = re.sub(r"^[\[(](.*:.*)[\])]'?$", r"\1", text)
    parts = re.split(r"\.\.|:", without_brackets)
    is_cut_inside_brackets = parts[0].count("(") != parts[0].count(")")  # as y(:, 1) is
    if len(parts) not in (2, 3) or is_cut_inside_brackets:
        return None
    return parts[0], parts[-1]


def _ends_of_range_call(text: str, call: re.Match[str]) -> tuple[str, str] | None:
    """The text of the ends in a call such as linspace(0, 100, 50) or seq(from = 0, to = 100)."""
    inside = inside_brackets(text, call.end() - 1) or ""
    if call.end() + len(inside) + 1 != len(text):  # something follows the call
        return None
    positional = []
    by_keyword = {}
    for item in split_items(inside):
        named = _NAMED_ITEM.fullmatch(item)
        if named:
            by_keyword[named[1]] = named[2]
        else:
            positional.append(item)

    start = by_keyword.get("from", by_keyword.get("start"))
    end = by_keyword.get("to", by_keyword.get("stop"))
    if call[1] in ("range", "arange") and len(positional) == 1 and end is None:
        start = "0"
    remaining = iter(positional)
    if start is None:
        start = next(remaining, "")
    if end is None:
        end = next(remaining, "")
    return start, end
