"""The proofs of local stability, in which every sentence is a computed result."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain

from ecoepi_cli.formula.expression import (
    ZERO,
    Compare,
    Expr,
    Sym,
    definitions_used,
    names_in,
    positivity_condition,
    size,
)
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.render.document import (
    AppendixBlock,
    Block,
    Equation,
    Formulas,
    Inline,
    Label,
    Text,
    appendix_reference,
    cite,
    counted,
    say,
    series,
    text,
    then,
)
from ecoepi_cli.render.text.catalogue import template
from ecoepi_cli.render.views import stability
from ecoepi_cli.render.views.equilibrium_rows import is_own_name, written_coordinates
from ecoepi_cli.render.views.names import HERE, Names
from ecoepi_cli.render.views.written_jacobian import WRITTEN_ORDER, WrittenJacobian, zero_coefficient_sentence
from ecoepi_cli.theory.local_stability import (
    CharacteristicFactor,
    Criterion,
    Evidence,
    Linearisation,
    Outcome,
    PrintedVerdict,
    RowStability,
)

_SHOWN_ORDER = 5  # of a larger Jacobian, a proof shows only the part whose entries it needs
_LIENARD_CHIPART_DEGREES = (4, 5)  # there the conditions differ from the usual list of Hurwitz determinants
_REPEATED_SIZE = 12  # names and numbers: a proof refers to a longer inequality of its statement, and does not repeat it

_POLYNOMIALS = {
    2: template("the quadratic"),
    3: template("the cubic"),
    4: template("the quartic"),
    5: template("the quintic"),
}
_SIGNS = {"holds": template("negative"), "fails": template("positive"), "zero": template("zero")}
_BECAUSE: dict[Evidence, str] = {
    "positivity": template(
        "We have {conditions}, since after expansion all terms have one sign, the parameters and the nonzero "
        "coordinates being positive."
    ),
    "equilibrium": template("The equilibrium equations and the conditions for existence give {conditions}."),
    "slope": template(
        "The sign of the determinant follows from the slope of the equation that the equilibrium solves, and gives "
        "{conditions}."
    ),
}
_REDUCES_TO_STATED = (
    template("The condition {condition} reduces to the first inequality of the statement."),
    template("The condition {condition} reduces to the second inequality of the statement."),
    template("The condition {condition} reduces to the third inequality of the statement."),
)
_ASIDES = {
    "implied": template("This follows from the other conditions."),
    "contradicts": template("This contradicts the other conditions."),
}


# Equilibria with a positive eigenvalue


def positive_eigenvalue(result: RowStability) -> Expr | None:
    """Returns an explicit eigenvalue that is positive wherever the equilibrium exists, if there is one."""
    factor = _factor_with_positive_root(result)
    return factor.eigenvalue if factor else None


def _factor_with_positive_root(result: RowStability) -> CharacteristicFactor | None:
    if result.shown:
        for factor in result.shown.linearisation.factors:
            if factor.eigenvalue and factor.outcomes == ["fails"]:
                return factor
    return None


def proof_by_positive_eigenvalues(results: Sequence[RowStability], names: Names) -> list[Block]:
    """Returns one proof for equilibria that each have a `positive_eigenvalue`."""
    points_by_eigenvalue: dict[Inline, list[Inline]] = {}
    definitions: list[Inline] = []
    not_evident: list[Inline] = []
    for result in results:
        stability.names_for(result, names.model, names)
        factor = _factor_with_positive_root(result)
        assert factor and factor.eigenvalue
        eigenvalue, *new = names.at(result.row.name, partial(_with_definitions, factor.eigenvalue, names))
        points_by_eigenvalue.setdefault(eigenvalue, []).append(Label(result.row.name))
        definitions += new
        if factor.criteria[0].evidence != "positivity":
            not_evident.append(Label(result.row.name))

    proof: list[Block] = []
    for eigenvalue, points in points_by_eigenvalue.items():
        if proof:
            sentence = template("At {points} it has the positive eigenvalue {eigenvalue}.")
        else:
            sentence = template("At {points} the Jacobian has the positive eigenvalue {eigenvalue}.")
        proof.append(then(*text(sentence, points=series(points), eigenvalue=eigenvalue)))
    if definitions:
        proof += [then(*text("Here")), Formulas(definitions)]
    if not_evident:
        reason = text(
            "At {points} the sign follows from the equilibrium equations and the conditions for existence.",
            points=series(not_evident),
        )
        proof.append(then(*reason))
    return proof


def _with_definitions(formula: Expr, names: Names) -> list[Inline]:
    return [names.star(formula), *names.new(formula)]


# Conditions that are too long for the text


def fits_appendix(shown: PrintedVerdict) -> bool:
    """Returns whether every factor that no reproduction number decides can be written out."""
    return all(len(factor.states) <= WRITTEN_ORDER for factor in _factors_without_number(shown))


def jacobian_reference(result: RowStability) -> Inline:
    """Returns a mention of the appendix that has the Jacobian at this equilibrium."""
    return appendix_reference(f"jacobian-{result.row.name}")


def conditions_appendix(result: RowStability, shown: PrintedVerdict, names: Names) -> Block:
    """Returns the Jacobian, its characteristic polynomial in its entries, and all the conditions for stability."""
    found = shown.linearisation
    written = WrittenJacobian(found, names, result.row.name, _factors_without_number(shown))
    with names.aside():
        blocks: list[Block] = [say(*_jacobian_lead(result, found, names))]
        blocks += written.matrix_blocks(with_names=True)
        blocks += written.polynomial_blocks(in_full=True)
        blocks += written.condition_blocks()
        for states, condition in shown.by_number.items():
            blocks += _block_decided_by_number(states, condition, written)
        for factor in written.factors:
            blocks += names.where(*factor.open_conditions, word=HERE)
        blocks += names.where(*shown.by_number.values(), word=HERE)
    return _appendix(result, blocks)


def _appendix(result: RowStability, blocks: Sequence[Block]) -> Block:
    title = text("The Jacobian at {point}", point=Label(result.row.name))
    return AppendixBlock(title, blocks, f"jacobian-{result.row.name}")


def _factors_without_number(shown: PrintedVerdict) -> list[CharacteristicFactor]:
    return [factor for factor in shown.linearisation.factors if factor.states not in shown.by_number]


def _jacobian_lead(result: RowStability, found: Linearisation, names: Names) -> list[Inline]:
    """The list of equilibria gives a short coordinate no name, so one that the matrix uses is defined here."""
    row = result.row
    point = Label(row.name)
    used = set(names_in(*chain(*found.matrix))).intersection(row.support)
    definitions = []
    for state, formula in written_coordinates(row.as_printed, names.model).items():
        if state in used and not is_own_name(row.as_printed, state, names.model):
            definitions.append(Equation(names.star(Sym(state)), formula))
    if definitions:
        return text(
            "By the equilibrium equations, the Jacobian at {point}, where {coordinates}, is",
            point=point,
            coordinates=series(definitions),
        )
    if row.support:
        return text("By the equilibrium equations, the Jacobian at {point} is", point=point)
    return text("The Jacobian at {point} is", point=point)


# A proof from the whole characteristic polynomial


class LocalProof:
    """Writes the proof for one equilibrium. If one factor shows it unstable, no other is discussed.

    Attributes:
        appendices: what `blocks` has set aside as too long.
    """

    def __init__(self, result: RowStability, shown: PrintedVerdict, names: Names) -> None:
        self.result = result
        self.shown = shown
        self.names = names
        self.found = shown.linearisation
        self.point = Label(result.row.name)
        self.appendices: list[Block] = []
        self.failing = [factor for factor in self.found.factors if "fails" in factor.outcomes][:1]
        self.by_number = {} if self.failing else shown.by_number
        self.factors = self.failing or _factors_without_number(shown)
        self.written = WrittenJacobian(self.found, names, result.row.name, self.factors)

    def blocks(self) -> Iterator[Block]:
        """Yields the Jacobian, and then what each factor of its polynomial needs."""
        if self.found.is_on_continuum and self.result.verdict == "non-hyperbolic":
            sentence = text(
                "The right-hand side vanishes all along {point}, so each tangent to it is an eigenvector of the "
                "Jacobian with the eigenvalue zero.",
                point=self.point,
            )
            yield then(*sentence)
            if not self.shown.unstable_unless:
                return
        yield from self._jacobian_blocks()
        for states, condition in self.by_number.items():
            yield from _block_decided_by_number(states, condition, self.written)
        yield from self._explicit_eigenvalue_blocks()
        for factor in self.factors:
            if not factor.eigenvalue:
                yield from self._factor_blocks(factor)
        yield from self._remaining_definitions()
        if self.failing:
            yield then(
                *text("Hence an eigenvalue has a positive real part, and {point} is unstable.", point=self.point)
            )

    def _jacobian_blocks(self) -> Iterator[Block]:
        written = self.written
        needs_polynomial = any(len(factor.states) > 1 for factor in self.factors)  # else each root is an entry
        if len(self.found.states) <= _SHOWN_ORDER or (needs_polynomial and not self.by_number):
            yield then(*_jacobian_lead(self.result, self.found, self.names))
            yield from written.matrix_blocks(with_names=True)
            if needs_polynomial and self.by_number:  # the polynomial that follows is then that of some blocks only
                sentence = text(
                    "With the variables in a suitable order the Jacobian is block triangular, so its diagonal blocks "
                    "can be treated separately."
                )
                yield then(*sentence)
            if needs_polynomial:
                yield from written.polynomial_blocks(in_full=False)
            elif len(self.found.states) > 1:
                yield then(*_shape_sentence(self.found))
            return

        with self.names.aside():
            whole = [
                say(*_jacobian_lead(self.result, self.found, self.names)),
                *written.matrix_blocks(with_names=False),
            ]
        self.appendices.append(_appendix(self.result, whole))
        sentence = text(
            "With the variables in a suitable order, the Jacobian at {point}, given in {appendix}, is block "
            "triangular.",
            point=self.point,
            appendix=jacobian_reference(self.result),
        )
        yield then(*sentence)
        if needs_polynomial:
            yield from self._part_of_jacobian_blocks()
        else:
            written.eigenvalue_names.clear()

    def _part_of_jacobian_blocks(self) -> Iterator[Block]:
        written = self.written
        named = written.eigenvalue_names
        written.eigenvalue_names = {factor: name for factor, name in named.items() if factor in self.factors}
        states = [state for state in self.found.states if any(state in factor.states for factor in self.factors)]
        yield then(*text("Its part for {states} is", states=series(map(Sym, states))))
        yield from written.matrix_blocks(with_names=True, states=states)
        yield from written.polynomial_blocks(in_full=False)

    def _remaining_definitions(self) -> Iterator[Block]:
        eigenvalues = []
        for factor in self.found.factors:
            is_quoted = factor in self.factors or (factor.states in self.by_number and len(factor.states) == 1)
            if is_quoted and factor.eigenvalue and factor not in self.written.eigenvalue_names:
                eigenvalues.append(factor.eigenvalue)
        yield from self.names.where(*stability.quoted(self.result), *eigenvalues, *self.by_number.values(), word=HERE)

    def _explicit_eigenvalue_blocks(self) -> Iterator[Block]:
        """Those whose signs are known go first, grouped by sign and reason."""
        settled: dict[tuple[Outcome, Evidence], list[Inline]] = {}
        conditional: list[Block] = []
        for factor in self.factors:
            if not factor.eigenvalue:
                continue
            (criterion,) = factor.criteria
            eigenvalue = self.written.eigenvalue(factor)
            if criterion.outcome in _SIGNS:
                settled.setdefault((criterion.outcome, criterion.evidence), []).append(eigenvalue)
            else:
                conditional.append(_negative_if(eigenvalue, self.written.star(criterion.condition)))
                conditional += _aside(criterion)
        for (outcome, evidence), eigenvalues in settled.items():
            yield then(*_signs_of_eigenvalues(list(dict.fromkeys(eigenvalues)), outcome, evidence))
        yield from conditional

    def _factor_blocks(self, factor: CharacteristicFactor) -> Iterator[Block]:
        polynomial = self._name_of(factor)
        if factor.has_zero_root:
            yield then(*text("One root of {polynomial} is zero.", polynomial=polynomial))
        elif factor.is_on_axis:
            yield then(*text("Two roots of {polynomial} are purely imaginary.", polynomial=polynomial))

        decisive = [each for each in factor.criteria if each.evidence not in ("cooperative", "threshold")]
        if len(decisive) < len(factor.criteria):
            yield from self._m_matrix_blocks(factor, decisive[0])
            return
        tested = [criterion for criterion in factor.criteria if criterion.quantity != ZERO]
        if len(tested) == len(factor.criteria):
            yield then(*_routh_hurwitz_sentence(factor, polynomial))
        elif not factor.is_on_axis:
            yield zero_coefficient_sentence(polynomial)
        yield from self._settled_sign_blocks([each for each in tested if each.outcome in ("holds", "fails")])
        for criterion in tested:
            yield from self._unsettled_blocks(criterion)

    def _name_of(self, factor: CharacteristicFactor) -> list[Inline]:
        """Returns "the cubic" or the like if the proof has just one, and otherwise the polynomial itself."""
        degree = len(factor.coefficients)
        degrees = [len(other.coefficients) for other in self.factors]
        if degree in _POLYNOMIALS and degrees.count(degree) == 1:
            return text(_POLYNOMIALS[degree])
        return [self.written.star(factor.polynomial)]

    def _m_matrix_blocks(self, factor: CharacteristicFactor, determinant: Criterion) -> Iterator[Block]:
        sentence = text(
            "The block of {states} has no negative entry off its diagonal, and is stable once a suitable variable is "
            "left out. By the theory of M-matrices it is stable if and only if {condition}, that is, {reduced}.",
            states=series(map(Sym, factor.states)),
            condition=positivity_condition(determinant.quantity),
            reduced=self.written.star(determinant.condition),
        )
        yield then(*sentence)
        yield from _aside(determinant)

    def _settled_sign_blocks(self, criteria: Sequence[Criterion]) -> Iterator[Block]:
        """Yields why each of these quantities has its sign."""
        by_entries = [criterion for criterion in criteria if criterion.evidence == "entries"]
        if by_entries:
            signs: dict[Inline, None] = {}
            for criterion in by_entries:
                signs |= dict.fromkeys(criterion.entry_signs)
            sentence = text(
                "We have {conditions}, since {signs}.",
                signs=series(signs),
                conditions=self._true_inequalities(by_entries),
            )
            yield then(*sentence)
        for evidence, because in _BECAUSE.items():
            group = [each for each in criteria if each.evidence == evidence and each.in_parameters is None]
            if group and evidence == "positivity" and all(map(self._has_no_minus_sign, group)):
                because = template(
                    "We have {conditions}, since the parameters and the nonzero coordinates are positive."
                )
            if group:
                yield then(*text(because, conditions=self._true_inequalities(group)))
        for criterion in criteria:
            if criterion.in_parameters is not None:
                yield from self._substitution_blocks(criterion, criterion.in_parameters)

    def _has_no_minus_sign(self, criterion: Criterion) -> bool:
        """Returns whether the quantity is positive at sight, with nothing to expand."""
        formulas = [criterion.quantity, *definitions_used(self.names.formulas, criterion.quantity).values()]
        return not any("-" in to_text(formula) for formula in formulas)

    def _substitution_blocks(self, criterion: Criterion, value: Expr) -> Iterator[Block]:
        yield then(*text("Substituting the coordinates of {point} gives", point=self.point))
        yield Formulas([Equation(criterion.quantity, value)], "," if self.names.has_new(value) else ".")
        yield from self.names.where(value)
        conditions = self._true_inequalities([criterion])
        if criterion.sign_from is None:
            yield then(*text("Hence {conditions} whenever {point} exists.", conditions=conditions, point=self.point))
            return
        sentence = text(
            "Hence {conditions} is equivalent to {existence}, which holds whenever {point} exists.",
            conditions=conditions,
            existence=criterion.sign_from,
            point=self.point,
        )
        yield then(*sentence)
        yield from self.names.where(criterion.sign_from, word=HERE)

    def _true_inequalities(self, criteria: Sequence[Criterion]) -> list[Inline]:
        inequalities = []
        for criterion in criteria:
            if criterion.outcome == "holds":
                inequalities.append(criterion.condition)
            else:
                inequalities.append(stability.reversed_condition(criterion.condition))
        return series(map(self.written.star, inequalities))

    def _unsettled_blocks(self, criterion: Criterion) -> Iterator[Block]:
        needed = positivity_condition(criterion.quantity)
        if criterion.outcome == "zero":
            yield then(*text("At the equilibrium, {quantity} is zero.", quantity=criterion.quantity))
        elif criterion.outcome == "implied":
            yield then(*text("The condition {condition} follows from the others.", condition=needed))
        elif criterion.outcome == "contradicts":
            yield then(*text("The condition {condition} contradicts the others.", condition=needed))
        elif criterion.outcome == "open" and criterion.condition != needed:
            yield then(*self._reduction(needed, criterion.condition))

    def _reduction(self, needed: Compare, reduced: Compare) -> list[Inline]:
        stated = self.shown.stable_if
        if self.result.is_open and size(reduced) > _REPEATED_SIZE:
            if list(stated) == [reduced]:
                return text("The condition {condition} reduces to the inequality of the statement.", condition=needed)
            for sentence, inequality in zip(_REDUCES_TO_STATED, stated):
                if inequality == reduced:
                    return text(sentence, condition=needed)
        return text(
            "The condition {condition} reduces to {reduced}.", condition=needed, reduced=self.written.star(reduced)
        )


def _shape_sentence(found: Linearisation) -> list[Inline]:
    """Returns why the eigenvalues of a Jacobian with several diagonal blocks can be read from those."""
    if any(len(factor.states) > 1 for factor in found.factors):
        return text("With the variables in a suitable order, it is block triangular.")
    above: list[Expr] = []
    below: list[Expr] = []
    for i, row in enumerate(found.matrix):
        below += row[:i]
        above += row[i + 1 :]
    if set(above) == {ZERO} or set(below) == {ZERO}:
        return text("Its eigenvalues are its diagonal entries.")
    return text("With the variables in a suitable order it is triangular, so its eigenvalues are its diagonal entries.")


def _block_decided_by_number(states: Sequence[str], condition: Compare, written: WrittenJacobian) -> Iterator[Block]:
    factors = [factor for factor in written.found.factors if factor.states == states]
    if len(states) == 1:
        yield _negative_if(written.eigenvalue(factors[0]), condition)
    else:
        sentence = text(
            "The block of {states} is the difference of the two matrices of the next-generation method{citation}, so "
            "its eigenvalues have negative real parts if and only if {condition}.",
            states=series(map(Sym, states)),
            citation=cite("vandendriessche2002"),
            condition=condition,
        )
        yield then(*sentence)

    outcomes: set[Outcome] = set()
    for factor in factors:
        outcomes.update(factor.outcomes)
    if "open" in outcomes:
        return
    if "contradicts" in outcomes:
        yield then(*text(_ASIDES["contradicts"]))
    elif "implied" in outcomes:
        yield then(*text(_ASIDES["implied"]))


def _negative_if(eigenvalue: Inline, condition: Inline) -> Block:
    sentence = text(
        "The eigenvalue {value} is negative if and only if {condition}.", value=eigenvalue, condition=condition
    )
    return then(*sentence)


def _aside(criterion: Criterion) -> Iterator[Block]:
    if criterion.outcome in _ASIDES:
        yield then(*text(_ASIDES[criterion.outcome]))


def _signs_of_eigenvalues(eigenvalues: list[Inline], outcome: Outcome, evidence: Evidence) -> list[Inline]:
    if eigenvalues == [ZERO]:
        return text("Zero is an eigenvalue.")
    values = series(eigenvalues)
    sign = text(_SIGNS[outcome])
    if evidence == "equilibrium" and outcome != "zero":
        return counted(
            "The eigenvalue {values} is {sign}, by the equilibrium equations and the conditions for existence.",
            "The eigenvalues {values} are {sign}, by the equilibrium equations and the conditions for existence.",
            len(eigenvalues),
            values=values,
            sign=sign,
        )
    if evidence == "slope":  # it settles one eigenvalue at most
        return text(
            "The eigenvalue {values} is {sign}, by the slope of the equation that the equilibrium solves.",
            values=values,
            sign=sign,
        )
    return counted(
        "The eigenvalue {values} is {sign}.",
        "The eigenvalues {values} are {sign}.",
        len(eigenvalues),
        values=values,
        sign=sign,
    )


def _routh_hurwitz_sentence(factor: CharacteristicFactor, polynomial: Text) -> list[Inline]:
    if len(factor.coefficients) in _LIENARD_CHIPART_DEGREES:
        criterion = text("the Routh-Hurwitz criterion in the form of Liénard and Chipart")
    else:
        criterion = text("the Routh-Hurwitz criterion")
    return text(
        "By {criterion}{citation}, the roots of {polynomial} have negative real parts if and only if {conditions}.",
        criterion=criterion,
        citation=cite("gantmacher1959"),
        polynomial=polynomial,
        conditions=series(positivity_condition(each.quantity) for each in factor.criteria),
    )
