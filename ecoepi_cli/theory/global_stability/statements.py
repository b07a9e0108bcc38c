"""A finished proof as a theorem: its hypotheses as an author would state them, in the names of the whole document."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from itertools import count
from math import prod
from typing import TypeVar

from ecoepi_cli.algebra.polynomials import Poly, TooLarge
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.certificates.theorems import Extinction, NoInterior, Pairs, Reduction, Step, Theorem, renamed, rewritten
from ecoepi_cli.formula.expression import (
    ONE,
    Compare,
    Expr,
    Sym,
    add,
    definitions_used,
    mul,
    names_in,
    positivity_condition,
    signed_terms,
    size,
    sub,
    substitute,
)
from ecoepi_cli.theory.equilibria import Component, Row, solution, written
from ecoepi_cli.theory.existence import stated_equilibria
from ecoepi_cli.theory.global_stability.budgets import (
    CONDITION_SIZE,
    EXPLICIT_SLACK,
    FACTOR_SIZE,
    NAMED_SIZE,
    NO_INTERIOR_SIZE,
    THOROUGH_TERMS,
)
from ecoepi_cli.theory.global_stability.checks import Withheld, theorem_failure
from ecoepi_cli.theory.global_stability.ground import PLACEHOLDER, Ground
from ecoepi_cli.theory.global_stability.stage import Stage
from ecoepi_cli.theory.global_stability.target import Need, Target
from ecoepi_cli.theory.reproduction_number import Thresholds, thresholds_of
from ecoepi_cli.theory.system import Phrases

Node = TypeVar("Node")


class Author:
    """Writes the theorems of one model, so that a name has one meaning in all of them."""

    def __init__(self, ground: Ground, is_applied: bool = False) -> None:
        """With `is_applied`, each theorem is to be applied at given values: its target's one sample."""
        self.ground, self._numbers = ground, count(1)
        self.is_applied = is_applied
        self.withheld: list[Withheld] = []
        self.stem = ground.model.namer(*ground.bounds.definitions).new_stem("omega", "xi", "zeta", "chi")

    @cached_property
    def thresholds(self) -> Thresholds:
        return thresholds_of(solution(self.ground.model, self.ground.values))

    @cached_property
    def _phrases(self) -> Phrases:
        """The exit rates, the author's constants and the author's totals. A force of infection would hide a state."""
        short, states = self.thresholds.short, set(self.ground.model.states)
        formulas = {name: short.written_out(Sym(name)) for name in short.glossary.formulas}

        def is_kept(formula: Expr) -> bool:
            return all(isinstance(term, Sym) for term in signed_terms(formula)) or states.isdisjoint(names_in(formula))

        return Phrases(
            {name: f for name, f in formulas.items() if is_kept(f) and name in self.thresholds.glossary.formulas}
        )

    def best(self, name: str, proofs: Iterable[Stage], component: Component | None = None) -> Theorem | None:
        """Returns the theorem of the first proof with hypotheses short enough to be of use, if it passes its check."""
        for proof in proofs:
            row = written(component, self.ground.model.namer()) if component else None
            conditions = tuple(dict.fromkeys(self._condition(proof, need, row) for need in proof.needs))
            sizes = list(map(size, conditions))
            is_long_proof = any(isinstance(step, NoInterior) for step in proof.steps)
            if max(sizes, default=0) <= CONDITION_SIZE and not (is_long_proof and sum(sizes) > NO_INTERIOR_SIZE):
                conditions = tuple(dict.fromkeys((*conditions, *self.ground.strict_assumptions)))
                theorem = self._theorem(name, proof, conditions, self._existence(row) if row else None)
                failure = theorem_failure(theorem, proof, self.is_applied)
                if failure is None:
                    return theorem
                self.withheld.append(Withheld(name, failure))
                return None
        return None

    def _theorem(
        self, name: str, proof: Stage, conditions: tuple[Compare, ...], exists_if: tuple[Compare, ...] | None
    ) -> Theorem:
        steps = tuple(self._abbreviated(self._by_number(proof.target, step, conditions)) for step in proof.steps)
        coordinates = self._shortened(self._coordinates(proof))
        used = [Sym(key) for key in _symbols((conditions, exists_if, steps, coordinates, proof.lasting))]
        totals = {total.name for step in steps for total, _ in getattr(step, "sums", ())}
        known = self.thresholds.glossary.used(*used) | definitions_used(self.ground.constants, *used)
        constants = tuple((Sym(key), formula) for key, formula in known.items() if key not in totals)
        weights = {key: f"{self.stem}{next(self._numbers)}" for key in _defined(proof) if key.startswith(PLACEHOLDER)}
        conditions, steps = renamed((conditions, steps), weights)
        theorem = Theorem(name, proof.target.support, conditions, steps, constants, proof.is_bounded_first, exists_if)
        return replace(theorem, coordinates=coordinates, lasting=proof.lasting, is_extended=bool(proof.rough))

    def _shortened(self, node: Node) -> Node:
        return rewritten(node, lambda part: self._phrases.shortened(part) if isinstance(part, Expr) else None)

    def _abbreviated(self, step: Step) -> Step:
        """What defines a total stays written out."""
        if isinstance(step, Reduction):
            return step
        return self._shortened(step) if isinstance(step, Extinction) else replace(self._shortened(step), sums=step.sums)

    def _by_number(self, target: Target, step: Step, conditions: tuple[Compare, ...]) -> Step:
        """With a linear function's last factor as a short multiple of R0 - 1, where the hypotheses name that number."""
        if not isinstance(step, Extinction) or len(step.ceilings) > 1:
            return step
        thresholds, ratio = self.thresholds, self.ground.symbols.ratio
        weights = {name.name: formula for name, formula in step.definitions}
        strains = (strain for invasion in (*thresholds.basic, *thresholds.invasions) for strain in invasion.strains)
        for strain in (s for s in strains if s.threshold and any(s.compared(c.operator) == c for c in conditions)):
            try:
                gap = ratio(thresholds.written_out(add(*strain.parts.values()))) - 1
                ceiling = ratio(thresholds.short.written_out(step.ceilings[0], weights))
                for variable, formula in (target.explicit or {}).items():
                    ceiling = ceiling.substitute(variable, formula)
                quotient = ceiling / gap
                factor = self.ground.write(quotient)
            except (TooLarge, ZeroDivisionError):
                continue
            # A factor of unknown sign may have a pole, and be 0/0 with R0 - 1 at the very threshold.
            if size(self._shortened(factor)) <= FACTOR_SIZE and self.ground.region.sign(quotient) == 1:
                return replace(step, by_number=mul(factor, sub(strain.written_threshold, ONE)))
        return step

    @cached_property
    def _stated_rows(self) -> dict[str, Row]:
        return {row.name: row.shown for row in stated_equilibria(self.ground.model, self.ground.values).rows}

    def _existence(self, row: Row) -> tuple[Compare, ...] | None:
        """When the row exists, if that is always, or just above one reproduction number."""
        if not row.exists_if and not row.constraints:
            return ()
        if not self.ground.model.infected:
            return None
        if len(row.support) == len(self.ground.model.states):
            shown = self._stated_rows[row.name]
        else:  # stating every row would take longer than the proofs
            shown = replace(row, exists_if=tuple(self.thresholds.restate(c) or c for c in row.exists_if))
        if len(shown.exists_if) != 1 or (shown.constraints and not (shown.count and shown.count.is_unique)):
            return None
        (condition,) = shown.exists_if
        is_threshold = set(names_in(condition)) <= self.thresholds.formulas.keys()
        return (condition,) if is_threshold and isinstance(condition, Compare) else None

    def _coordinates(self, proof: Stage) -> Pairs:
        """The short formulas of those coordinates that link the proof to hypotheses in the parameters."""
        if not proof.needs and not proof.target.absent:
            return ()
        target, names = proof.target, self.ground.symbols.names
        held = {variable for need in proof.needs for variable in Ratio(need.poly).variables}
        wanted = [(v, value) for v, value in sorted((target.explicit or {}).items()) if target.absent or v in held]
        wanted = [(variable, value) for variable, value in wanted if len(value.variables) <= NAMED_SIZE]
        formulas = ((Sym(names[variable]), self.ground.write(value)) for variable, value in wanted)
        return tuple((star, formula) for star, formula in formulas if size(formula) <= NAMED_SIZE)

    def _condition(self, proof: Stage, need: Need, row: Row | None) -> Compare:
        """A hypothesis by a reproduction number if that says the same, and else in its shortest form."""
        target, writer = proof.target, self.ground.writer
        if need.form and len(need.poly) > THOROUGH_TERMS:  # too long to factor, or to be of use multiplied out
            restated = self.thresholds.restate(
                positivity_condition(_written_out(proof, need.form)), row.exists_if if row else ()
            )
            shown = restated if isinstance(restated, Compare) else positivity_condition(self._shortened(need.form))
            return _with_strictness(shown, need)
        shown = self._shortened(writer.positive(need.poly, target.region.factor_sign))
        if (poly := _in_parameters(target, need.poly)) is not None:
            explicit = writer.positive(poly, self.ground.region.factor_sign)
            restated = self.thresholds.restate(explicit, row.exists_if if row else ())
            if isinstance(restated, Compare):
                return _with_strictness(restated, need)
            if size(explicit := self._shortened(explicit)) <= size(shown) + EXPLICIT_SLACK:
                shown = explicit
        if need.form:
            is_named = any(name.startswith(PLACEHOLDER) for name in names_in(need.form))
            if not is_named or size(shown) > NAMED_SIZE:
                shown = min(shown, positivity_condition(self._shortened(need.form)), key=size)
        return _with_strictness(shown, need)


def _written_out(proof: Stage, form: Expr) -> Expr:
    """In the parameters, without the weights, and without the stars where they have formulas."""
    target = proof.target
    known = {name.name: formula for step in proof.steps for name, formula in getattr(step, "definitions", ())}
    used = set(names_in(form, *known.values()))
    stars = {target.ground.symbols.names[variable]: value for variable, value in (target.explicit or {}).items()}
    known |= {star: target.ground.write(value) for star, value in stars.items() if star in used}
    while inner := definitions_used(known, form):
        form = substitute(form, inner)
    return form


def _with_strictness(condition: Compare, need: Need) -> Compare:
    return condition if need.is_strict else Compare(condition.left, condition.operator + "=", condition.right)


def _in_parameters(target: Target, poly: Poly) -> Poly | None:
    """A polynomial that has the same sign at the equilibrium, and holds none of its coordinates."""
    value = Ratio(poly)
    if value.variables & {variable for star in target.point.values() for variable in star.variables}:
        if target.explicit is None:
            return None
        for variable, formula in target.explicit.items():
            value = value.substitute(variable, formula)
    if not value:
        return None
    side = target.region.sign(value.denominator)
    signed = value.numerator * side if side else value.numerator * value.denominator
    sign, unsettled = (target.existing if target.explicit else target.ground.region).split_factors_by_sign(signed)
    if not unsettled:  # it holds wherever the equilibrium exists, and may be the very condition for that
        sign, unsettled = target.ground.region.split_factors_by_sign(signed)
    return prod((factor**times for factor, times in unsettled), start=sign * poly**0) if unsettled else None


def _defined(proof: Stage) -> Iterable[str]:
    return (name.name for step in proof.steps for name, _ in getattr(step, "definitions", ()))


def _symbols(node: object) -> list[str]:
    found: list[str] = []
    rewritten(node, lambda part: found.append(part.name) if isinstance(part, Sym) else None)
    return found
