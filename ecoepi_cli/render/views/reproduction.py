"""The basic reproduction number by the next-generation method, its sensitivity indices, and the invasion numbers."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import partial

from ecoepi_cli.formula.expression import (
    ZERO,
    Compare,
    Div,
    Expr,
    Neg,
    Num,
    Sym,
    add,
    constant_value,
    definitions_used,
    names_in,
    size,
)
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.model.roles import state_roles
from ecoepi_cli.render.document import (
    Block,
    Equation,
    Formulas,
    Inline,
    Label,
    ListItem,
    MatrixBlock,
    Notation,
    TableBlock,
    Text,
    Vector,
    cite,
    counted,
    say,
    series,
    text,
    then,
)
from ecoepi_cli.render.text.catalogue import template, words
from ecoepi_cli.render.views.equilibria import point_of
from ecoepi_cli.render.views.names import Names
from ecoepi_cli.render.views.roles import role_name
from ecoepi_cli.render.views.view import Record, View, named_texts, rounded, texts
from ecoepi_cli.theory.invasion import Reproduction, ReproductionNumber, StrainNumber
from ecoepi_cli.theory.reproduction_number import NoNumber, WhyNoNumber

_IN_TABLE = 12  # names and numbers in a formula that is shown beside its value
_WHOLE_PRODUCT = 60  # names and numbers in F V^-1; of a longer one, only the part that decides is shown

# The hypotheses of van den Driessche and Watmough's theorem, as keys of the JSON.
REQUIREMENTS = (
    "no infection arises without the infected",
    "F has no negative entry",
    "V is a non-singular M-matrix",
    "the equilibrium is asymptotically stable without the disease",
)
_NO_NUMBER = {
    NoNumber.NO_DERIVATIVE: template("the rates have no derivative here"),
    NoNumber.NO_VALID_SPLIT: template(
        "no choice of new infections was found that meets the conditions of the next-generation method"
    ),
    NoNumber.VARIES_ALONG_CONTINUUM: template("it varies along the family; give initial values to choose a member"),
    NoNumber.UNCONFIRMED_POINT: template("the point is not confirmed as an equilibrium"),
}

_Matrix = Sequence[Sequence[Expr | float]]


def why_no_number(problem: WhyNoNumber | None) -> str:
    """Returns the reason in words, with any advice on the model's file. It is empty if there is no problem."""
    if problem is None:
        return ""
    if isinstance(problem, NoNumber):
        return words(_NO_NUMBER[problem])
    if not problem.sources:
        return words("infection arises even where no infected state is present")
    return words(
        "infection arises even where no infected state is present; if {states} carries it, list that under infected",
        states=f" {words('or')} ".join(problem.sources),
    )


def _reason(problem: WhyNoNumber | None, with_advice: bool) -> str:
    if with_advice:
        return why_no_number(problem)
    if problem is NoNumber.VARIES_ALONG_CONTINUUM:
        return words("it varies along the family of equilibria")
    if isinstance(problem, NoNumber):
        return why_no_number(problem)
    return words("infection arises even where no infected state is present")


def blocks(
    found: Reproduction, with_details: bool = True, names: Names | None = None, with_advice: bool = False
) -> Iterator[Block]:
    """Yields the derivation of each reproduction number.

    `with_details` adds the sensitivity indices and the invasion numbers. `with_advice` adds what to change in the
    model's file where there is no number, which is not for a paper.
    """
    names = names or Names(found.model, found.document_names)
    yield from _introduction(found, names)
    if with_advice:
        yield from _advice(found)

    positive = [number for number in found.numbers if not _is_zero(number)]
    positive.sort(key=lambda number: (len(number.name), number.name))  # R0 first, and R9 before R10
    for number in positive:
        derivation = names.at(number.equilibrium, partial(_derivation, number, names, with_advice))
        if with_details and len(positive) > 1:
            yield ListItem(derivation)
        else:
            yield from derivation
    if with_details:
        yield from _sensitivity_indices(positive)
        yield from _invasion_numbers(found, names, with_advice)


def _is_zero(number: ReproductionNumber) -> bool:
    if number.point:
        return number.value == 0
    return number.formula == ZERO


def _entries(matrices: Iterable[Sequence[Sequence[Expr]]]) -> list[Expr]:
    entries: list[Expr] = []
    for matrix in matrices:
        for row in matrix:
            entries += row
    return entries


def _separated(phrases: Iterable[Text], separator: str) -> list[Inline]:
    joined: list[Inline] = []
    for phrase in phrases:
        if joined:
            joined.append(separator)
        joined += phrase
    return joined


def _introduction(found: Reproduction, names: Names) -> Iterator[Block]:
    if not found.model.infected:
        yield say(*text("The model has no infected compartment, and so no basic reproduction number."))
        return
    yield say(
        *counted(
            "The basic reproduction number is found by the next-generation method{citation}, with the infected "
            "compartment {states}.",
            "The basic reproduction number is found by the next-generation method{citation}, with the infected "
            "compartments {states}.",
            len(found.model.infected),
            citation=cite("vandendriessche2002"),
            states=series(map(Sym, found.model.infected)),
        )
    )
    if state_roles(found.model).spreading:
        yield then(*text("We borrow the terms of epidemiology, and call what spreads in this model an infection."))
    yield from _new_infections(found, names)

    zeros = [Label(number.equilibrium) for number in found.numbers if _is_zero(number)]
    if zeros:
        yield then(
            *text("At {points} no new infection arises, and the reproduction number is zero.", points=series(zeros))
        )
    if found.is_on_edge:
        yield then(
            *text(
                "The disease-free equilibria lie on the edge of a continuum on which an infected state is present, so "
                "there is no reproduction number."
            )
        )
    elif not found.numbers:
        yield then(*text("There is no disease-free equilibrium."))


def _advice(found: Reproduction) -> Iterator[Block]:
    if not found.model.infected:
        yield then(*text("To get one, add a line such as {line}.", line="'infected: [I]'"))
    elif found.is_on_edge:
        yield then(*text("If that state only counts cases or deaths, leave it out of infected."))


def _new_infections(found: Reproduction, names: Names) -> Iterator[Block]:
    """Yields the terms that count as new infections, and the abbreviations that the whole derivation uses."""
    terms = found.new_terms or {state: add(*parts) for state, parts in found.new_infections.items() if parts}
    inflows = [text("{state} at the rate {rate}", state=Sym(state), rate=term) for state, term in terms.items()]
    if inflows:
        yield then(*text("New infections enter {inflows}.", inflows=_separated(inflows, "; ")))
        yield then(*text("All other terms of the infected equations are transitions."))
    else:
        yield then(*text("No term is a new infection."))
    if found.is_other_split:
        yield then(
            *text(
                "At these values the conditions of the method fail for the new infections of the general formula, so "
                "that formula does not apply."
            )
        )

    formulas = list(terms.values())
    for number in found.numbers:
        formulas += _entries(number.shown)
        if number.formula:
            formulas.append(Sym(number.name))
    used = definitions_used(names.formulas, *formulas)
    abbreviations = [Sym(name) for name in found.abbreviations if name in used]
    definitions = names.new(*abbreviations, is_starred=False)
    if definitions:
        yield then(*text("For brevity, let"))
        yield Formulas(definitions)


def _derivation(number: ReproductionNumber, names: Names, with_advice: bool) -> Iterator[Block]:
    yield from _disease_free_point(number, names)
    if number.problem or not (number.shown or number.gain_values):
        reason = _reason(number.problem, with_advice)
        yield then(*text("It has no reproduction number: {reason}.", reason=reason))
        growth_rate = _growth_rate(number, names)
        if growth_rate is not None:
            yield then(*text("There the infection has the growth rate {rate}.", rate=growth_rate))
        return

    namer = names.model.namer()
    gains = Sym(namer.new_stem("F", "G"))
    losses = Sym(namer.new_stem("V", "U"))
    product = Notation("{} {}^-1", "{} {{{}}}^{{-1}}", (gains, losses))
    yield from _gains_and_losses(number, names, gains, losses)
    yield from _next_generation_matrix(number, names, product, namer.new_stem("K", "M"))
    yield from _spectral_radius(number, names, product)
    yield from _meaning(number, names)
    yield from _hypotheses(number, names, gains, losses)
    yield from _stability(number)


def _disease_free_point(number: ReproductionNumber, names: Names) -> Iterator[Block]:
    """Yields the point, with the formulas of its longer coordinates."""
    point: Inline = Label(number.equilibrium)
    definitions: list[Equation] = []
    if number.point:
        point = Equation(point, Vector(tuple(number.point.values())))
    elif number.row:
        row = number.row.as_printed
        if row.constraints or row.definitions:  # its description belongs with the equilibria
            coordinates = [names.star(Sym(state)) if state in row.support else ZERO for state in names.model.states]
            point = Equation(point, Vector(tuple(coordinates)))
        else:
            point, formulas = point_of(row, names.model)
            for state, formula in formulas.items():
                definitions.append(Equation(names.star(Sym(state)), names.star(formula)))
            definitions += names.new(*row.coordinates.values())

    role = role_name(names.model, number.support)
    if definitions:
        yield say(*text("Consider the {role} {point}, where", role=role, point=point))
        yield Formulas(definitions)
    else:
        yield say(*text("Consider the {role} {point}.", role=role, point=point))


def _starred(matrix: Sequence[Sequence[Expr]], names: Names) -> _Matrix:
    return [list(map(names.star, row)) for row in matrix]


def _matrix_block(left: Inline, stem: str, matrix: _Matrix, end: str) -> MatrixBlock:
    indices = range(1, len(matrix) + 1)
    entry_names = []
    for i in indices:
        entry_names.append([f"{stem}{i}{j}" for j in indices])
    return MatrixBlock(left, matrix, entry_names, end=end)


def _gains_and_losses(number: ReproductionNumber, names: Names, gains: Sym, losses: Sym) -> Iterator[Block]:
    gain_matrix: _Matrix = number.gain_values
    loss_matrix: _Matrix = number.loss_values
    if number.shown:
        gain_matrix, loss_matrix = (_starred(matrix, names) for matrix in number.shown)

    if len(number.states) == 1:
        yield then(
            *text(
                "There the rates of new infection and of removal, per infected individual, are {gains} and {losses}.",
                gains=Equation(gains, gain_matrix[0][0]),
                losses=Equation(losses, loss_matrix[0][0]),
            )
        )
    else:
        yield then(
            *text(
                "There the Jacobian matrices of the new infections and of the transitions, with respect to {states}, "
                "are",
                states=Vector(tuple(map(Sym, number.states))),
            )
        )
        yield _matrix_block(gains, gains.name, gain_matrix, ",")
        yield _matrix_block(losses, losses.name, loss_matrix, ".")
    yield from names.where(*_entries(number.shown), word=words("Here"))


def _next_generation_matrix(number: ReproductionNumber, names: Names, product: Notation, stem: str) -> Iterator[Block]:
    """Yields F V^-1, or, if that is long, the rows and columns of the states that new infections enter."""
    matrix: Sequence[Sequence[Expr]] = number.next_generation
    if len(matrix) < 2 or not number.shown:
        return
    left: Inline = product
    if sum(map(size, _entries([matrix]))) <= _WHOLE_PRODUCT:
        yield then(*text("The next-generation matrix is"))
    else:
        entered = [i for i, row in enumerate(matrix) if set(row) != {ZERO}]
        states = series(Sym(number.states[i]) for i in entered)
        if len(entered) == 1:
            yield then(
                *text(
                    "Only the row of {state} in the next-generation matrix {product} is not zero, so its spectral "
                    "radius is the diagonal entry of that row.",
                    state=states,
                    product=product,
                )
            )
            return
        if len(entered) == len(matrix):
            yield then(*text("The next-generation matrix is"))
        else:
            yield then(
                *text(
                    "Only the rows of {states} in the next-generation matrix {product} are not zero, so its nonzero "
                    "eigenvalues are those of the submatrix of these rows and columns,",
                    states=states,
                    product=product,
                )
            )
            left = Sym(stem)
            matrix = [[matrix[i][j] for j in entered] for i in entered]
    entries = _entries([matrix])
    yield _matrix_block(left, stem, _starred(matrix, names), "," if names.has_new(*entries) else ".")
    yield from names.where(*entries)


def _spectral_radius(number: ReproductionNumber, names: Names, product: Notation) -> Iterator[Block]:
    name = Sym(number.name)
    if not number.formula and number.value is None:
        yield then(
            *text(
                "The basic reproduction number {number} is the spectral radius of {product}. No short closed form "
                "was found for it, and it can be computed at given parameter values.",
                number=name,
                product=product,
            )
        )
        return

    yield then(*text("The basic reproduction number is the spectral radius of {product},", product=product))
    if not number.formula:
        assert number.value is not None
        yield Formulas([Equation(name, number.value)])
        return
    names.defined.discard(number.name)  # it is shown here even if the reader has met it
    *parts, whole = names.new(name)
    right = whole.right if number.value is None else Equation(whole.right, number.value)
    yield Formulas([Equation(name, right)], "," if parts else ".")
    if parts:
        yield then(*text("where"))
        yield Formulas(parts)


def _meaning(number: ReproductionNumber, names: Names) -> Iterator[Block]:
    yield then(
        *text(
            "It is the mean number of new infections that one infected individual causes, per generation, in a "
            "population at {point}.",
            point=Label(number.equilibrium),
        )
    )
    if len(number.strains) > 1:
        strains = [
            text("{number} for {states}", number=Sym(strain.name), states=series(map(Sym, strain.states)))
            for strain in number.strains
        ]
        yield then(
            *text(
                "It is the largest of the numbers of the separate chains of transmission: {numbers}.",
                numbers=_separated(strains, "; "),
            )
        )
    for strain in number.strains:
        yield from _meaning_of_terms(strain)
        yield from _threshold_without_root(strain, names)


def _meaning_of_terms(strain: StrainNumber) -> Iterator[Block]:
    terms = series(strain.terms.values())
    if strain.form == "routes" and strain.terms:
        yield then(
            *text(
                "The terms {terms} count the infections that are transmitted from {states}, respectively.",
                terms=terms,
                states=series(map(Sym, strain.terms)),
            )
        )
    elif strain.form == "arrivals" and strain.terms:
        yield then(
            *text(
                "The terms {terms} count the new infections that enter {states}, respectively.",
                terms=terms,
                states=series(map(Sym, strain.terms)),
            )
        )
    elif strain.form == "cycles" and strain.terms and strain.threshold:
        yield then(
            *text(
                "The terms {terms} come from the cycles of transmission that take {lengths} generations, respectively.",
                terms=terms,
                lengths=series(strain.terms.keys()),
            )
        )
    elif strain.form == "entries":
        yield then(
            *text(
                "The terms of {number} are the entries of the next-generation matrix for {states}.",
                number=Sym(strain.name),
                states=series(map(Sym, strain.states)),
            )
        )


def _threshold_without_root(strain: StrainNumber, names: Names) -> Iterator[Block]:
    if not strain.threshold:
        return
    name = Sym(strain.name)
    if strain.form == "root":
        yield then(
            *text(
                "The root arises because a cycle of transmission takes several generations: {power} counts the "
                "infections over a whole cycle, and exceeds 1 if and only if {number} does.",
                power=strain.threshold,
                number=name,
            )
        )
        return
    yield then(*text("The following quantity has no root, and exceeds 1 if and only if {number} does:", number=name))
    definitions = names.new(strain.threshold)
    if definitions:
        *parts, whole = definitions
        yield Formulas([whole, *parts])
    else:
        yield Formulas([strain.threshold])


def _hypotheses(number: ReproductionNumber, names: Names, gains: Sym, losses: Sym) -> Iterator[Block]:
    """Yields what is known of the theorem's hypotheses on F and V."""
    if not number.requirements:
        return
    hypotheses = [
        text("no infection arises without the infected"),
        text("{matrix} has no negative entry", matrix=gains),
        text("{matrix} is a non-singular M-matrix", matrix=losses),
    ]
    unproved = [hypothesis for hypothesis, status in zip(hypotheses, number.requirements) if status != "holds"]
    if number.provided:
        conditions = series(map(names.star, number.provided))
        yield then(*text("The method needs {conditions}; otherwise the formula does not apply.", conditions=conditions))
        yield from names.where(*number.provided, word=words("Here"))
    elif unproved:
        yield then(
            *text(
                "The formula applies only under the following hypotheses, which are not proved: {hypotheses}.",
                hypotheses=_separated(unproved, "; "),
            )
        )
    elif len(number.states) > 1:
        yield then(
            *text(
                "As the method requires, {gains} has no negative entry and {losses} is a non-singular M-matrix.",
                gains=gains,
                losses=losses,
            )
        )


def _stability(number: ReproductionNumber) -> Iterator[Block]:
    """Yields what the number decides, which depends on the equilibrium's stability in the absence of disease."""
    if not number.requirements:
        return
    point = Label(number.equilibrium)
    below = Equation(Sym(number.name), 1, "<")
    above = Equation(Sym(number.name), 1, ">")
    if number.requirements[:3] != ("holds", "holds", "holds"):
        yield then(*text("Suppose that the method applies."))

    without_disease = number.requirements.stable_without_disease
    if number.is_singular:
        conclusion = template(
            "A rate is 0/0 at {point}. With the other absent states kept at zero, the infection invades if {above}, "
            "so that {point} is unstable. The method decides nothing if {below}."
        )
    elif without_disease == "holds":
        conclusion = template(
            "Since {point} is asymptotically stable when the infected compartments are empty, it is locally "
            "asymptotically stable if {below} and unstable if {above}{citation}. Thus a small outbreak dies out in the "
            "first case, and can grow in the second."
        )
    elif without_disease == "fails":
        conclusion = template(
            "The infection invades if {above}. However, linearisation does not show {point} to be stable even if "
            "{below}, since it does not do so in the absence of disease."
        )
    else:
        conclusion = template(
            "If {above}, then {point} is unstable, and a small outbreak can grow. If {below}, it is locally "
            "asymptotically stable, provided that it is so in the absence of disease{citation}."
        )
    yield then(*text(conclusion, point=point, below=below, above=above, citation=cite("vandendriessche2002")))


def _sensitivity_indices(numbers: Sequence[ReproductionNumber]) -> Iterator[Block]:
    indices: dict[str, list[list[Text]]] = {}
    for number in numbers:
        indices |= _rows_of_indices(number)
    if not indices:
        return
    yield say(
        *text(
            "The normalised sensitivity index{citation} of a reproduction number to a parameter is the relative change "
            "in the number per relative change in the parameter. It is positive if the number rises with the "
            "parameter.",
            citation=cite("chitnis2008"),
        )
    )
    for name, rows in indices.items():
        headers = [text("Parameter"), text("Index of {number}", number=Sym(name))]
        caption = text("Normalised sensitivity indices of {number}.", number=Sym(name))
        yield TableBlock(headers, rows, caption, f"indices {name}")


def _rows_of_indices(number: ReproductionNumber) -> dict[str, list[list[Text]]]:
    """Returns tables by the number's name: one at the given values, or else one for each strain with short formulas."""
    if number.index_values:
        ranked = sorted(number.index_values.items(), key=lambda pair: -abs(pair[1]))
        return {number.name: [[[Sym(name)], [rounded(index)]] for name, index in ranked]}
    tables: dict[str, list[list[Text]]] = {}
    for strain in number.strains:
        by_index: dict[Expr, list[Sym]] = {}
        for parameter, index in strain.indices.items():
            by_index.setdefault(index, []).append(Sym(parameter))
        simplest_first = sorted(by_index, key=lambda index: (constant_value(index) is None, size(index)))
        if simplest_first:
            tables[strain.name] = [[series(by_index[index], ""), [_as_fraction(index)]] for index in simplest_first]
    return tables


def _as_fraction(index: Expr) -> Expr:
    """Returns a constant index as 1/2 rather than 0.5, since it is exact."""
    value = constant_value(index)
    if value is None or value.denominator == 1:
        return index
    fraction = Div(Num(Fraction(abs(value.numerator))), Num(Fraction(value.denominator)))
    return fraction if value > 0 else Neg(fraction)


def _growth_rate(number: ReproductionNumber, names: Names) -> Inline | None:
    """Returns the invaders' growth rate, with its sign where that is proved; None if it is not known."""
    if number.growth_value is not None:
        return number.growth_value
    if number.growth is None:
        return None
    rate = names.star(number.growth)
    if number.growth_sign and names_in(rate):
        return Compare(rate, ">" if number.growth_sign > 0 else "<", ZERO)
    return rate


def _invasion_numbers(found: Reproduction, names: Names, with_advice: bool) -> Iterator[Block]:
    basic = {(number.equilibrium, number.states) for number in found.numbers}
    invasions = [number for number in found.invasions if (number.equilibrium, number.states) not in basic]
    if not invasions:
        return
    rows: list[list[Text]] = []
    for number in invasions:
        cell = names.at(number.equilibrium, partial(_invasion_cell, number, names, with_advice))
        rows.append([[Label(number.equilibrium)], series(map(Sym, number.states), ""), cell])
    yield say(
        *text(
            "The invasion number of a population that is absent from an equilibrium is found by the next-generation "
            "method, from its gains and losses there. It is the mean number of new individuals that one individual "
            "produces, per generation, while the population is rare. The population can invade if the number exceeds "
            "1, and the equilibrium is then unstable."
        )
    )
    headers = [text("Equilibrium"), text("Invader"), text("Invasion number")]
    yield TableBlock(headers, rows, text("Invasion numbers at the boundary equilibria."), "invasions")

    symbolic = [number for number in invasions if number.value is None and number.growth_value is None]
    names.defined |= {number.name for number in symbolic}
    definitions = []
    for number in symbolic:
        formula = names.formulas.get(number.name) if number.formula else number.growth
        if formula:
            definitions += names.at(number.equilibrium, partial(names.new, formula))
    if definitions:
        yield then(*text("In these numbers,"))
        yield Formulas(definitions)


def _invasion_cell(number: ReproductionNumber, names: Names, with_advice: bool) -> Text:
    if number.problem:
        growth_rate = _growth_rate(number, names)
        if growth_rate is None:
            return text("none: {reason}", reason=_reason(number.problem, with_advice))
        return text("none; the growth rate is {rate}", rate=growth_rate)

    sides: list[Text] = []
    if number.formula:
        formula = names.formulas.get(number.name, number.formula)
        if number.value is None or _fits_beside_value(formula, names):
            if number.strains and number.name in names.formulas:
                sides.append([Sym(number.name)])
            sides.append([names.star(formula)])
    if number.value is not None:
        sides.append([number.value])
    cell = _separated(sides, " = ") or text("no closed form")
    if number.provided:
        return text("{number}, if {conditions}", number=cell, conditions=series(map(names.star, number.provided)))
    return cell


def _fits_beside_value(formula: Expr, names: Names) -> bool:
    return bool(names_in(formula)) and size(formula) <= _IN_TABLE and not names.has_new(formula)


def _number_data(number: ReproductionNumber, found: Reproduction) -> Record:
    record: Record = {
        "equilibrium": number.equilibrium,
        "states": list(number.states),
        "expression": to_text(number.formula) if number.formula else None,
    }
    if number.point:
        record["value"] = number.value
        record["growth_rate"] = number.growth_value
    if number.formula and number.strains and number.name in found.document_names:
        definitions = definitions_used(found.document_names, Sym(number.name))
        record["printed"] = {"name": number.name, "definitions": named_texts(definitions)}
    if number.provided:
        record["valid_if"] = texts(number.provided)
        record["definitions"] = named_texts(definitions_used(found.document_names, *number.provided))
    if number.problem:
        record["problem"] = why_no_number(number.problem)
    return record


def _strain_data(strain: StrainNumber) -> Record:
    return {
        "name": strain.name,
        "states": list(strain.states),
        "expression": to_text(strain.formula) if strain.formula else None,
        "sensitivity": named_texts(strain.indices),
    }


def _basic_data(number: ReproductionNumber, found: Reproduction) -> Record:
    record = _number_data(number, found)
    record["name"] = number.name
    record["support"] = list(number.support)
    record["F"] = [texts(row) for row in number.gains]
    record["V"] = [texts(row) for row in number.losses]
    record["strains"] = [_strain_data(strain) for strain in number.strains]
    if number.row:
        record["coordinates"] = named_texts(number.row.coordinates)
        record["definitions"] = named_texts(number.row.definitions) | record.get("definitions", {})
    if number.point:
        record["point"] = number.point
        record["F_values"] = number.gain_values
        record["V_values"] = number.loss_values
        record["sensitivity"] = number.index_values
    record["conditions"] = dict(zip(REQUIREMENTS, number.requirements))
    return record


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


REPRODUCTION = View(partial(blocks, with_advice=True), data, records, blocks)
