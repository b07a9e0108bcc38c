"""Puts the steps together: settle a block that depends on nothing else, pass to the limit system, and go on.

The search is depth first. From each partial proof it tries the steps that read best first, and it drops a branch whose
hypotheses already have less merit than those of a finished proof.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial

from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.certificates.theorems import Cascade, Lyapunov, NoInterior, PlanarArgument
from ecoepi_cli.formula.expression import Expr, Sym, add, neg, substitute
from ecoepi_cli.theory.global_stability.budgets import ABSENT_STATES, CONDITIONS, CYCLE_CONDITIONS, PARTIAL_PROOFS
from ecoepi_cli.theory.global_stability.cascade import Convergence, cascade_step
from ecoepi_cli.theory.global_stability.denominators import with_safe_denominators
from ecoepi_cli.theory.global_stability.dulac import dulac
from ecoepi_cli.theory.global_stability.extinction import extinctions
from ecoepi_cli.theory.global_stability.no_interior import no_interior
from ecoepi_cli.theory.global_stability.partial_proof import Block, BlockArgument, ConstantTotal, PartialProof
from ecoepi_cli.theory.global_stability.periodic_orbit import periodic_orbit
from ecoepi_cli.theory.global_stability.quadratic import quadratic
from ecoepi_cli.theory.global_stability.repelling_boundary import repellers
from ecoepi_cli.theory.global_stability.target import Hypotheses, Hypothesis, Target
from ecoepi_cli.theory.global_stability.volterra import volterra


class ProofSearch:
    """The proofs for one equilibrium. Only those whose hypotheses score above `floor` are followed.

    Where a block is written with totals in place of some states, `proof` has those totals, and `original` is the same
    partial proof in the model's own states. Elsewhere the two are the same.
    """

    def __init__(self, target: Target, floor: float = 0) -> None:
        self.target = target
        self.floor = floor
        self.start = PartialProof.start(target)
        self.effort = 0

    @cached_property
    def _bounded_start(self) -> PartialProof | None:
        """The start of a proof that takes the result of `bounds`, with the hypotheses that it needs from the outset."""
        context = self.target.context
        assumed = tuple(map(Hypothesis, context.as_polynomials(context.bounds.assumptions)))
        assumed += self.target.hypotheses_to_be_feasible()
        return with_safe_denominators(replace(self.start, hypotheses=assumed, is_bounded_first=True))

    @property
    def is_regular(self) -> bool:
        """Whether the rates are smooth wherever a solution goes in the long run, perhaps under hypotheses."""
        return self._bounded_start is not None and not self._bounded_start.singular_states

    @property
    def is_bounded(self) -> bool:
        """Whether `bounds` shows it, perhaps under assumptions that then join the hypotheses."""
        bounds = self.target.context.bounds
        return bounds.is_bounded or bool(bounds.assumptions)

    def ranked_proofs(self) -> list[PartialProof]:
        """Returns the finished proofs that were each the best so far, the best first."""
        best_first: list[PartialProof] = []
        for proof in self.proofs():
            best_first.insert(0, proof)
            self.floor = self._score(proof)
            if self.floor == 1:
                break
        return best_first

    def proofs(self) -> Iterator[PartialProof]:
        """Yields finished proofs, each with few hypotheses."""
        for proof in self._finished_proofs():
            if self._score(proof) > self.floor:
                yield from self._if_few_hypotheses(proof)

    def with_cycle(self) -> Iterator[PartialProof]:
        """Yields a proof that a cycle surrounds the equilibrium, for a model with two states."""
        block = self.start.flows.states
        if not _fills_a_plane(self.start, block):
            return
        if not self.is_bounded or not all(step.bound for step in self.target.context.bounds.steps):
            return
        start = self._bounded_start
        if start is None or not self.is_regular or not _is_rational(start, block):
            return
        argument = periodic_orbit(start, block)
        if argument is None or len(argument.hypotheses) > CYCLE_CONDITIONS:
            return
        for proof in self._after_argument(start, start, block, argument):
            yield from self._if_few_hypotheses(proof)

    def _score(self, proof: PartialProof) -> float:
        return self.target.merit(proof.hypotheses).score

    def _if_few_hypotheses(self, proof: PartialProof) -> Iterator[PartialProof]:
        hypotheses = self.target.pruned(proof.hypotheses)
        if len(hypotheses) <= CONDITIONS:
            yield replace(proof, hypotheses=tuple(hypotheses))

    def _finished_proofs(self) -> Iterator[PartialProof]:
        """Steps on the limit set need bounded solutions and smooth rates. One function of all states may do without."""
        start = self._bounded_start
        is_smooth = start is not None and self.is_regular and not any(total.growth_rates for total in start.persistent)
        lacks_only_bounds = is_smooth and not self.target.context.bounds.is_bounded
        is_interior_with_singular_faces = not is_smooth and not self.target.absent
        if lacks_only_bounds or is_interior_with_singular_faces:
            yield from self._by_one_function(is_smooth)
        if start and self.is_bounded:
            yield from self._completions(start)

    def _by_one_function(self, is_smooth: bool) -> Iterator[PartialProof]:
        """A function of all the states that grows without bound shows by itself that solutions are bounded.

        If it also does so towards each face, only the open orthant matters.
        """
        start = self.start
        block = start.flows.states
        for argument in self._lyapunov_functions(start, block, start):
            if argument.step.estimates:
                continue
            if is_smooth or (argument.positive == block and _is_smooth_inside(start)):
                limits = {state: self.target.star(state) for state in block}
                yield start.after(argument.step, limits, argument.hypotheses)

    def _completions(self, proof: PartialProof) -> Iterator[PartialProof]:
        if self._score(proof) <= self.floor:
            return
        if proof.is_finished:
            yield proof
            return
        # A block that converges at every sample leaves nothing to choose.
        for block in proof.closed_blocks:
            convergence = cascade_step(proof, block)
            if convergence and len(self.target.covered(convergence.hypotheses)) == len(self.target.samples):
                yield from self._completions(_after_convergence(proof, convergence))
                return
        self.effort += 1
        if self.effort <= PARTIAL_PROOFS:
            for longer in self._next_steps(proof):
                yield from self._completions(longer)

    def _next_steps(self, proof: PartialProof) -> Iterator[PartialProof]:
        """Yields the proof after each step that applies, those that read best first."""
        if not proof.is_reduced:
            yield from sorted(extinctions(proof), key=self._score, reverse=True)
        for block in proof.closed_blocks:
            convergence = cascade_step(proof, block)
            if convergence:
                yield _after_convergence(proof, convergence)
            if not proof.has_singular_states:
                yield from self._lyapunov_steps(proof, block, proof)
        if not proof.is_reduced and not proof.has_singular_states:
            yield from self._steps_in_totals(proof)
        for constant in proof.constant_totals:
            state = _removable_member(proof, constant)
            if state:
                yield proof.without_member(state, constant)
        if not proof.has_singular_states:
            yield from self._planar_steps(proof)

    def _planar_steps(self, proof: PartialProof) -> Iterator[PartialProof]:
        for block in proof.closed_blocks:
            if _fills_a_plane(proof, block) and _is_rational(proof, block):
                method = dulac if all(self.target.point[state] for state in block) else no_interior
                for argument in method(proof, block):
                    yield from self._after_argument(proof, proof, block, argument)

    def _lyapunov_steps(self, proof: PartialProof, block: Block, original: PartialProof) -> Iterator[PartialProof]:
        for argument in self._lyapunov_functions(proof, block, original):
            yield from self._after_argument(original, proof, block, argument)

    def _lyapunov_functions(self, proof: PartialProof, block: Block, original: PartialProof) -> Iterator[BlockArgument]:
        absent = [state for state in block if not self.target.point[state]]
        if len(absent) > ABSENT_STATES and proof is not self.start:
            return
        if len(block) <= 1 or not _is_rational(proof, block):
            return
        quadratic_form = partial(quadratic, proof, block, original)
        volterra_function = partial(volterra, proof, block)
        try:
            if proof.interacts_in_pairs(block):  # predators and competitors read best as a quadratic form
                methods = [quadratic_form, volterra_function]
            elif _has_moving_total(proof, block):
                methods = [quadratic_form]
            else:
                methods = [volterra_function, quadratic_form]
            for method in methods:
                yield from method()
        except (TooLarge, ZeroDivisionError):
            return

    def _after_argument(
        self, original: PartialProof, proof: PartialProof, block: Block, argument: BlockArgument
    ) -> Iterator[PartialProof]:
        """Yields the proof after a block's step. On a limit system, and in the plane, the boundary must repel too."""
        step = replace(argument.step, limit_system=proof.limit_system(block))
        hypotheses = argument.hypotheses
        if step.limit_system or not isinstance(step, Lyapunov):
            if _has_moving_total(proof, block):
                return
            boundary = repellers(proof, block, argument.positive)
            if boundary is None:
                return
            step = replace(step, repellers=boundary.repellers)
            hypotheses += boundary.hypotheses
        limits = {}
        for name in block:
            if name in original.rates:
                limits[name] = self.target.star(name)
            else:
                limits[name] = self.target.context.write(self.target.point[name])
        yield self._after_step_in_totals(original, step, limits, hypotheses)

    def _steps_in_totals(self, original: PartialProof) -> Iterator[PartialProof]:
        """Puts each population's total in place of its first member. Totals that converge by themselves go first."""
        furthest = original
        while True:
            longer = self._after_a_total_converges(furthest)
            if longer is None:
                break
            furthest = longer
        if furthest is not original:
            yield furthest
        proof = _in_totals(original)
        if proof is None:
            return
        for block in proof.closed_blocks:
            if _has_moving_total(proof, block):
                yield from self._lyapunov_steps(proof, block, original)

    def _after_a_total_converges(self, original: PartialProof) -> PartialProof | None:
        proof = _in_totals(original)
        if proof is None:
            return None
        for block in proof.closed_blocks:
            if set(block) <= original.rates.keys() or _has_moving_total(proof, block):
                continue
            convergence = cascade_step(proof, block)
            if convergence:
                return self._after_step_in_totals(
                    original, convergence.step, convergence.limits, convergence.hypotheses
                )
            longer = next(self._lyapunov_steps(proof, block, original), None)
            if longer:
                return longer
        return None

    def _after_step_in_totals(
        self,
        original: PartialProof,
        step: Cascade | Lyapunov | PlanarArgument | NoInterior,
        limits: Mapping[str, Expr],
        hypotheses: Hypotheses,
    ) -> PartialProof:
        """As `PartialProof.after`, where some of the limits may be those of totals."""
        context = self.target.context
        totals = {name: context.populations[name] for name in limits if name not in original.rates}
        proof = original
        sums = []
        for name, members in totals.items():
            total = add(*map(Sym, members))
            sums.append((Sym(name), total))
            weights = dict.fromkeys(members, original.flows.one)
            proof = proof.with_constant_total(ConstantTotal(weights, total, limits[name], is_conserved=False))
        if not isinstance(step, Cascade):
            for name, members in totals.items():
                sums.append((Sym(context.stars[name]), add(*map(self.target.star, members))))
        state_limits = {state: limit for state, limit in limits.items() if state not in totals}
        return proof.after(replace(step, sums=tuple(sums)), state_limits, hypotheses)


def _after_convergence(proof: PartialProof, convergence: Convergence) -> PartialProof:
    return proof.after(convergence.step, convergence.limits, convergence.hypotheses)


def _is_rational(proof: PartialProof, block: Block) -> bool:
    return all(map(proof.flows.is_rational, block))


def _fills_a_plane(proof: PartialProof, block: Block) -> bool:
    """Whether the block has two states, and no combination of constant totals confines them to a line.

    The totals A + C and B + C do so for the block (A, B), as their difference is A - B.
    """
    if len(block) != 2:
        return False
    zero = proof.flows.zero
    states = [state for state in proof.target.context.model.states if state not in proof.limits]
    relations = []
    for constant in proof.constant_totals:
        relations.append({state: constant.weights.get(state, zero) for state in states})
    # Gaussian elimination of the states outside the block leaves the relations within it.
    for outside in (state for state in states if state not in block):
        pivot = next((relation for relation in relations if relation[outside]), None)
        if pivot is None:
            continue
        relations.remove(pivot)
        for relation in relations:
            multiple = relation[outside] / pivot[outside]
            for state in states:
                relation[state] -= multiple * pivot[state]
    return not any(any(relation.values()) for relation in relations)


def _is_smooth_inside(proof: PartialProof) -> bool:
    return all(proof.flows.region.sign(rate.denominator) for rate in proof.flows.ratios.values())


def _has_moving_total(proof: PartialProof, block: Block) -> bool:
    """Whether the block holds a total together with some of its members."""
    populations = proof.target.context.populations
    return any(not set(populations.get(name, ())).isdisjoint(block) for name in block)


def _in_totals(proof: PartialProof) -> PartialProof | None:
    """Returns the proof with each population's total in place of its first member; None if there is no such total."""
    rates = dict(proof.rates)
    limiting_states = set(proof.limiting_states)
    taken: set[str] = set()
    for constant in proof.constant_totals:
        taken.update(constant.weights)
    for name, members in proof.target.context.populations.items():
        if not set(members) <= proof.rates.keys() or not taken.isdisjoint(members):
            continue
        taken.update(members)
        if not limiting_states.isdisjoint(members):
            limiting_states.add(name)
        rates = _with_total_for_first_member(rates, name, members)
    if rates.keys() == proof.rates.keys():
        return None
    return replace(proof, rates=rates, limiting_states=frozenset(limiting_states))


def _with_total_for_first_member(rates: Mapping[str, Expr], total: str, members: Block) -> dict[str, Expr]:
    first, *others = members
    first_in_total = {first: add(Sym(total), *(neg(Sym(other)) for other in others))}
    changed = {}
    for state, rate in rates.items():
        if state == first:
            changed[total] = substitute(add(*(rates[member] for member in members)), first_in_total)
        else:
            changed[state] = substitute(rate, first_in_total)
    return changed


def _removable_member(proof: PartialProof, constant: ConstantTotal) -> str | None:
    """Returns the first member of a total that no orbit on its level keeps at zero, unless one is removed already."""
    members = [state for state in constant.weights if state not in proof.limits]
    if not set(members) <= proof.rates.keys():
        return None
    for state in members:
        if proof.target.point[state] and not _can_stay_zero(proof, constant, state):
            return state
    return None


def _can_stay_zero(proof: PartialProof, constant: ConstantTotal, state: str) -> bool:
    """The total is positive, so some other member is present: one with a positive limit, or else one of the rest."""
    flows = proof.flows
    if any(proof.target.point[member] for member in constant.weights if member in proof.limits):
        return state in flows.largest_siphon(flows.states)
    for present in constant.weights:
        if present == state or present in proof.limits:
            continue
        if state in flows.largest_siphon(other for other in flows.states if other != present):
            return True
    return False
