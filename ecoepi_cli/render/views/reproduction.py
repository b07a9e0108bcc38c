"""Reproduction numbers, their sensitivity indices and invasion numbers."""

from collections.abc import Iterator, Sequence
from functools import partial

from ecoepi_cli.formula.expression import ZERO, Expr, Sym, add, constant_value, definitions_used, names_in, neg, size
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.render.document import (
    Block,
    Equation,
    Formulas,
    Inline,
    Label,
    ListItem,
    MatrixBlock,
    TableBlock,
    Text,
    Vector,
    cite,
    say,
    series,
    then,
)
from ecoepi_cli.render.views.equilibria import point_of
from ecoepi_cli.render.views.names import Names
from ecoepi_cli.render.views.view import Record, View, named_texts, rounded, texts
from ecoepi_cli.theory.invasion import Reproduction, ReproductionNumber, StrainNumber
from ecoepi_cli.theory.reproduction_number import NoNumber, WhyNoNumber

_IN_TABLE = 12  # names and numbers in a formula that is shown beside its value
REQUIREMENTS = (
    "no infection arises without the infected",
    "F has no negative entry",
    "V is a non-singular M-matrix",
    "the equilibrium is asymptotically stable without the disease",
)
_NO_NUMBER = {
    NoNumber.NO_DERIVATIVE: "the rates have no derivative here",
    NoNumber.NO_VALID_SPLIT: (
        "no choice of new infections was found that meets the conditions of the next-generation method"
    ),
    NoNumber.VARIES_ALONG_CONTINUUM: "it varies along the family; give initial values to choose a member",
    NoNumber.UNCONFIRMED_POINT: "the point is not confirmed as an equilibrium",
}


def why_no_number(problem: WhyNoNumber | None) -> str:
    """The reason in words; empty if there is none."""
    if problem is None:
        return ""
    if isinstance(problem, NoNumber):
        return _NO_NUMBER[problem]
    advice = f"; if {' or '.join(problem.sources)} carries it, list that under infected" if problem.sources else ""
    return f"infection arises even where no infected state is present{advice}"


def _is_zero(number: ReproductionNumber) -> bool:
    return number.value == 0 if number.point else number.formula == ZERO


def _introduction(found: Reproduction, names: Names) -> Iterator[Block]:
    if not found.model.infected:
        yield say(
            "The model names no infected states, so it has no R0. To get one, add a line such as 'infected: [I]'."
        )
        return
    terms = found.new_terms or {state: add(*parts) for state, parts in found.new_infections.items() if parts}
    listed = [part for state, term in terms.items() for part in ("; ", term, " in ", Sym(state))][1:]
    yield say(
        "We use the next-generation method", cite("vandendriessche2002"), ". ",
        *(["The new infections are ", *listed] if listed else ["No term is a new infection"]), ".",
    )  # fmt: skip
    if found.is_other_split:
        yield then(
            "At these values the conditions of the method fail for the new infections that are used in symbols, so "
            "the formula in symbols does not apply."
        )
    entries = [entry for number in found.numbers for matrix in number.shown for row in matrix for entry in row]
    used = definitions_used(
        names.formulas, *terms.values(), *entries, *(Sym(number.name) for number in found.numbers if number.formula)
    )
    if rows := names.new(*(Sym(name) for name in found.abbreviations if name in used), is_starred=False):
        yield from (then("We abbreviate"), Formulas(rows))
    if zeros := [Label(number.equilibrium) for number in found.numbers if _is_zero(number)]:
        yield then("At ", *series(zeros), " no new infection arises, and the reproduction number is zero.")
    if found.is_on_edge:
        yield then(
            "The disease-free equilibria lie on the edge of a continuum on which an infected state is present, so "
            "there is no reproduction number. If that state only counts cases or deaths, leave it out of infected."
        )
    elif not found.numbers:
        yield then("There is no disease-free equilibrium.")


def _place(number: ReproductionNumber, names: Names) -> list[Inline]:
    """The point, with the formulas of its longer coordinates."""
    label = Label(number.equilibrium)
    if number.point or not number.row:
        return [Equation(label, Vector(tuple(number.point.values()))) if number.point else label]
    row = number.row.as_printed
    if row.constraints or row.definitions:  # its description belongs with the equilibria
        return [
            Equation(label, Vector(tuple(names.star(Sym(s)) if s in row.support else ZERO for s in names.model.states)))
        ]
    point, formulas = point_of(row, names.model)
    given = [Equation(names.star(Sym(state)), names.star(formula)) for state, formula in formulas.items()]
    given += names.new(*row.coordinates.values())
    return [point, *([", where ", *series(given)] if given else [])]


def _number_blocks(number: ReproductionNumber, names: Names, with_indices: bool) -> Iterator[Block]:
    namer, indices, place = names.model.namer(), range(1, len(number.states) + 1), _place(number, names)
    stems = namer.new_stem("F", "G"), namer.new_stem("V", "U")
    matrices: Sequence[Sequence[Sequence[Expr | float]]] = [
        [[names.star(entry) for entry in row] for row in matrix] for matrix in number.shown
    ] or [number.gain_values, number.loss_values]
    if number.problem or not matrices[0]:
        yield say("At ", *place, f", there is no reproduction number: {why_no_number(number.problem)}.")
        yield from [then("There the infection ", *_growth(number, names), ".")] if _growth(number, names) else []
        return
    if len(indices) == 1:
        yield say("At ", *place, ", we have ", *series(Equation(Sym(s), m[0][0]) for s, m in zip(stems, matrices)), ".")
    else:
        yield say(
            "At ",
            *place,
            ", the matrices of new infections and of transitions in ",
            *series(map(Sym, number.states)),
            " are",
        )
        for stem, matrix, end in zip(stems, matrices, ",."):
            yield MatrixBlock(Sym(stem), matrix, [[f"{stem}{i}{j}" for j in indices] for i in indices], end=end)
    yield from names.where(*(entry for matrix in number.shown for row in matrix for entry in row), word="Here")
    yield from _radius(number, names)
    yield from _threshold(number, names)
    yield from _indices(number) if with_indices else ()


def _radius(number: ReproductionNumber, names: Names) -> Iterator[Block]:
    name, lead = Sym(number.name), "The spectral radius of the next-generation matrix is"
    if number.formula:
        names.defined -= {number.name}
        *parts, last = names.new(name)
        right = last.right if number.value is None else Equation(last.right, number.value)
        yield from (then(lead), Formulas([Equation(name, right)], "," if parts else "."))
        yield from (then("where"), Formulas(parts)) if parts else ()
    elif number.value is not None:
        yield from (then(lead), Formulas([Equation(name, number.value)]))
    else:
        yield then(
            "The spectral radius of the next-generation matrix, ", name, ", has no short closed form; values give it."
        )
    if len(number.strains) > 1:
        strains = [
            part for p in number.strains for part in ("; ", Sym(p.name), " belongs to ", *series(map(Sym, p.states)))
        ][1:]
        yield then("Of the strains' numbers, ", *strains, ".")
    for part in number.strains:
        yield from _pieces(part, names)


def _pieces(part: StrainNumber, names: Names) -> Iterator[Block]:
    """What the parts of a number mean, and the threshold that needs no root."""
    name = Sym(part.name)
    if part.form in ("routes", "arrivals") and part.terms:
        link = " from " if part.form == "routes" else " into "
        routes = [x for state, piece in part.terms.items() for x in (", ", piece, link, Sym(state))][1:]
        yield then("Each term counts the infections by one route: ", *routes, ".")
    elif part.form == "entries":
        yield then("The terms are the entries of the next-generation matrix for ", *series(map(Sym, part.states)), ".")
    if part.threshold and part.form == "root":
        yield then(
            "The infection needs several generations to return. Without the root, the threshold is ",
            Equation(part.threshold, 1),
            ".",
        )
    elif part.threshold:
        yield then("An equivalent threshold without a root is")
        rows = names.new(part.threshold)
        yield Formulas([*rows[-1:], *rows[:-1]] or [part.threshold], ",")
        yield then(
            "which exceeds 1 exactly when ",
            name,
            " does. The last subscript of a term is the number of generations in its cycles.",
        )


def _threshold(number: ReproductionNumber, names: Names) -> Iterator[Block]:
    """What the number decides, given which of the method's conditions hold."""
    label, below, above = Label(number.equilibrium), *(Equation(Sym(number.name), 1, sign) for sign in "<>")
    if not number.requirements:
        return
    if number.provided:
        yield then(
            "The method needs ", *series(map(names.star, number.provided)), ". Otherwise the formula does not apply."
        )
        yield from names.where(*number.provided, word="Here")
    elif unmet := [words for words, status in zip(REQUIREMENTS[:3], number.requirements) if status != "holds"]:
        yield then(
            "We have not proved that ", *series(unmet, "and that"), ", and the formula applies only where that is so."
        )
    lead = (
        "The conditions of the method hold, so " if number.requirements[:3] == ("holds",) * 3 else "Where it applies, "
    )
    if number.is_singular:
        yield then(
            "A rate is 0/0 at ",
            label,
            ". With the other absent states kept out, the infection invades for ",
            above,
            ", so that ",
            label,
            " is unstable. The method decides nothing for ",
            below,
            ".",
        )
    elif number.requirements[3] == "holds":
        yield then(lead, label, " is stable for ", below, " and unstable for ", above, ".")
    elif number.requirements[3] == "fails":
        yield then(
            lead,
            "the infection invades for ",
            above,
            ". But ",
            label,
            " is not stable by linearisation for any value, since it is not so in the absence of disease.",
        )
    else:
        yield then(
            lead,
            label,
            " is unstable for ",
            above,
            ", and asymptotically stable for ",
            below,
            " provided that it is so without the disease.",
        )


def _indices(number: ReproductionNumber) -> Iterator[Block]:
    lead: Text = ["The normalised sensitivity indices", cite("chitnis2008"), " of "]
    if number.index_values:
        ranked = sorted(number.index_values.items(), key=lambda pair: -abs(pair[1]))
        values = [part for name, value in ranked for part in (", ", rounded(value), " for ", Sym(name))][1:]
        yield then(*lead, Sym(number.name), " are ", *values, ".")
    for part in (part for part in number.strains if part.indices and not number.index_values):
        groups: dict[Expr, list[Inline]] = {}
        for parameter, index in sorted(
            part.indices.items(), key=lambda pair: (constant_value(pair[1]) is None, size(pair[1]))
        ):
            groups.setdefault(index, []).append(Sym(parameter))
        listed = [text for index, parameters in groups.items() for text in ("; ", index, " for ", *series(parameters))][
            1:
        ]
        yield then(*lead, Sym(part.name), " are ", *listed, ".")


def _growth(number: ReproductionNumber, names: Names) -> list[Inline]:
    """What the invaders do, where no number says it."""
    if number.growth_value is not None:
        rate = number.growth_value
        return (
            ["grows at the rate " if rate > 0 else "decays at the rate ", abs(rate)]
            if rate
            else ["has the growth rate 0"]
        )
    if number.growth is None:
        return []
    words = {1: "grows at the rate ", -1: "decays at the rate "}.get(number.growth_sign or 0, "has the growth rate ")
    return [words, names.star(neg(number.growth) if number.growth_sign == -1 else number.growth)]


def _invasion_cell(number: ReproductionNumber, names: Names) -> Text:
    if number.problem:
        return (
            ["none; it ", *_growth(number, names)]
            if _growth(number, names)
            else [f"none: {why_no_number(number.problem)}"]
        )
    formula = names.formulas.get(number.name, number.formula) if number.formula else None
    is_shown = formula and (
        number.value is None or (names_in(formula) and size(formula) <= _IN_TABLE and not names.has_new(formula))
    )
    named = [Sym(number.name)] if formula and number.strains and is_shown and number.name in names.formulas else []
    shown = [
        *named,
        *([names.star(formula)] if formula and is_shown else []),
        *([number.value] if number.value is not None else []),
    ]
    cell: Text = [part for item in shown for part in (" = ", item)][1:] or ["no closed form"]
    if number.provided:
        return [*cell, ", if ", *series(map(names.star, number.provided))]
    return cell


def blocks(found: Reproduction, with_details: bool = True, names: Names | None = None) -> Iterator[Block]:
    """The derivation of each reproduction number; `with_details`, also its indices and the invasion numbers."""
    names = names or Names(found.model, found.document_names)
    yield from _introduction(found, names)
    positive = [number for number in found.numbers if not _is_zero(number)]
    for number in sorted(positive, key=lambda number: (len(number.name), number.name)):  # R0 first, and R9 before R10
        derivation = names.at(number.equilibrium, partial(_number_blocks, number, names, with_details))
        yield from [ListItem(derivation)] if with_details else derivation
    basic = {(number.equilibrium, number.states) for number in found.numbers}
    invasions = [number for number in found.invasions if (number.equilibrium, number.states) not in basic]
    if invasions and with_details:
        rows: list[list[Text]] = [
            [
                [Label(n.equilibrium)],
                series(map(Sym, n.states), ""),
                names.at(n.equilibrium, partial(_invasion_cell, n, names)),
            ]
            for n in invasions
        ]
        yield say("An absent state invades where its gains divided by its losses exceed 1.")
        yield TableBlock(
            [["At"], ["Invader"], ["Invasion number"]],
            rows,
            ["Invasion numbers at the boundary equilibria."],
            "invasions",
        )
        symbolic = [n for n in invasions if n.value is None and n.growth_value is None]
        names.defined |= {number.name for number in symbolic}
        definitions = []
        for number in symbolic:
            if formula := names.formulas.get(number.name) if number.formula else number.growth:
                definitions += names.at(number.equilibrium, partial(names.new, formula))
        if definitions:
            yield from (then("In these numbers,"), Formulas(definitions))


def _number_data(number: ReproductionNumber, found: Reproduction) -> Record:
    data: Record = {
        "equilibrium": number.equilibrium,
        "states": list(number.states),
        "expression": number.formula and to_text(number.formula),
    }
    data |= {"value": number.value} if number.point else {}
    data |= {"growth_rate": number.growth_value} if number.point else {}
    if number.formula and number.strains and number.name in found.document_names:
        data["printed"] = {
            "name": number.name,
            "definitions": named_texts(definitions_used(found.document_names, Sym(number.name))),
        }
    if number.provided:
        data["valid_if"] = texts(number.provided)
        data["definitions"] = named_texts(definitions_used(found.document_names, *number.provided))
    return data | ({"problem": why_no_number(number.problem)} if number.problem else {})


def _basic_data(number: ReproductionNumber, found: Reproduction) -> Record:
    strains = [
        {
            "name": p.name,
            "states": list(p.states),
            "expression": p.formula and to_text(p.formula),
            "sensitivity": named_texts(p.indices),
        }
        for p in number.strains
    ]
    matrices = {key: [texts(row) for row in matrix] for key, matrix in (("F", number.gains), ("V", number.losses))}
    data: Record = _number_data(number, found) | {
        "name": number.name,
        "support": list(number.support),
        **matrices,
        "strains": strains,
    }
    if number.row:
        definitions = named_texts(number.row.definitions) | data.get("definitions", {})
        data |= {"coordinates": named_texts(number.row.coordinates), "definitions": definitions}
    if number.point:
        data |= {
            "point": number.point,
            "F_values": number.gain_values,
            "V_values": number.loss_values,
            "sensitivity": number.index_values,
        }
    return data | {"conditions": dict(zip(REQUIREMENTS, number.requirements))}


def data(found: Reproduction) -> Record:
    return {
        "new_infections": {state: to_text(add(*terms)) for state, terms in found.new_infections.items()},
        "r0": [_basic_data(number, found) for number in found.numbers],
        "invasion": [_number_data(number, found) for number in found.invasions],
    }


def records(found: Reproduction) -> Iterator[Record]:
    has_conditions = any(number.provided for number in found.numbers)
    for kind, numbers in (("r0", found.numbers), ("invasion", found.invasions)):
        for number in numbers:
            formula = to_text(number.formula) if number.formula else ""
            record: Record = {
                "kind": kind,
                "equilibrium": number.equilibrium,
                "states": " ".join(number.states),
                "expression": formula,
                "value": number.value,
            }
            if has_conditions:
                record["valid_if"] = "; ".join(texts(number.provided))
            yield record


REPRODUCTION = View(blocks, data, records)
