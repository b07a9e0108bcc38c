"""Puts a row's verdict in the form in which it is printed.

A block that a reproduction number decides gets the one condition R0 < 1. The other conditions are written in the
document's names, with long parts that recur named. Those that would still be too long to read are left out.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import cast

from ecoepi_cli.formula.expression import ONE, ZERO, Compare, Condition, Expr, Sym, definitions_used, size
from ecoepi_cli.theory.equilibria import Row
from ecoepi_cli.theory.existence import Wording
from ecoepi_cli.theory.local_stability import budgets
from ecoepi_cli.theory.local_stability.criteria import Criterion
from ecoepi_cli.theory.local_stability.linearisation import CharacteristicFactor, Linearisation
from ecoepi_cli.theory.system import LONGEST_FORMULA_SIZE, Abbreviator, DocumentNames, factor_polynomial_if_shorter

_GENERAL_PARTS = ("T", "X", "Y")  # letters for the parts of the general Jacobian, which no row uses

_Block = tuple[str, ...]  # the states of a diagonal block of the Jacobian


@dataclass(frozen=True)
class PrintedVerdict:
    """A verdict as the reader sees it.

    Attributes:
        linearisation: in the document's names.
        stable_if: necessary and sufficient conditions, or only necessary ones if `too_long_blocks` is not empty.
        unstable_unless: those of them that are not known never to hold.
        definitions: of the names that the linearisation does not define.
        by_number: the condition of each block that a reproduction number decides.
        too_long_blocks: the blocks whose conditions are too long to print.
    """

    linearisation: Linearisation
    stable_if: tuple[Condition, ...]
    unstable_unless: tuple[Compare, ...]
    definitions: Mapping[str, Expr] = field(default_factory=dict)
    by_number: Mapping[_Block, Compare] = field(default_factory=dict)
    too_long_blocks: tuple[_Block, ...] = ()


def printed_verdict(plain: Linearisation, row: Row, wording: Wording) -> PrintedVerdict:
    """Returns the printed form of a row's linearisation, and adds the names that it uses to the document's."""
    by_number = _conditions_by_number(plain, row, wording)
    can_be_stable = _is_stable_under_conditions(plain)
    other_factors = [factor for factor in plain.factors if factor.states not in by_number]
    too_long: list[CharacteristicFactor] = []
    if can_be_stable or _is_neutral_continuum(plain):
        too_long = _factors_too_long(plain, other_factors)
    printed_factors = [factor for factor in other_factors if factor not in too_long]
    shown = _in_document_names(plain, row, wording, printed_factors)

    conditions: list[Compare] = []
    for factor, shown_factor in zip(plain.factors, shown.factors):
        if factor in printed_factors:
            conditions += _open_conditions(factor, shown_factor, row, wording)
        elif factor.states in by_number and factor.open_conditions:
            conditions.append(by_number[factor.states])
    conditions = _merge_strains(list(dict.fromkeys(conditions)), row, wording)
    never_true = [criterion.condition for criterion in shown.criteria if criterion.outcome == "zero"]

    definitions = wording.document_names.definitions_for(*conditions, *by_number.values(), *_nodes_of(shown))
    blocks_too_long = _blocks_of(too_long) if can_be_stable else ()
    return PrintedVerdict(shown, (*conditions, *never_true), tuple(conditions), definitions, by_number, blocks_too_long)


def unstable_unless(plain: Linearisation) -> tuple[Compare, ...]:
    """Returns the open conditions. A continuum's verdict does not rest on them, so it gets only the readable ones."""
    if not _is_neutral_continuum(plain):
        return plain.open_conditions
    too_long = _factors_too_long(plain, plain.factors)
    conditions = []
    for factor in plain.factors:
        if factor not in too_long:
            conditions += factor.open_conditions
    return tuple(conditions)


def printed_general_jacobian(plain: Linearisation, document_names: DocumentNames) -> Linearisation:
    """Returns the general Jacobian in the document's names, and with names of its own for long parts that recur."""
    abbreviator = Abbreviator(document_names.formulas)
    document_names.namer.reserve([*plain.definitions, plain.variable])
    document_names.letters_for_parts = _GENERAL_PARTS
    entries = document_names.shorten([abbreviator.abbreviate(entry) for entry in chain(*plain.matrix)])
    by_name = dict(zip(chain(*plain.entry_names), entries))
    matrix = [tuple(by_name[name] for name in names) for names in plain.entry_names]

    definitions = {}
    for name, formula in plain.definitions.items():
        definitions[name] = by_name.get(name) or abbreviator.abbreviate(formula)
    factors = [_shorten_factor(factor, abbreviator) for factor in plain.factors]
    return replace(
        plain, matrix=tuple(matrix), factors=tuple(factors), definitions=definitions | document_names.formulas
    )


def _is_stable_under_conditions(plain: Linearisation) -> bool:
    """Returns whether the verdict is conditional, with no Hurwitz quantity that is always zero."""
    return plain.verdict == "conditional" and all(criterion.outcome != "zero" for criterion in plain.criteria)


def _is_neutral_continuum(plain: Linearisation) -> bool:
    return plain.is_on_continuum and plain.verdict == "non-hyperbolic"


def _blocks_of(factors: Sequence[CharacteristicFactor]) -> tuple[_Block, ...]:
    return tuple(dict.fromkeys(factor.states for factor in factors))


def _nodes_of(shown: Linearisation) -> list[Expr | Condition]:
    nodes: list[Expr | Condition] = [criterion.condition for criterion in shown.criteria]
    nodes += [criterion.in_parameters for criterion in shown.criteria if criterion.in_parameters is not None]
    nodes += chain(*shown.matrix, shown.definitions.values())
    for factor in shown.factors:
        nodes += factor.coefficients
    return nodes


def _conditions_by_number(plain: Linearisation, row: Row, wording: Wording) -> dict[_Block, Compare]:
    """Returns R < 1 for each block that a number R decides, unless all its criteria are settled anyway."""
    conditions = {}
    for block in _blocks_of(plain.factors):
        strain = wording.named_numbers.deciding_strain(row.name, block)
        below_one = strain.compare_with_one("<") if strain else None
        outcomes = set()
        for factor in plain.factors:
            if factor.states == block:
                outcomes.update(factor.outcomes)
        if below_one and outcomes - {"holds", "fails", "zero"}:
            conditions[block] = below_one
    return conditions


def _open_conditions(
    factor: CharacteristicFactor, shown_factor: CharacteristicFactor, row: Row, wording: Wording
) -> list[Compare]:
    conditions = []
    for criterion, shown in zip(factor.criteria, shown_factor.criteria):
        if criterion.outcome == "open":
            conditions += wording.by_number_with_needs(criterion.condition, row) or [shown.condition]
    return conditions


def _factors_too_long(plain: Linearisation, factors: Sequence[CharacteristicFactor]) -> list[CharacteristicFactor]:
    """Returns the factors whose open conditions, with their definitions, are left out. The longest go first."""

    def printed_size(chosen: Sequence[CharacteristicFactor]) -> int:
        conditions = []
        for factor in chosen:
            conditions += factor.open_conditions
        definitions = definitions_used(plain.definitions, *conditions)
        return sum(map(size, (*conditions, *definitions.values())))

    kept = sorted(factors, key=lambda factor: printed_size([factor]))
    while printed_size(kept) > budgets.CONDITIONS_SIZE and len(kept[-1].coefficients) > budgets.ALWAYS_PRINTED_ORDER:
        kept.pop()
    if len(kept) < len(factors):  # the conditions that are left are only necessary, and so are worth less room
        kept = [
            factor
            for factor in kept
            if len(factor.coefficients) <= budgets.NECESSARY_ORDER or not factor.open_conditions
        ]
    return [factor for factor in factors if factor not in kept]


def _in_document_names(
    plain: Linearisation, row: Row, wording: Wording, printed_factors: Sequence[CharacteristicFactor]
) -> Linearisation:
    abbreviator = wording.phrases_at(row.as_printed)
    definitions = _readable_definitions(plain, wording, abbreviator, printed_factors)
    wording.document_names.formulas |= definitions
    matrix = []
    for names, entries in zip(plain.entry_names, plain.matrix):
        matrix.append(
            tuple(definitions.get(name) or abbreviator.abbreviate(entry) for name, entry in zip(names, entries))
        )

    factors = []
    for factor in plain.factors:
        criteria = []
        for criterion in factor.criteria:
            condition: Condition = criterion.condition
            if criterion.outcome == "open" and factor in printed_factors:
                condition = _shortest_condition(criterion, plain, row, wording)
            condition = abbreviator.abbreviate_condition(condition)
            sign_from = _existence_condition_for_sign(criterion, row, wording)
            criteria.append(replace(criterion, condition=cast(Compare, condition), sign_from=sign_from))
        factors.append(_shorten_factor(replace(factor, criteria=tuple(criteria)), abbreviator))
    return replace(plain, matrix=tuple(matrix), factors=tuple(factors), definitions=definitions)


def _existence_condition_for_sign(criterion: Criterion, row: Row, wording: Wording) -> Condition | None:
    """Returns the printed condition for existence, such as R0 > 1, that is equivalent to the criterion's sign."""
    if criterion.in_parameters is None:
        return None
    sign = Compare(criterion.in_parameters, ">" if criterion.outcome == "holds" else "<", ZERO)
    (condition,) = wording.reword_conditions([sign])
    return condition if condition in row.as_printed.exists_if else None


def _readable_definitions(
    plain: Linearisation, wording: Wording, abbreviator: Abbreviator, printed_factors: Sequence[CharacteristicFactor]
) -> dict[str, Expr]:
    """Returns the definitions in the document's names. Only those that printed conditions use are cut into parts."""
    definitions = {}
    for name, formula in plain.definitions.items():
        if name not in wording.abbreviated.lets:
            definitions[name] = abbreviator.abbreviate(formula)
    conditions = []
    for factor in printed_factors:
        conditions += [each.condition for each in factor.criteria if each.outcome in ("open", "fails", "contradicts")]
    used = {}
    for name, formula in definitions_used(definitions, *conditions).items():
        used[name] = factor_polynomial_if_shorter(formula) if size(formula) > LONGEST_FORMULA_SIZE else formula
    return definitions | wording.document_names.shorten_values(used)


def _shorten_factor(factor: CharacteristicFactor, abbreviator: Abbreviator) -> CharacteristicFactor:
    criteria = []
    for criterion in factor.criteria:
        shortened = replace(criterion, quantity=abbreviator.abbreviate(criterion.quantity))
        if criterion.in_parameters is not None:
            shortened = replace(shortened, in_parameters=abbreviator.abbreviate(criterion.in_parameters))
        criteria.append(shortened)
    return replace(
        factor,
        polynomial=abbreviator.abbreviate(factor.polynomial),
        coefficients=tuple(map(abbreviator.abbreviate, factor.coefficients)),
        criteria=tuple(criteria),
    )


def _shortest_condition(criterion: Criterion, plain: Linearisation, row: Row, wording: Wording) -> Condition:
    """Rewords an open criterion. If it alone decides the determinant, the slope of the row's polynomial may say it."""
    (condition,) = wording.reword_conditions([criterion.condition], row.exists_if)
    count = row.as_printed.count
    if not count or not isinstance(count.slope_if, Compare) or not _decides_determinant(criterion, plain, row):
        return condition
    uses_names = bool(definitions_used(plain.definitions, condition))
    if uses_names or size(count.slope_if) < size(condition):
        return count.slope_if
    return condition


def _decides_determinant(criterion: Criterion, plain: Linearisation, row: Row) -> bool:
    """Returns whether the criterion is the only last coefficient in doubt among the states that are present."""
    in_doubt = []
    for factor in plain.factors:
        if set(factor.states) <= set(row.support):
            last = factor.last_coefficient_criterion
            if last is None:
                return False
            if last.outcome != "holds":
                in_doubt.append(last)
    return in_doubt == [criterion]


def _merge_strains(conditions: list[Compare], row: Row, wording: Wording) -> list[Compare]:
    """Puts R0 < 1 in place of the same condition on each of its strains."""
    for invasion in wording.named_numbers.disease_invasions:
        if invasion.equilibrium != row.name or len(invasion.strains) < 2 or not invasion.formula:
            continue
        of_strains = [strain.compare_with_one("<") for strain in invasion.strains]
        if all(condition in conditions for condition in of_strains):
            others = [condition for condition in conditions if condition not in of_strains]
            return [*others, Compare(Sym(invasion.name), "<", ONE)]
    return conditions
