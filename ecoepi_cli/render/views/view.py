"""The form of a view, and the passages that all views share."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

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
    Vector,
    say,
    series,
    then,
)
from ecoepi_cli.render.plain import number_text
from ecoepi_cli.render.views.undecided import undecided_phrases
from ecoepi_cli.watcher import Undecided

Record = dict[str, Any]


class View(NamedTuple):
    """What is said about one type of result: its `document`, its JSON `data` and its CSV `records`.

    `paper` is the document for LaTeX and Word, where it differs. `brief` is for one of many parameter sets.
    """

    document: Callable[[Any], Iterable[Block]]
    data: Callable[[Any], Record]
    records: Callable[[Any], Iterable[Record]]
    paper: Callable[[Any], Iterable[Block]] | None = None
    brief: Callable[[Any], Iterable[Sequence[str]]] | None = None


ViewOf = Callable[[Any], View]  # the view that suits a result


def title(model: Model) -> Heading:
    """The model's name and title, as a heading."""
    return Heading(f"{model.name}: {model.title}" if model.title else model.name, 1)


def assignments(values: Mapping[str, Fraction], names: Iterable[str] | None = None) -> list[Inline]:
    """ "a = 1, b = 2", for these names or for all."""
    return series((Equation(Sym(name), number(values[name])) for name in (values if names is None else names)), "")


def values_used(model: Model, setting: Setting, without: Sequence[str] = ()) -> Iterator[Block]:
    """Sentences that say which values were given, which are defaults, and which of those are assumed."""
    given = [name for name in setting.values if name not in (*setting.defaulted, *without)]
    text: list[Inline] = ["We take ", *assignments(setting.values, given), ". "] if given else []
    if setting.defaulted:
        text += ["The defaults used are ", *assignments(setting.values, setting.defaulted), "."]
    if assumed := [Sym(name) for name in setting.defaulted if name in model.assumed_defaults]:
        text += [" Assumed, since the source gives no value: ", *series(assumed), "."]
    if text:
        yield then(*text)


def at_values(setting: Setting) -> list[Inline]:
    """ " at a = 1", naming only the values that are not defaults."""
    given = [name for name in setting.values if name not in setting.defaulted]
    return [" at ", *assignments(setting.values, given)] if given else [" at the default values"]


def captioned(blocks: Iterable[Block], setting: Setting, suffix: str = "") -> Iterator[Block]:
    """The blocks, with the values named in each caption, since a table floats away from its text."""
    for block in blocks:
        if isinstance(block, TableBlock) and setting.values and block.caption:
            *start, last = block.caption
            caption = [*start, str(last).removesuffix("."), *at_values(setting), "."]
            block = replace(block, caption=caption, label=block.label and block.label + suffix)
        yield block


def setting_data(setting: Setting) -> Record:
    """The JSON keys that say which values were used; none for a symbolic result."""
    if not setting.values:
        return {}
    values = {name: float(value) for name, value in setting.values.items()}
    return {"parameters": values, "defaults_used": list(setting.defaulted)} | (
        {"label": setting.label} if setting.label else {}
    )


def undecided(items: Sequence[Undecided]) -> Iterator[Block]:
    """A paragraph that names what was left undecided, if anything was."""
    if items:
        yield say(Status("Undecided"), ": ", "; ".join(undecided_phrases(items)), ".")


def starred(node: Any, model: Model, equilibrium: str = "") -> Any:
    """A formula or condition with each state as its value at the named equilibrium, or at the one in hand."""
    stars = {state: Sym(state + STAR + equilibrium) for state in model.states}
    return substitute_in_condition(node, stars) if isinstance(node, Compare | Junction) else substitute(node, stars)


def defined(definitions: Mapping[str, Expr], model: Model | None = None) -> list[Equation]:
    """The definitions as equations. With a model, states are starred."""
    return [Equation(Sym(name), starred(formula, model) if model else formula) for name, formula in definitions.items()]


def where(definitions: Mapping[str, Expr], model: Model | None, *nodes: Expr | Condition) -> list[Block]:
    """ "where", and those of the definitions that the nodes need; nothing if they need none."""
    used = definitions_used(definitions, *nodes)
    return [then("where"), Formulas(defined(used, model))] if used else []


def state_vector(model: Model) -> Vector:
    """The states in order, as (S, I, R)."""
    return Vector(tuple(map(Sym, model.states)))


def rate_of(name: str) -> Notation:
    """The derivative of a state in time."""
    return Notation("{}'", r"\frac{{d" + (r"\," if len(name) > 3 else "") + "{}}}{{dt}}", (Sym(name),))


def precise(value: float, digits: int = 10) -> Notation:
    """A number to so many significant digits."""
    text = number_text(value, digits)
    mantissa, _, exponent = text.partition("e")
    return Notation(text, rf"{mantissa} \times 10^{{{{{exponent}}}}}" if exponent else text)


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
    return "; ".join(f"{name} = {text}" for name, text in definitions.items())


def state_columns(values: Mapping[str, Any], taken: Iterable[str]) -> Record:
    """The values as columns of a record. A state whose name is `taken` by another column gets a prefix."""
    reserved = set(taken)
    return {f"state {name}" if name in reserved else name: value for name, value in values.items()}
