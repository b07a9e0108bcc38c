"""The form of a view, and the passages that all views share."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from ecoepi_cli.formula.evaluation import as_floats
from ecoepi_cli.formula.expression import (
    Compare,
    Condition,
    Expr,
    Junction,
    Sym,
    definitions_used,
    number,
    substitute,
    substitute_in_condition,
)
from ecoepi_cli.formula.syntax import STAR, to_text
from ecoepi_cli.model.definition import Model
from ecoepi_cli.reading.settings import Setting
from ecoepi_cli.render.document import (
    Block,
    Equation,
    Formulas,
    Heading,
    Inline,
    Notation,
    Status,
    TableBlock,
    Text,
    Vector,
    counted,
    say,
    series,
    text,
    then,
)
from ecoepi_cli.render.plain import number_text
from ecoepi_cli.render.text.built_in import authors_words
from ecoepi_cli.render.views.undecided import phrases_for_readers
from ecoepi_cli.watcher import Undecided

Record = dict[str, Any]

_LONGEST_SYMBOL = 3  # characters; a longer name is a word, which must not run into the d of a derivative


class View(NamedTuple):
    """What is said about one type of result: its `document`, its JSON `data` and its CSV `records`.

    `paper` is the document for LaTeX and Word, where it differs. `brief` is for one of many parameter sets.
    `data` and `records` are for programs, so they are run in English.
    """

    document: Callable[[Any], Iterable[Block]]
    data: Callable[[Any], Record]
    records: Callable[[Any], Iterable[Record]]
    paper: Callable[[Any], Iterable[Block]] | None = None
    brief: Callable[[Any], Iterable[Sequence[str]]] | None = None


ViewOf = Callable[[Any], View]  # the view that suits a result


def title(model: Model) -> Heading:
    """Returns the model's name and title, as a heading."""
    if not model.title:
        return Heading(model.name, 1)
    return Heading(f"{model.name}: {authors_words(model, model.title)}", 1)


def assignments(values: Mapping[str, Fraction], names: Iterable[str] | None = None) -> list[Inline]:
    """Returns "a = 1, b = 17/45", with exact values, for these names or for all."""
    if names is None:
        names = values
    equations = [Equation(Sym(name), number(values[name])) for name in names]
    return series(equations, "")


def values_used(model: Model, setting: Setting, without: Sequence[str] = ()) -> Iterator[Block]:
    """Yields sentences on the values that were given, the model's own for the rest, and which of those are assumed.

    Given values whose names are in `without` are left out, since the caller states them.
    """
    all_given = _given_names(setting)
    given = [name for name in all_given if name not in without]
    baseline = assignments(setting.values, setting.defaulted)
    assumed = [Sym(name) for name in setting.defaulted if name in model.assumed_defaults]

    sentences = []
    if given:
        sentences.append(text("We take {values}.", values=assignments(setting.values, given)))
    if baseline and all_given:
        sentences.append(
            counted(
                "The other parameter has its baseline value, {values}.",
                "The other parameters have their baseline values, {values}.",
                len(setting.defaulted),
                values=baseline,
            )
        )
    elif baseline:
        sentences.append(
            counted(
                "We take the baseline value {values}.",
                "We take the baseline values {values}.",
                len(setting.defaulted),
                values=baseline,
            )
        )
    if assumed:
        sentences.append(
            counted(
                "The value of {names} is assumed, since the source gives none.",
                "The values of {names} are assumed, since the source gives none.",
                len(assumed),
                names=series(assumed),
            )
        )
    if sentences:
        yield then(*_one_after_another(sentences))


def scope_of_domain(model: Model) -> Iterator[Block]:
    """Yields a sentence on the model's feasible region, if it has one. It does not say that the region is invariant."""
    if model.domain:
        sentence = text(
            "The model is considered in the feasible region {conditions}, and equilibria outside it are disregarded.",
            conditions=series(model.domain),
        )
        yield then(*sentence)


def beyond_domain(model: Model) -> Iterator[Block]:
    """Yields a warning for results that are computed without regard to the model's feasible region, if it has one."""
    if model.domain:
        yield then(*text("Computed orbits and curves are not cut off at the edge of the feasible region."))


def _one_after_another(sentences: Sequence[Text]) -> list[Inline]:
    joined = list(sentences[0])
    for sentence in sentences[1:]:
        joined += [" ", *sentence]
    return joined


def _given_names(setting: Setting) -> list[str]:
    return [name for name in setting.values if name not in setting.defaulted]


def given_values(setting: Setting) -> list[Inline]:
    """Returns "a = 1" for the values that are not the model's own, or "the baseline values" if all are."""
    given = _given_names(setting)
    if not given:
        return text("the baseline values")
    return assignments(setting.values, given)


def at_values(setting: Setting) -> list[Inline]:
    """Returns " at a = 1", with the space before it, naming only the values that are not the model's own."""
    return [" ", *text("at {values}", values=given_values(setting))]


def captioned(blocks: Iterable[Block], setting: Setting, suffix: str = "") -> Iterator[Block]:
    """Yields the blocks with the values named in each caption, since a table floats away from its text."""
    for block in blocks:
        if isinstance(block, TableBlock) and setting.values and block.caption:
            caption = text("{caption} at {values}.", caption=_without_stop(block.caption), values=given_values(setting))
            label = block.label + suffix if block.label else ""
            block = replace(block, caption=caption, label=label)
        yield block


def _without_stop(sentence: Text) -> list[Inline]:
    *start, last = sentence
    if isinstance(last, str):
        last = last.removesuffix(".")
    return [*start, last]


def setting_data(setting: Setting) -> Record:
    """Returns the JSON keys that say which values were used; none for a symbolic result."""
    if not setting.values:
        return {}
    values = as_floats(setting.values)
    data: Record = {"parameters": values, "defaults_used": list(setting.defaulted)}
    if setting.label:
        data["label"] = setting.label
    return data


def undecided(items: Sequence[Undecided]) -> Iterator[Block]:
    """Yields a paragraph for a terminal or a notebook that names what was left undecided, if anything was."""
    if items:
        yield say(Status("Undecided"), ": ", "; ".join(phrases_for_readers(items)), ".")


def left_open(items: Sequence[Undecided]) -> Iterator[Block]:
    """As `undecided`, in the words of a paper."""
    if items:
        questions = "; ".join(phrases_for_readers(items))
        yield say(*text("This analysis leaves the following undecided: {questions}.", questions=questions))


def starred(node: Any, model: Model, equilibrium: str = "") -> Any:
    """A formula or condition with each state as its value at the named equilibrium, or at the one in hand."""
    stars = {state: Sym(state + STAR + equilibrium) for state in model.states}
    if isinstance(node, Compare | Junction):
        return substitute_in_condition(node, stars)
    return substitute(node, stars)


def defined(definitions: Mapping[str, Expr], model: Model | None = None) -> list[Equation]:
    """The definitions as equations. With a model, states are starred."""
    equations = []
    for name, formula in definitions.items():
        if model:
            formula = starred(formula, model)
        equations.append(Equation(Sym(name), formula))
    return equations


def where(definitions: Mapping[str, Expr], model: Model | None, *nodes: Expr | Condition) -> list[Block]:
    """The word "where", and those of the definitions that the nodes need; nothing if they need none."""
    used = definitions_used(definitions, *nodes)
    if not used:
        return []
    return [then(*text("where")), Formulas(defined(used, model))]


def state_vector(model: Model) -> Vector:
    """The states in order, as (S, I, R)."""
    return Vector(tuple(map(Sym, model.states)))


def rate_of(name: str) -> Notation:
    """The derivative of a state in time."""
    gap = r"\," if len(name) > _LONGEST_SYMBOL else ""
    return Notation("{}'", r"\frac{{d" + gap + "{}}}{{dt}}", (Sym(name),))


def precise(value: float, digits: int = 10) -> Notation:
    """A number to so many significant digits."""
    written = number_text(value, digits)
    mantissa, _, exponent = written.partition("e")
    if not exponent:
        return Notation(written, written)
    return Notation(written, rf"{mantissa} \times 10^{{{{{exponent}}}}}")


def rounded(value: float, digits: int = 4) -> float:
    """To so many significant digits; four are as many as a reader of a paper can use."""
    return float(f"{value:.{digits}g}")


def texts(nodes: Iterable[Expr | Condition]) -> list[str]:
    """Each formula in the syntax of a model."""
    return [to_text(node) for node in nodes]


def named_texts(formulas: Mapping[str, Expr]) -> dict[str, str]:
    """Each formula in the syntax of a model, by its name."""
    return {name: to_text(formula) for name, formula in formulas.items()}


def definitions_cell(definitions: Mapping[str, str]) -> str:
    """All the definitions, for one cell of a CSV file."""
    return "; ".join(f"{name} = {formula}" for name, formula in definitions.items())


def state_columns(values: Mapping[str, Any], taken: Iterable[str]) -> Record:
    """The values as columns of a record. A state whose name is `taken` by another column gets a prefix."""
    reserved = set(taken)
    columns = {}
    for name, value in values.items():
        heading = f"state {name}" if name in reserved else name
        columns[heading] = value
    return columns
