"""A row's verdict as it is printed: in terms of reproduction numbers, with recurring parts named, or left out."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from ecoepi_cli.formula.expression import ONE, Compare, Condition, Expr, Sym, definitions_used, size
from ecoepi_cli.theory.equilibria import Row
from ecoepi_cli.theory.existence import Wording
from ecoepi_cli.theory.local_stability import budgets
from ecoepi_cli.theory.local_stability.criteria import Criterion
from ecoepi_cli.theory.local_stability.linearisation import Factor, Linearisation
from ecoepi_cli.theory.system import LONGEST, Glossary, Phrases, regrouped

_GENERAL_PARTS = ("T", "X", "Y")  # letters that no row uses


@dataclass(frozen=True)
class Printed:
    """Where `unread` is empty, `stable_if` is necessary and sufficient. Otherwise it is only necessary."""

    linearisation: Linearisation  # in the document's names
    stable_if: tuple[Condition, ...]
    unstable_unless: tuple[Compare, ...]  # those of them that are not known never to hold
    definitions: Mapping[str, Expr] = field(default_factory=dict)  # of the names that the linearisation does not define
    by_number: Mapping[tuple[str, ...], Compare] = field(
        default_factory=dict
    )  # blocks of the Jacobian that a reproduction number decides
    unread: tuple[tuple[str, ...], ...] = ()  # blocks whose conditions are too long to read


def printed(found: Linearisation, row: Row, wording: Wording) -> Printed:
    """Adds the names that it uses to the wording's glossary."""
    strains = {f.states: s for f in found.factors if (s := wording.thresholds.deciding(row.name, f.states))}
    is_open = found.verdict == "conditional" and all(criterion.outcome != "zero" for criterion in found.criteria)
    by_number = {
        states: condition
        for states, strain in strains.items()
        if (condition := strain.compared("<"))
        and any(
            c.outcome not in ("holds", "fails", "zero") for f in found.factors if f.states == states for c in f.criteria
        )
    }
    others = [factor for factor in found.factors if factor.states not in by_number]
    unread = _unread(found, others) if is_open or _is_neutral_continuum(found) else []
    shown = _shortened(found, row, wording, [factor for factor in others if factor not in unread])
    conditions: list[Compare] = []
    for factor, short in zip(found.factors, shown.factors):
        if factor.states in by_number:
            conditions += [by_number[factor.states]] * ("open" in factor.outcomes)
        elif factor not in unread:
            for criterion, shortened in zip(factor.criteria, short.criteria):
                if criterion.outcome == "open":
                    conditions += wording.with_needs(criterion.condition, row) or [shortened.condition]
    stable_if = _with_largest(list(dict.fromkeys(conditions)), row, wording)
    never = [criterion.condition for criterion in shown.criteria if criterion.outcome == "zero"]
    formulas = [*(entry for entries in shown.matrix for entry in entries), *shown.definitions.values()]
    formulas += [coefficient for factor in shown.factors for coefficient in factor.coefficients]
    used = wording.glossary.used(*stable_if, *by_number.values(), *(c.condition for c in shown.criteria), *formulas)
    blocks = tuple(dict.fromkeys(factor.states for factor in unread)) if is_open else ()
    return Printed(shown, (*stable_if, *never), tuple(stable_if), used, by_number, blocks)


def unstable_unless(found: Linearisation) -> tuple[Compare, ...]:
    """The open conditions. A continuum's verdict does not rest on them, so there only the readable ones are given."""
    if not _is_neutral_continuum(found):
        return found.open_conditions
    unread = _unread(found, found.factors)
    conditions = []
    for factor in found.factors:
        if factor not in unread:
            conditions += [criterion.condition for criterion in factor.criteria if criterion.outcome == "open"]
    return tuple(conditions)


def _is_neutral_continuum(found: Linearisation) -> bool:
    return found.is_on_continuum and found.verdict == "non-hyperbolic"


def printed_in_general(found: Linearisation, glossary: Glossary) -> Linearisation:
    """The general Jacobian with the glossary's names, and with names of its own for long parts that recur."""
    phrases, width = Phrases(glossary.formulas), len(found.states)
    glossary.namer.reserve([*found.definitions, found.variable])
    glossary.parts = _GENERAL_PARTS
    entries = glossary.readable([phrases.shortened(entry) for row in found.matrix for entry in row])
    named = dict(zip((name for row in found.entry_names for name in row), entries))
    definitions = {name: named.get(name) or phrases.shortened(formula) for name, formula in found.definitions.items()}
    factors = [
        replace(
            factor,
            polynomial=phrases.shortened(factor.polynomial),
            coefficients=tuple(map(phrases.shortened, factor.coefficients)),
            criteria=tuple(replace(c, quantity=phrases.shortened(c.quantity)) for c in factor.criteria),
        )
        for factor in found.factors
    ]
    matrix = tuple(tuple(entries[i : i + width]) for i in range(0, len(entries), width or 1))
    return replace(found, matrix=matrix, factors=tuple(factors), definitions=definitions | glossary.formulas)


def _unread(found: Linearisation, factors: Sequence[Factor]) -> list[Factor]:
    """The factors whose open conditions, with their definitions, are too long; the longest go first."""

    def length(chosen: Sequence[Factor]) -> int:
        conditions = [c.condition for factor in chosen for c in factor.criteria if c.outcome == "open"]
        return sum(map(size, (*conditions, *definitions_used(found.definitions, *conditions).values())))

    kept = sorted(factors, key=lambda factor: length([factor]))
    while length(kept) > budgets.CONDITIONS_SIZE and len(kept[-1].coefficients) > 3:
        kept.pop()
    if len(kept) < len(factors):  # what is left is only necessary, and so is not worth a list of entries
        kept = [factor for factor in kept if len(factor.coefficients) < 3 or not length([factor])]
    return [factor for factor in factors if factor not in kept]


def _shortened(found: Linearisation, row: Row, wording: Wording, read: Sequence[Factor]) -> Linearisation:
    """Only what the conditions of the factors in `read` need is cut into readable parts."""
    glossary, shown = wording.glossary, row.shown
    phrases = wording.phrases_at(shown)
    definitions = {n: phrases.shortened(f) for n, f in found.definitions.items() if n not in wording.short.lets}
    conditions = [
        c.condition for factor in read for c in factor.criteria if c.outcome in ("open", "fails", "contradicts")
    ]
    used = definitions_used(definitions, *conditions)
    definitions |= glossary.readable_values({n: regrouped(f) if size(f) > LONGEST else f for n, f in used.items()})
    glossary.formulas |= definitions
    matrix = tuple(
        tuple(definitions.get(name) or phrases.shortened(entry) for name, entry in zip(names, entries))
        for names, entries in zip(found.entry_names, found.matrix)
    )
    slope_if = _slope_condition(found, row)

    def criterion(factor: Factor, old: Criterion) -> Criterion:
        condition = old.condition
        if old.outcome == "open" and factor in read:
            (condition,) = wording.conditions([condition], row.exists_if)  # type: ignore[assignment]
            condition = slope_if(old, condition)
        return replace(old, quantity=phrases.shortened(old.quantity), condition=phrases.condition(condition))  # type: ignore[arg-type]

    factors = tuple(
        replace(
            factor,
            polynomial=phrases.shortened(factor.polynomial),
            coefficients=tuple(map(phrases.shortened, factor.coefficients)),
            criteria=tuple(criterion(factor, old) for old in factor.criteria),
        )
        for factor in found.factors
    )
    return replace(found, matrix=matrix, factors=factors, definitions=definitions)


def _slope_condition(found: Linearisation, row: Row) -> Callable[[Criterion, Compare], Compare]:
    """Where one last coefficient alone is in doubt, the slope of the row's polynomial says the same."""
    count, inside = row.shown.count, [f for f in found.factors if set(f.states) <= set(row.support)]
    last = [[c for c in factor.criteria if c.quantity == factor.coefficients[-1]] for factor in inside]
    doubtful = [criterion for criteria in last for criterion in criteria if criterion.outcome != "holds"]

    def shorter(criterion: Criterion, condition: Compare) -> Compare:
        slope_if = count and count.slope_if
        if isinstance(slope_if, Compare) and all(last) and doubtful == [criterion]:
            is_named = bool(definitions_used(found.definitions, condition))
            return slope_if if is_named or size(slope_if) < size(condition) else condition
        return condition

    return shorter


def _with_largest(conditions: list[Compare], row: Row, wording: Wording) -> list[Compare]:
    """R0 < 1 in place of the same for each of its strains."""
    for basic in wording.thresholds.basic:
        each = [strain.compared("<") for strain in basic.strains]
        if basic.equilibrium == row.name and len(each) > 1 and basic.formula and all(c in conditions for c in each):
            return [*(c for c in conditions if c not in each), Compare(Sym(basic.name), "<", ONE)]
    return conditions
