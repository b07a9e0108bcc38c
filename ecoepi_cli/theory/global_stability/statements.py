"""A finished proof as a theorem: its hypotheses as an author would state them, in the names of the whole document.

For example, the hypothesis m (g + m) - b A >= 0 of the SIR model is stated as R0 <= 1.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import count
from math import prod
from typing import TypeVar

from ecoepi_cli.algebra.polynomials import Poly, TooLarge, variables
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.certificates.theorems import (
    Extinction,
    GlobalTheorem,
    NoCycleTheorem,
    NoInterior,
    Pairs,
    ProofStep,
    Reduction,
    named_sums,
    named_weights,
    renamed,
    rewritten,
)
from ecoepi_cli.formula.expression import (
    ONE,
    Compare,
    Expr,
    Sym,
    add,
    definitions_used,
    expand_definitions,
    mul,
    names_in,
    positivity_condition,
    signed_terms,
    size,
    sub,
)
from ecoepi_cli.theory.equilibria import EquilibriumComponent, Row, equilibria_by_face, write_row
from ecoepi_cli.theory.existence import stated_equilibria
from ecoepi_cli.theory.global_stability.budgets import (
    CONDITION_SIZE,
    EXPLICIT_SLACK,
    FACTOR_SIZE,
    NAMED_SIZE,
    NO_INTERIOR_SIZE,
    THOROUGH_TERMS,
)
from ecoepi_cli.theory.global_stability.checks import NO_CYCLE, Withheld, no_cycle_failure, theorem_failure
from ecoepi_cli.theory.global_stability.context import PLACEHOLDER, ProofContext
from ecoepi_cli.theory.global_stability.denominators import needs_argument_on_faces
from ecoepi_cli.theory.global_stability.no_cycle import NoCycleProof
from ecoepi_cli.theory.global_stability.partial_proof import PartialProof
from ecoepi_cli.theory.global_stability.target import Hypothesis, Target
from ecoepi_cli.theory.global_stability.threshold_bound import with_threshold_bound
from ecoepi_cli.theory.reproduction_number import NamedNumbers, named_numbers_of
from ecoepi_cli.theory.system import Abbreviator

_Node = TypeVar("_Node")
Conditions = tuple[Compare, ...]


class TheoremWriter:
    """Writes the theorems of one model, so that a name has one meaning in all of them."""

    def __init__(self, context: ProofContext, is_applied: bool = False) -> None:
        """With `is_applied`, each theorem is to be applied at given values: its target's one sample."""
        self.context = context
        self.is_applied = is_applied
        self.withheld: list[Withheld] = []
        namer = context.model.namer(*context.bounds.definitions)
        self._weight_stem = namer.new_stem("omega", "xi", "zeta", "chi")
        self._weight_numbers = count(1)

    @cached_property
    def named_numbers(self) -> NamedNumbers:
        """The model's reproduction numbers."""
        return named_numbers_of(equilibria_by_face(self.context.model, self.context.values))

    def best(
        self, name: str, proofs: Iterable[PartialProof], component: EquilibriumComponent | None = None
    ) -> GlobalTheorem | None:
        """Returns the theorem of the first proof with hypotheses short enough to be of use, if it passes its check."""
        for proof in proofs:
            row = write_row(component, self.context.model.namer()) if component else None
            conditions = tuple(dict.fromkeys(self._condition(proof, each, row) for each in proof.hypotheses))
            if not _are_short_enough(proof, conditions):
                continue
            conditions = tuple(dict.fromkeys((*conditions, *self.context.strict_assumptions)))
            exists_if = self._existence(row) if row else None
            theorem = self._theorem(name, proof, conditions, exists_if)
            theorem = with_threshold_bound(theorem, self.context, self.named_numbers)
            failure = theorem_failure(theorem, proof, self.is_applied)
            if failure is None:
                return theorem
            self.withheld.append(Withheld(name, failure))
            return None
        return None

    def without_cycles(self, proof: NoCycleProof) -> NoCycleTheorem | None:
        """Returns the theorem that there is no periodic orbit, if its hypotheses are short and it passes its check."""
        premises = proof.premises
        conditions = tuple(self._condition(premises, each, None) for each in premises.hypotheses)
        if not _are_short_enough(premises, conditions):
            return None
        conditions = tuple(dict.fromkeys((*conditions, *self.context.strict_assumptions)))
        step = self._abbreviated(proof.step)
        domain = self.context.bounds.domain if step.estimates else ()
        theorem = NoCycleTheorem(conditions, step, self._constants_in((conditions, step), ()), domain)
        failure = no_cycle_failure(theorem, premises)
        if failure is None:
            return theorem
        self.withheld.append(Withheld(NO_CYCLE, failure))
        return None

    def _theorem(
        self, name: str, proof: PartialProof, conditions: Conditions, exists_if: Conditions | None
    ) -> GlobalTheorem:
        steps = tuple(
            self._abbreviated_step(self._with_reproduction_number(proof.target, step, conditions))
            for step in proof.steps
        )
        coordinates = self._abbreviated(self._coordinates(proof))
        constants = self._constants_in((conditions, exists_if, steps, coordinates, proof.persistent), steps)
        numbered = {}
        for weight in _weight_definitions(proof):
            if weight.startswith(PLACEHOLDER):
                numbered[weight] = f"{self._weight_stem}{next(self._weight_numbers)}"
        return GlobalTheorem(
            equilibrium=name,
            support=proof.target.support,
            conditions=renamed(conditions, numbered),
            steps=renamed(steps, numbered),
            constants=constants,
            uses_bounds=proof.is_bounded_first,
            exists_if=exists_if,
            coordinates=coordinates,
            persistent_totals=proof.persistent,
            has_singular_terms=bool(proof.singular_states),
            domain=self.context.bounds.domain,
            leaves_faces=proof.is_bounded_first and needs_argument_on_faces(self.context),
        )

    def _constants_in(self, parts: object, steps: Iterable[ProofStep]) -> Pairs:
        """Returns the definitions that the parts of a theorem use, but for the totals that the steps define."""
        used = _symbols_in(parts)
        definitions = self.named_numbers.document_names.definitions_for(*used) | definitions_used(
            self.context.constants, *used
        )
        totals: set[str] = set()
        for step in steps:
            totals.update(total.name for total, _ in named_sums(step))
        return tuple((Sym(name), formula) for name, formula in definitions.items() if name not in totals)

    # Abbreviations

    @cached_property
    def _abbreviations(self) -> Abbreviator:
        """The exit rates, the author's constants and the author's totals. A force of infection would hide a state."""
        short = self.named_numbers.abbreviated
        states = set(self.context.model.states)
        kept = {}
        for name in short.document_names.formulas:
            formula = short.expand_abbreviations(Sym(name))
            is_total = all(isinstance(term, Sym) for term in signed_terms(formula))
            is_constant = states.isdisjoint(names_in(formula))
            if (is_total or is_constant) and name in self.named_numbers.document_names.formulas:
                kept[name] = formula
        return Abbreviator(kept)

    def _abbreviated(self, node: _Node) -> _Node:
        return rewritten(node, lambda part: self._abbreviations.abbreviate(part) if isinstance(part, Expr) else None)

    def _abbreviated_step(self, step: ProofStep) -> ProofStep:
        """What defines a total stays written out."""
        if isinstance(step, Reduction):
            return step
        if isinstance(step, Extinction):
            return self._abbreviated(step)
        return replace(self._abbreviated(step), sums=step.sums)

    def _with_reproduction_number(self, target: Target, step: ProofStep, conditions: Conditions) -> ProofStep:
        """Writes a linear function's ceiling as a short multiple of R0 - 1, where the hypotheses name that number."""
        if not isinstance(step, Extinction) or len(step.ceilings) > 1:
            return step
        for name, formula in self._numbers_in(conditions):
            factor = self._ceiling_over_excess(target, step, formula)
            if factor is not None:
                return replace(step, by_reproduction_number=mul(factor, sub(name, ONE)))
        return step

    def _numbers_in(self, conditions: Conditions) -> Iterator[tuple[Expr, Expr]]:
        """Yields each reproduction number that a condition compares with 1: as it is printed, and its formula."""
        for invasion in (*self.named_numbers.disease_invasions, *self.named_numbers.invasions):
            for strain in invasion.strains:
                if strain.threshold and any(strain.compare_with_one(each.operator) == each for each in conditions):
                    yield strain.written_threshold, add(*strain.parts.values())

    def _ceiling_over_excess(self, target: Target, step: Extinction, reproduction_number: Expr) -> Expr | None:
        """Returns the ceiling divided by R0 - 1, if that is short and positive."""
        ratio = self.context.symbols.ratio
        weights = {name.name: formula for name, formula in step.definitions}
        try:
            excess = ratio(self.named_numbers.written_out(reproduction_number)) - 1
            ceiling = ratio(self.named_numbers.abbreviated.expand_abbreviations(step.ceilings[0], weights))
            quotient = _without_stars(target, ceiling) / excess
            factor = self.context.write(quotient)
        except (TooLarge, ZeroDivisionError):
            return None
        # A factor of unknown sign may have a pole, and be 0/0 with R0 - 1 at the very threshold.
        if size(self._abbreviated(factor)) <= FACTOR_SIZE and self.context.region.sign(quotient) == 1:
            return factor
        return None

    # What the theorem says of its equilibrium

    @cached_property
    def _stated_rows(self) -> dict[str, Row]:
        return {row.name: row.as_printed for row in stated_equilibria(self.context.model, self.context.values).rows}

    def _existence(self, row: Row) -> Conditions | None:
        """Returns the conditions for existence if there are none, or just one such as R0 > 1; otherwise None."""
        if not row.exists_if and not row.constraints:
            return ()
        if not self.context.model.infected:
            return None
        stated = self._stated(row)
        is_unique = not stated.constraints or (stated.count and stated.count.is_unique)
        if len(stated.exists_if) != 1 or not is_unique:
            return None
        (condition,) = stated.exists_if
        is_threshold = set(names_in(condition)) <= self.named_numbers.formulas.keys()
        return (condition,) if is_threshold and isinstance(condition, Compare) else None

    def _stated(self, row: Row) -> Row:
        if len(row.support) == len(self.context.model.states):
            return self._stated_rows[row.name]
        # Stating every row would take longer than the proofs.
        return replace(row, exists_if=tuple(self.named_numbers.restate(each) or each for each in row.exists_if))

    def _coordinates(self, proof: PartialProof) -> Pairs:
        """Returns the short formulas of those coordinates that link the proof to hypotheses in the parameters."""
        target = proof.target
        if not proof.hypotheses and not target.absent:
            return ()
        in_hypotheses: set[int] = set()
        for hypothesis in proof.hypotheses:
            in_hypotheses.update(variables(hypothesis.poly))
        coordinates = []
        for variable, value in sorted((target.explicit or {}).items()):
            is_wanted = bool(target.absent) or variable in in_hypotheses
            if not is_wanted or len(value.variables) > NAMED_SIZE:
                continue
            formula = self.context.write(value)
            if size(formula) <= NAMED_SIZE:
                coordinates.append((Sym(self.context.symbols.names[variable]), formula))
        return tuple(coordinates)

    # Hypotheses

    def _condition(self, proof: PartialProof, hypothesis: Hypothesis, row: Row | None) -> Compare:
        """States a hypothesis by a reproduction number if that says the same, and else in its shortest form."""
        if hypothesis.form and len(hypothesis.poly) > THOROUGH_TERMS:  # too long to factor, or to read multiplied out
            strict = self._from_short_form(proof, hypothesis.form, row)
        else:
            strict = self._from_polynomial(proof.target, hypothesis, row)
        if hypothesis.is_strict:
            return strict
        return Compare(strict.left, strict.operator + "=", strict.right)

    def _by_reproduction_number(self, condition: Compare, row: Row | None) -> Compare | None:
        restated = self.named_numbers.restate(condition, row.exists_if if row else ())
        return restated if isinstance(restated, Compare) else None

    def _from_short_form(self, proof: PartialProof, form: Expr, row: Row | None) -> Compare:
        restated = self._by_reproduction_number(positivity_condition(_written_out(proof, form)), row)
        return restated or positivity_condition(self._abbreviated(form))

    def _from_polynomial(self, target: Target, hypothesis: Hypothesis, row: Row | None) -> Compare:
        writer = self.context.writer
        condition = self._abbreviated(writer.positivity(hypothesis.poly, target.region.factor_sign))
        poly = _in_parameters(target, hypothesis.poly)
        if poly is not None:
            explicit = writer.positivity(poly, self.context.region.factor_sign)
            restated = self._by_reproduction_number(explicit, row)
            if restated:
                return restated
            explicit = self._abbreviated(explicit)
            if size(explicit) <= size(condition) + EXPLICIT_SLACK:
                condition = explicit
        if hypothesis.form:
            names_weights = any(name.startswith(PLACEHOLDER) for name in names_in(hypothesis.form))
            if not names_weights or size(condition) > NAMED_SIZE:
                return min(condition, positivity_condition(self._abbreviated(hypothesis.form)), key=size)
        return condition


def _are_short_enough(proof: PartialProof, conditions: Conditions) -> bool:
    sizes = list(map(size, conditions))
    if max(sizes, default=0) > CONDITION_SIZE:
        return False
    is_long_proof = any(isinstance(step, NoInterior) for step in proof.steps)
    return not is_long_proof or sum(sizes) <= NO_INTERIOR_SIZE


def _weight_definitions(proof: PartialProof) -> dict[str, Expr]:
    definitions = {}
    for step in proof.steps:
        for name, formula in named_weights(step):
            definitions[name.name] = formula
    return definitions


def _written_out(proof: PartialProof, formula: Expr) -> Expr:
    """Returns the formula without the weights, and without the stars where they have formulas."""
    context = proof.target.context
    definitions = _weight_definitions(proof)
    used = set(names_in(formula, *definitions.values()))
    for variable, value in (proof.target.explicit or {}).items():
        star = context.symbols.names[variable]
        if star in used:
            definitions[star] = context.write(value)
    return expand_definitions(formula, definitions)


def _without_stars(target: Target, value: Ratio) -> Ratio:
    for variable, formula in (target.explicit or {}).items():
        value = value.substitute(variable, formula)
    return value


def _in_parameters(target: Target, poly: Poly) -> Poly | None:
    """Returns a polynomial that has the same sign at the equilibrium, and holds none of its coordinates."""
    value = Ratio(poly)
    if value.variables & target.star_variables:
        if target.explicit is None:
            return None
        value = _without_stars(target, value)
    if not value:
        return None
    denominator_sign = target.region.sign(value.denominator)
    same_sign = value.numerator * (denominator_sign or value.denominator)
    region = target.existence_region if target.explicit else target.context.region
    sign, unsettled = region.split_factors_by_sign(same_sign)
    if not unsettled:  # it holds wherever the equilibrium exists, and may be the very condition for that
        sign, unsettled = target.context.region.split_factors_by_sign(same_sign)
    if not unsettled:
        return None
    return prod((factor**exponent for factor, exponent in unsettled), start=poly.context().constant(sign))


def _symbols_in(node: object) -> list[Sym]:
    symbols: list[Sym] = []

    def collect(part: object) -> None:
        if isinstance(part, Sym):
            symbols.append(part)

    rewritten(node, collect)
    return symbols
