"""The theorem on how many equilibria a row has."""

from collections.abc import Iterator, Sequence

from ecoepi_cli.formula.expression import ZERO, Compare, Condition, Sym, in_brackets, names_in, size
from ecoepi_cli.render.document import Block, Formulas, Inline, Text, cite, series, then
from ecoepi_cli.render.views.names import Names
from ecoepi_cli.render.views.view import Record, texts
from ecoepi_cli.theory.equilibria import Count, PolynomialRoot, Row

_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_IN_SENTENCE = 16  # names and numbers; longer conditions are displayed
_PLACES = {
    "smaller": ("of two, the one with the smaller", "is"),
    "larger": ("of two, the one with the larger", "is"),
    "middle": ("of three, the one with the middle", "is"),
    "outer": ("of three, those with the least and the greatest", "are"),
}


def spelled(count: int) -> str:
    """A small number as a word."""
    return _NUMBERS[count] if count < len(_NUMBERS) else str(count)


def conditions_blocks(lead: Text, conditions: Sequence[Condition], names: Names, end: str = ".") -> list[Block]:
    """In the sentence where they are short, else displayed."""
    shown = [names.star(condition) for condition in conditions]
    if sum(map(size, conditions)) <= _IN_SENTENCE:
        return [then(*lead, " ", *series(shown), end)]
    return [then(*lead), Formulas(list(map(in_brackets, shown)) if len(shown) > 1 else shown, end)]


def open_conditions(row: Row) -> list[Condition]:
    """The row's conditions, without those that only say that an unknown is positive."""
    positive = [Compare(Sym(name), ">", ZERO) for name in (*row.unknowns, *row.auxiliary_unknowns)]
    return [condition for condition in row.exists_if if condition not in positive]


def _numbers(most: int) -> str:
    """All the numbers up to `most` that have its parity."""
    if most < 2:
        return "exactly one" if most else "none"
    return "".join(
        map(str, series([*(["none"] if most % 2 == 0 else []), *map(spelled, range(2 - most % 2, most + 1, 2))], "or"))
    )


def count_blocks(row: Row, count: Count, names: Names) -> Iterator[Block]:
    """For a row that may have several equilibria."""
    provided = [c for c in open_conditions(row) if c not in count.within]
    kind = "root" if count.is_polynomial_shown else "solution"
    if provided:
        yield from conditions_blocks(["There is no such equilibrium unless"], provided, names)
    each = f"{'Given that, each' if provided else 'Each'} positive {kind} gives an equilibrium"
    yield from (
        conditions_blocks([each + " if and only if"], count.within, names) if count.within else [then(each + ".")]
    )
    if count.most is not None:
        yield from _theorem(count, names)
    elif count.some_if:
        lead = "By the intermediate value theorem, there is at least one equilibrium if"
        yield from conditions_blocks([lead], count.some_if, names)
    elif count.some_if is not None:
        yield then("By the intermediate value theorem, there is at least one equilibrium.")
    if count.unstable:
        unknown, places = names.star(Sym(count.unknown)), map(_PLACES.__getitem__, count.unstable)
        listed = [part for which, verb in places for part in ("; ", which, " ", unknown, f" {verb} unstable")][1:]
        yield then("The Jacobian's determinant alternates in sign, and ", *listed, ".")


def _theorem(count: Count, names: Names) -> Iterator[Block]:
    if count.by_slope:
        method: Text = ["Since the equation is monotone"]
    elif count.is_polynomial_shown:
        method = ["By Descartes' rule of signs", cite("basu2006")]
    else:
        method = [
            f"Cleared of fractions, the equation has degree {count.degree}. By Descartes' rule of signs",
            cite("basu2006"),
        ]
    if not count.has_parity and count.most == count.degree and not count.by_slope:
        degree = (
            [] if count.is_polynomial_shown else [f"Cleared of fractions, the equation has degree {count.degree}. "]
        )
        yield then(*degree, f"So there are at most {spelled(count.most or 0)}.")
    elif not count.has_parity:
        yield then(*method, f", there {'is' if count.most == 1 else 'are'} at most {spelled(count.most or 0)}.")
    elif min(count.most_if_odd, count.most_if_even) >= 0:
        verb = "is" if count.most_if_odd == 1 else "are"
        yield from conditions_blocks([*method, f", there {verb} {_numbers(count.most_if_odd)} if"], count.odd_if, names)
        yield from _even(["Otherwise there"], count, names)
    elif count.most_if_odd > 0:
        yield then(*method, f", there are {_numbers(count.most_if_odd)}.")
    else:
        yield from _even([*method, ", there"], count, names)
    if count.single_if:
        yield from conditions_blocks(["A sufficient condition for at most one is"], count.single_if, names)


def _even(lead: Text, count: Count, names: Names) -> Iterator[Block]:
    if count.two_if:
        yield from conditions_blocks([*lead, " are none, except for two if"], count.two_if, names)
    else:
        yield then(*lead, f" {'are' if count.most_if_even else 'is'} {_numbers(count.most_if_even)}.")


def root_sentence(root: PolynomialRoot, is_provisional: bool) -> list[Inline]:
    """What Descartes' rule says of all the positive roots, for a row whose equilibria were not counted."""
    lead = "By Descartes' rule of signs, the number of positive roots is " + "then " * is_provisional
    if root.two_if and root.odd_if is False:
        return [lead + "two if ", *series(root.two_if), ", and else none."]
    if root.most == 1 or isinstance(root.odd_if, bool):
        return [lead + _numbers(root.most) + "."]
    otherwise = ["two if ", *series(root.two_if), ", and else none"] if root.two_if else [_numbers(root.most_if_even)]
    return [lead + _numbers(root.most_if_odd) + " if ", root.odd_if, ". Otherwise it is ", *otherwise, "."]


def counted_conditions(row: Row, count: Count) -> list[Condition]:
    """Those under which the number of equilibria is odd, or is at least one."""
    return [*(c for c in open_conditions(row) if c not in count.within), *count.odd_if, *(count.some_if or ())]


def count_cell(row: Row, count: Count, is_short: bool, otherwise: Text) -> Text:
    """For a summary table. `is_short` says whether the conditions fit there."""
    conditions = counted_conditions(row, count)
    is_short = is_short and set(names_in(*conditions)).isdisjoint(row.support)
    if count.some_if is not None and is_short:
        return ["at least one", *([" if ", *series(conditions)] if conditions else [])]
    if count.has_parity and count.most_if_odd > 0 and is_short:
        rest = f"; else {_numbers(count.most_if_even)}" if count.most_if_even > 0 else ""
        number = _numbers(count.most_if_odd).removeprefix("exactly ")
        return [number, *([" if ", *series(conditions)] if conditions else []), rest]
    return [f"at most {spelled(count.most)}"] if count.most else otherwise


def count_data(count: Count) -> Record:
    """The theorem for JSON. It holds where the conditions of `exists_if` that have no state do."""
    parity = {"odd_if": texts(count.odd_if), "at_most_if_odd": count.most_if_odd, "at_most_if_even": count.most_if_even}
    return {
        "unknown": count.unknown or None,
        "within": texts(count.within),
        "at_most": count.most,
        **(parity if count.has_parity else {}),
        "two_if": texts(count.two_if),
        "at_most_one_if": texts(count.single_if),
        **({} if count.some_if is None else {"at_least_one_if": texts(count.some_if)}),
        "unstable": list(count.unstable),
    }
