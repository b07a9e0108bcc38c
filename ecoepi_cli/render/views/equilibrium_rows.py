"""One equilibrium in symbols: its name, its coordinates, the equations that are left, and when it exists."""

from collections.abc import Iterator, Sequence

from ecoepi_cli.formula.expression import (
    ZERO,
    Call,
    Compare,
    Condition,
    Expr,
    Neg,
    Sym,
    expand_definitions,
    is_atom,
    names_in,
    neg,
    size,
    terms_of,
    walk,
)
from ecoepi_cli.model.coordinates import coordinate_name
from ecoepi_cli.model.definition import Model
from ecoepi_cli.render.document import (
    Block,
    Equation,
    Formulas,
    Inline,
    Label,
    Paragraph,
    Vector,
    counted,
    say,
    series,
    text,
    then,
)
from ecoepi_cli.render.text.catalogue import words
from ecoepi_cli.render.views.counts import (
    CONDITIONS,
    count_blocks,
    ending_in_conditions,
    feasible_root_blocks,
    open_conditions,
    root_sentences,
    uniqueness_reason,
)
from ecoepi_cli.render.views.names import Names
from ecoepi_cli.render.views.sign_table import polynomial_blocks
from ecoepi_cli.render.views.uniqueness_proofs import monotone_blocks, sublinear_blocks
from ecoepi_cli.render.views.view import starred
from ecoepi_cli.theory.equilibria import Count, Row

# Sizes are counted in names and numbers.
_SIZE_IN_POINT = 6  # a longer coordinate is displayed below the point
_SIZE_IN_SENTENCE = 12  # a longer definition of an unknown is displayed


def point_of(row: Row, model: Model) -> tuple[Equation, dict[str, Expr]]:
    """Returns the point with its short coordinates written in, and the formulas of the others."""
    short = written_coordinates(row, model)
    others = {state: formula for state, formula in row.formulas.items() if state not in short}
    vector = Vector(tuple(short.get(state, starred(Sym(state), model)) for state in model.states))
    return Equation(Label(row.name), vector), others


def written_coordinates(row: Row, model: Model) -> dict[str, Expr]:
    """Returns the coordinates that stand in the point itself. One that another formula names must be defined."""
    named = set(names_in(*row.formulas.values(), *row.constraints)).intersection(row.formulas, row.support)
    variables = {*Names(model).moving, *row.auxiliary_unknowns}
    variables |= {name for name, formula in row.definitions.items() if not variables.isdisjoint(names_in(formula))}
    short = {}
    for state, formula in row.coordinates.items():
        is_short = size(formula) <= _SIZE_IN_POINT and variables.isdisjoint(names_in(formula))
        if is_short and (state not in named or is_own_name(row, state, model)):
            short[state] = formula
    return short


def is_own_name(row: Row, state: str, model: Model) -> bool:
    """Says whether the coordinate is just its name, such as S_0, which an earlier passage has defined."""
    return row.coordinates[state] == Sym(coordinate_name(model, state, row.name))


def has_one_point(row: Row) -> bool:
    """Says whether the row has just one equilibrium where its conditions hold."""
    if row.count:
        return row.count.is_unique or row.count.degree == 1
    return not row.constraints or (row.root is not None and row.root.most == 1)


class RowWriter:
    """Writes a printed row. `noun` is what its point is called, and a paper also gets the reasons and the tables."""

    def __init__(self, row: Row, noun: str, names: Names, for_paper: bool) -> None:
        self.row = row
        self.noun = noun
        self.names = names
        self.for_paper = for_paper
        self.conditions = open_conditions(row)
        self.is_linear = row.count is not None and row.count.degree == 1
        self.constraints = () if self.is_linear else row.constraints  # a linear one is shown solved

    def blocks(self) -> Iterator[Block]:
        """The whole passage."""
        row = self.row
        names = self.names
        names.add({**row.definitions, **row.auxiliary_unknowns}, row.auxiliary_unknowns)
        point, formulas = point_of(row, names.model)
        equations = self._solved_unknown()
        equations += [Equation(names.star(Sym(state)), names.star(formula)) for state, formula in formulas.items()]
        if not self.constraints:
            equations += names.new(*self._formulas_used())
        if not equations and not self.constraints and not row.dimension:
            yield from self._in_one_sentence(point)
            return

        if equations or row.dimension:
            yield say(*self._opening(point, is_continued=bool(equations or self.constraints)))
        if equations:
            yield Formulas(equations, "," if self.constraints else ".")
        if self.constraints:
            yield from self._remaining_equations(point, follows_formulas=bool(equations))
        yield from self._existence()

    def _in_one_sentence(self, point: Equation) -> Iterator[Block]:
        if not self.conditions:
            yield say(*text("The {equilibrium} {point} always exists.", equilibrium=self.noun, point=point))
            return
        sentence = text(
            "The {equilibrium} {point} exists if and only if {conditions}.",
            equilibrium=self.noun,
            point=point,
            conditions=CONDITIONS,
        )
        opening, *display = ending_in_conditions(sentence, self.conditions, self.names)
        assert isinstance(opening, Paragraph)
        yield say(*opening.text)
        yield from display

    def _opening(self, point: Equation, is_continued: bool) -> list[Inline]:
        if self.row.dimension and is_continued:
            return text("Consider the points {point}, where", point=point)
        if self.row.dimension:
            return text("Consider the points {point}.", point=point)
        if has_one_point(self.row):
            return text("At the {equilibrium} {point},", equilibrium=self.noun, point=point)
        return text("At each {equilibrium} {point},", equilibrium=self.noun, point=point)

    def _solved_unknown(self) -> list[Equation]:
        """A force of infection that has a formula is given like a coordinate, with its definition."""
        if not self.is_linear or not self.row.auxiliary_unknowns:
            return []
        ((name, definition),) = self.row.auxiliary_unknowns.items()
        _, negated_formula = terms_of(self.row.constraints[0])
        self.names.defined.add(name)
        return [Equation(self.names.star(Sym(name)), Equation(self.names.star(definition), neg(negated_formula)))]

    def _defining_equations(self) -> dict[Expr, str]:
        """The equations that are just an unknown less its definition, each with that unknown."""
        if self.row.count and self.row.count.is_polynomial_shown:
            return {}
        defining = {}
        for constraint in self.constraints:
            first_term = terms_of(constraint)[0]
            if isinstance(first_term, Sym) and first_term.name in self.row.auxiliary_unknowns:
                defining[constraint] = first_term.name
        return defining

    def _formulas_used(self) -> list[Expr | Condition]:
        defining = self._defining_equations()
        unknowns = self.row.auxiliary_unknowns
        nodes = [node for node in self.row.nodes() if node not in defining]
        return [*nodes, *unknowns.values(), *map(Sym, unknowns)]

    def _definition(self, name: str) -> Equation:
        return Equation(self.names.star(Sym(name)), self.names.star(self.row.auxiliary_unknowns[name]))

    def _remaining_equations(self, point: Equation, follows_formulas: bool) -> Iterator[Block]:
        names = self.names
        auxiliaries = self.row.auxiliary_unknowns
        defining = self._defining_equations()
        unknowns: list[Inline] = [names.star(Sym(state)) for state in self.row.unknowns]
        for name, formula in auxiliaries.items():
            if len(auxiliaries) == 1 and not defining and size(formula) <= _SIZE_IN_SENTENCE:
                unknowns.append(self._definition(name))
                names.defined.add(name)
            else:
                unknowns.append(names.star(Sym(name)))
        clause = self._clause_on_unknowns(unknowns)
        if follows_formulas:
            yield then(*text("and {clause}", clause=clause))
        elif self.row.dimension:
            yield then(*clause)
        elif has_one_point(self.row):
            yield say(
                *text("At the {equilibrium} {point}, {clause}", equilibrium=self.noun, point=point, clause=clause)
            )
        else:
            yield say(
                *text("At each {equilibrium} {point}, {clause}", equilibrium=self.noun, point=point, clause=clause)
            )

        names.defined.update(defining.values())
        shown = []
        for constraint in self.constraints:
            if constraint in defining:
                shown.append(self._definition(defining[constraint]))
            else:
                shown.append(Equation(names.star(constraint), ZERO))
        used = self._formulas_used()
        count = self.row.count
        still_to_come = (*count.odd_if, *count.two_if, *count.single_if) if count and not count.is_unique else ()
        so_far = [node for node in used if node not in still_to_come]
        yield Formulas(shown, "," if names.has_new(*so_far) else ".")
        yield from names.where(*so_far, word=words("where"))
        yield from names.where(*used, word=words("For brevity, let"))

    def _clause_on_unknowns(self, unknowns: Sequence[Inline]) -> list[Inline]:
        """A clause such as "I is a positive root of", which leads into the equations."""
        count = self.row.count
        listed = series(unknowns)
        is_root = count.is_polynomial_shown if count else self.row.root is not None
        if count and count.is_unique and count.within:
            return counted(
                "{unknowns} is the only positive solution with {conditions} of",
                "{unknowns} form the only positive solution with {conditions} of",
                len(unknowns),
                unknowns=listed,
                conditions=series(map(self.names.star, count.within)),
            )
        if count and count.is_unique and is_root:
            return text("{unknown} is the only positive root of", unknown=listed)
        if count and count.is_unique:
            return counted(
                "{unknowns} is the only positive solution of",
                "{unknowns} form the only positive solution of",
                len(unknowns),
                unknowns=listed,
            )
        if is_root:
            return text("{unknown} is a positive root of", unknown=listed)
        return counted("{unknowns} satisfies", "{unknowns} satisfy", len(unknowns), unknowns=listed)

    def _existence(self) -> Iterator[Block]:
        row = self.row
        if row.dimension:
            yield from self._continuum()
        elif has_one_point(row):
            yield from self._existence_of_one_point()
        elif row.count:
            yield from count_blocks(row, row.count, self.names, self._signs_of_coefficients())
        else:
            yield from feasible_root_blocks(self.conditions, row.root is not None, self.names)
        if row.root and row.constraints:
            states = set(self.names.model.states)
            is_conditional = any(states.isdisjoint(names_in(condition)) for condition in self.conditions)
            yield from root_sentences(row.root, is_conditional)

    def _signs_of_coefficients(self) -> list[Block]:
        if not self.for_paper or not self.row.count:
            return []
        if self.row.count.monotone:
            return list(monotone_blocks(self.row.count.monotone, self.row.count.unknown, self.names))
        return polynomial_blocks(self.row.name, self.row.count, self.names)

    def _continuum(self) -> list[Block]:
        if self.row.constraints:
            sentence = text(
                "Each solution, of which there may be a continuum, is an equilibrium if {conditions}.",
                conditions=CONDITIONS,
            )
        else:
            sentence = text("They form a continuum of equilibria, with {conditions}.", conditions=CONDITIONS)
        return ending_in_conditions(sentence, self.row.exists_if, self.names)

    def _existence_of_one_point(self) -> Iterator[Block]:
        count = self.row.count
        is_theorem = count is not None and bool(self.row.constraints)
        if is_theorem and self.conditions:
            sentence = text("It exists, and is unique, if and only if {conditions}.", conditions=CONDITIONS)
            yield from ending_in_conditions(sentence, self.conditions, self.names)
        elif self.conditions:
            sentence = text("It exists if and only if {conditions}.", conditions=CONDITIONS)
            yield from ending_in_conditions(sentence, self.conditions, self.names)
        elif is_theorem:
            yield then(*text("It always exists, and is unique."))
        else:
            yield then(*text("It always exists."))

        if not self.for_paper:
            return
        if count and self.constraints:
            yield from self._reason_for_uniqueness(count)
        elif not self.constraints:
            yield from self._reason_for_conditions()

    def _reason_for_uniqueness(self, count: Count) -> Iterator[Block]:
        if count.monotone:
            yield from monotone_blocks(count.monotone, count.unknown, self.names)
            return
        yield from self._signs_of_coefficients()
        yield then(*uniqueness_reason(count))
        if count.sublinear:
            yield from sublinear_blocks(self.row.name, count.sublinear, self.conditions, self.names)

    def _reason_for_conditions(self) -> Iterator[Block]:
        """Names the coordinates whose signs give the conditions.

        With a root or another function in the rates, a positive formula need not solve them, so nothing is said.
        """
        nodes = [node for rate in self.names.model.rates.values() for node in walk(rate)]
        are_inequalities = all(_is_strict_inequality(condition) for condition in self.conditions)
        if not self.conditions or not are_inequalities or any(map(is_atom, nodes)):
            return
        formulas = {state: self.row.coordinates[state] for state in self.row.support}
        if self.row.auxiliary_unknowns:
            _, negated_formula = terms_of(self.row.constraints[0])
            formulas = dict.fromkeys(self.row.auxiliary_unknowns, neg(negated_formula)) | formulas
        in_doubt = [self.names.star(Sym(name)) for name in formulas if self._may_be_negative(formulas[name])]
        if in_doubt:
            sentence = counted(
                "Indeed, this is exactly when {coordinates} is positive.",
                "Indeed, this is exactly when {coordinates} are positive.",
                len(in_doubt),
                coordinates=series(in_doubt),
            )
            yield then(*sentence)

    def _may_be_negative(self, formula: Expr) -> bool:
        """Whether it has a minus sign or a function. Otherwise it is positive when the coordinates in it are."""
        written_out = expand_definitions(formula, self.row.definitions)
        return any(isinstance(node, Neg | Call) for node in walk(written_out))


def _is_strict_inequality(condition: Condition) -> bool:
    return all(node.operator in ("<", ">") for node in walk(condition) if isinstance(node, Compare))
