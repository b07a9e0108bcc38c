"""How many equilibria a row has, and why."""

from collections.abc import Iterator, Sequence

from ecoepi_cli.formula.expression import ZERO, Compare, Condition, Sym, in_brackets, names_in, size
from ecoepi_cli.render.document import OR, Block, Code, Formulas, Inline, Text, cite, series, text, then
from ecoepi_cli.render.text.catalogue import template, words
from ecoepi_cli.render.views.names import Names
from ecoepi_cli.render.views.view import Record, texts
from ecoepi_cli.theory.equilibria import Count, PolynomialRoot, Row

CONDITIONS = Code("{conditions}")  # holds their place in a sentence, until `ending_in_conditions` fills it

_SIZE_IN_SENTENCE = 16  # names and numbers; longer conditions are displayed
_NUMBER_WORDS = (
    template("zero"),
    template("one"),
    template("two"),
    template("three"),
    template("four"),
    template("five"),
    template("six"),
    template("seven"),
    template("eight"),
    template("nine"),
    template("ten"),
)
_UNSTABLE_ROOTS = {
    "smaller": template("Hence, if there are two, the one with the smaller {unknown} is unstable."),
    "larger": template("Hence, if there are two, the one with the larger {unknown} is unstable."),
    "middle": template("If there are three, the one with the middle value of {unknown} is unstable."),
    "outer": template("If there are three, those with the least and the greatest {unknown} are unstable."),
}


def spelled(count: int) -> str:
    """Returns a small number as a word."""
    return words(_NUMBER_WORDS[count]) if count < len(_NUMBER_WORDS) else str(count)


def numbers_of_same_parity(most: int) -> list[Inline]:
    """Returns the numbers that Descartes' rule allows for `most` changes of sign, such as "one or three"."""
    return series(map(spelled, range(most % 2, most + 1, 2)), OR)


def conditions_blocks(lead: Text, conditions: Sequence[Condition], names: Names, end: str = ".") -> list[Block]:
    """Returns the lead and then the conditions: in the sentence where they are short, and else displayed."""
    shown = [names.star(condition) for condition in conditions]
    if sum(map(size, conditions)) <= _SIZE_IN_SENTENCE:
        return [then(*lead, " ", *series(shown), end)]
    if len(shown) > 1:
        shown = [in_brackets(condition) for condition in shown]
    return [then(*lead), Formulas(shown, end)]


def ending_in_conditions(sentence: Text, conditions: Sequence[Condition], names: Names) -> list[Block]:
    """Returns a sentence that ends with `CONDITIONS` and a full stop, with the conditions put in."""
    *lead, last_words = sentence[: sentence.index(CONDITIONS)]
    return conditions_blocks([*lead, str(last_words).rstrip()], conditions, names)


def open_conditions(row: Row) -> list[Condition]:
    """Returns the row's conditions, without those that only say that an unknown is positive."""
    positive = [Compare(Sym(name), ">", ZERO) for name in (*row.unknowns, *row.auxiliary_unknowns)]
    return [condition for condition in row.exists_if if condition not in positive]


def _necessary_conditions(row: Row, count: Count) -> list[Condition]:
    """The conditions on the parameters without which no root is an equilibrium."""
    return [condition for condition in open_conditions(row) if condition not in count.within]


def feasible_root_blocks(conditions: Sequence[Condition], is_polynomial: bool, names: Names) -> list[Block]:
    """Says which positive solutions of a row's equations are equilibria."""
    if not conditions and is_polynomial:
        return [then(*text("Each positive root gives an equilibrium."))]
    if not conditions:
        return [then(*text("Each positive solution gives an equilibrium."))]
    if is_polynomial:
        sentence = text("A positive root gives an equilibrium if and only if {conditions}.", conditions=CONDITIONS)
    else:
        sentence = text("A positive solution gives an equilibrium if and only if {conditions}.", conditions=CONDITIONS)
    return ending_in_conditions(sentence, conditions, names)


def count_blocks(row: Row, count: Count, names: Names, signs: Sequence[Block] = ()) -> Iterator[Block]:
    """The theorem for a row that may have several equilibria. `signs` is what is said of the coefficients."""
    necessary = _necessary_conditions(row, count)
    if necessary:
        sentence = text("There is no such equilibrium unless {conditions}.", conditions=CONDITIONS)
        yield from ending_in_conditions(sentence, necessary, names)
        yield then(*text("Suppose that this holds."))
    yield from feasible_root_blocks(count.within, count.is_polynomial_shown, names)
    if signs:
        yield from signs
    elif count.degree and not count.is_polynomial_shown and not count.by_slope:
        yield then(*text("Cleared of fractions, the equation is a polynomial of degree {degree}.", degree=count.degree))

    if count.most is not None:
        yield from _number_of_equilibria(count, count.most, names)
    elif count.some_if:
        sentence = text(
            "By the intermediate value theorem, there is at least one such equilibrium if {conditions}.",
            conditions=CONDITIONS,
        )
        yield from ending_in_conditions(sentence, count.some_if, names)
    elif count.some_if is not None:
        yield then(*text("By the intermediate value theorem, there is at least one such equilibrium."))
    if count.single_if:
        sentence = text(
            "With the feasible interval mapped onto the positive axis, Descartes' rule leaves at most one if "
            "{conditions}.",
            conditions=CONDITIONS,
        )
        yield from ending_in_conditions(sentence, count.single_if, names)
    if count.unstable:
        yield from _unstable_roots(row, count, names)


def _reason(count: Count) -> list[Inline]:
    """The argument that bounds the number of roots, as a phrase that can open a sentence."""
    if count.by_slope:
        return text("since the slope of the equation has the same sign at every solution")
    if count.within and count.has_parity:
        return text(
            "by Descartes' rule of signs{citation} and the signs at the ends of the feasible interval",
            citation=cite("basu2006"),
        )
    return text("by Descartes' rule of signs{citation}", citation=cite("basu2006"))


def _number_of_equilibria(count: Count, most: int, names: Names) -> Iterator[Block]:
    reason = _reason(count)
    if not count.has_parity:
        if most == count.degree and not count.by_slope:
            yield then(*text("The number of such equilibria is therefore at most {number}.", number=spelled(most)))
        else:
            sentence = text(
                "{Reason}, the number of such equilibria is at most {number}.", reason=reason, number=spelled(most)
            )
            yield then(*sentence)
    elif count.most_if_odd > 0 and count.most_if_even >= 0:
        yield from _odd_case(count, reason, names)
        yield from _even_case(count, names)
    elif count.two_if:
        sentence = text("{Reason}, there are exactly two if {conditions}.", reason=reason, conditions=CONDITIONS)
        yield from ending_in_conditions(sentence, count.two_if, names)
        yield then(*text("In the remaining cases there is none."))
    else:
        numbers = numbers_of_same_parity(most)
        yield then(*text("{Reason}, the number of such equilibria is {numbers}.", reason=reason, numbers=numbers))


def _odd_case(count: Count, reason: Text, names: Names) -> list[Block]:
    if count.most_if_odd == 1:
        sentence = text(
            "{Reason}, there is exactly one such equilibrium if {conditions}.", reason=reason, conditions=CONDITIONS
        )
    else:
        sentence = text(
            "{Reason}, there are {numbers} such equilibria if {conditions}.",
            reason=reason,
            numbers=numbers_of_same_parity(count.most_if_odd),
            conditions=CONDITIONS,
        )
    return ending_in_conditions(sentence, count.odd_if, names)


def _even_case(count: Count, names: Names) -> Iterator[Block]:
    if count.two_if:
        sentence = text("Otherwise, there are exactly two if {conditions}.", conditions=CONDITIONS)
        yield from ending_in_conditions(sentence, count.two_if, names)
        yield then(*text("In the remaining cases there is none."))
    elif count.most_if_even:
        yield then(*text("Otherwise their number is {numbers}.", numbers=numbers_of_same_parity(count.most_if_even)))
    else:
        yield then(*text("Otherwise there is none."))


def _unstable_roots(row: Row, count: Count, names: Names) -> Iterator[Block]:
    if len(row.support) == len(names.model.states):
        yield then(*text("The determinant of the Jacobian matrix changes sign from one equilibrium to the next."))
    else:
        sentence = text(
            "The determinant of the Jacobian matrix in {states} changes sign from one equilibrium to the next.",
            states=series(map(Sym, row.support)),
        )
        yield then(*sentence)
    for position in count.unstable:
        yield then(*text(_UNSTABLE_ROOTS[position], unknown=names.star(Sym(count.unknown))))


def uniqueness_reason(count: Count) -> list[Inline]:
    """Returns a sentence on why a row's equation has no second feasible solution."""
    if count.by_sublinearity:
        return text(
            "This follows because the equations form a cooperative, irreducible and strictly sublinear system"
            "{citation}.",
            citation=cite("smith1986"),
        )
    return text("{Reason}, there cannot be a second one.", reason=_reason(count))


def root_sentences(root: PolynomialRoot, is_conditional: bool) -> Iterator[Block]:
    """What Descartes' rule says of all the positive roots, for a row whose equilibria were not counted.

    If `is_conditional`, it holds only under the conditions on the parameters that have just been stated.
    """
    if is_conditional:
        reason = text("under these conditions on the parameters, by Descartes' rule of signs")
    else:
        reason = text("by Descartes' rule of signs{citation}", citation=cite("basu2006"))
    two_if = series(root.two_if)
    if two_if and root.odd_if is False:
        sentence = text(
            "{Reason}, there are two positive roots if {conditions}, and otherwise none.",
            reason=reason,
            conditions=two_if,
        )
        yield then(*sentence)
    elif root.most == 1 or isinstance(root.odd_if, bool):
        numbers = numbers_of_same_parity(root.most)
        yield then(*text("{Reason}, the number of positive roots is {numbers}.", reason=reason, numbers=numbers))
    else:
        sentence = text(
            "{Reason}, the number of positive roots is {numbers} if {condition}.",
            reason=reason,
            numbers=numbers_of_same_parity(root.most_if_odd),
            condition=root.odd_if,
        )
        yield then(*sentence)
        if two_if:
            yield then(*text("Otherwise it is two if {conditions}, and zero if not.", conditions=two_if))
        else:
            yield then(*text("Otherwise their number is {numbers}.", numbers=numbers_of_same_parity(root.most_if_even)))


def counted_conditions(row: Row, count: Count) -> list[Condition]:
    """Returns the conditions under which the number of equilibria is odd, or is at least one."""
    return [*_necessary_conditions(row, count), *count.odd_if, *(count.some_if or ())]


def count_cell(row: Row, count: Count, is_short: bool, otherwise: Text) -> Text:
    """Returns the count for a summary table. `is_short` says whether the conditions fit there."""
    conditions = counted_conditions(row, count)
    fits = is_short and set(names_in(*conditions)).isdisjoint(row.support)
    if fits and count.some_if is not None:
        return _number_if(text("at least one"), conditions)
    if fits and count.has_parity and count.most_if_odd > 0:
        odd_case = _number_if(numbers_of_same_parity(count.most_if_odd), conditions)
        if count.most_if_even <= 0:
            return odd_case
        return text("{case}; else {numbers}", case=odd_case, numbers=numbers_of_same_parity(count.most_if_even))
    if count.most:
        return text("at most {number}", number=spelled(count.most))
    return otherwise


def _number_if(number: Text, conditions: Sequence[Condition]) -> Text:
    if not conditions:
        return number
    return text("{number} if {conditions}", number=number, conditions=series(conditions))


def count_data(count: Count) -> Record:
    """Returns the theorem for JSON. It holds where the conditions of `exists_if` that have no state do."""
    data: Record = {"unknown": count.unknown or None, "within": texts(count.within), "at_most": count.most}
    if count.has_parity:
        data["odd_if"] = texts(count.odd_if)
        data["at_most_if_odd"] = count.most_if_odd
        data["at_most_if_even"] = count.most_if_even
    data["two_if"] = texts(count.two_if)
    data["at_most_one_if"] = texts(count.single_if)
    if count.some_if is not None:
        data["at_least_one_if"] = texts(count.some_if)
    data["unstable"] = list(count.unstable)
    return data
