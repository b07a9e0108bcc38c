"""Puts the steps together: settle what depends on nothing else, pass to the limit system, and go on."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.certificates.theorems import Lyapunov, NoInterior, Pairs, Planar, Settling
from ecoepi_cli.formula.expression import Expr, Sym, add, neg, substitute
from ecoepi_cli.theory.global_stability.budgets import ABSENT_STATES, CONDITIONS, CYCLE_CONDITIONS, STAGES
from ecoepi_cli.theory.global_stability.cascade import settling
from ecoepi_cli.theory.global_stability.dulac import cycle, dulac, no_interior
from ecoepi_cli.theory.global_stability.extinction import extinctions
from ecoepi_cli.theory.global_stability.persistence import repellers
from ecoepi_cli.theory.global_stability.pieces import Found
from ecoepi_cli.theory.global_stability.quadratic import quadratic
from ecoepi_cli.theory.global_stability.regularity import regularised
from ecoepi_cli.theory.global_stability.stage import Block, Level, Stage
from ecoepi_cli.theory.global_stability.target import Need, Target
from ecoepi_cli.theory.global_stability.volterra import volterra


class Search:
    """The proofs for one equilibrium. Only those whose hypotheses have a merit above `floor` are followed."""

    def __init__(self, target: Target, floor: float = 0) -> None:
        self.target, self.floor, self.start = target, floor, Stage.start(target)
        self.effort = 0

    @cached_property
    def _regularised(self) -> Stage | None:
        """The start of a proof that takes the result of `bounds`, with the hypotheses that it needs from the outset."""
        ground = self.target.ground
        assumed = tuple(map(Need, ground.gaps(ground.bounds.assumptions)))
        return regularised(replace(self.start, needs=assumed, is_bounded_first=True))

    @property
    def is_regular(self) -> bool:
        """Whether the rates are smooth wherever a solution goes in the long run, perhaps under hypotheses."""
        return self._regularised is not None and not self._regularised.rough

    @property
    def is_bounded(self) -> bool:
        """Whether `bounds` shows it, perhaps under assumptions that then join the hypotheses."""
        return self.target.ground.bounds.is_bounded or bool(self.target.ground.bounds.assumptions)

    def ranked(self) -> list[Stage]:
        """Returns the finished proofs that were each the best so far, the best first."""
        found: list[Stage] = []
        for proof in self.proofs():
            found, self.floor = [proof, *found], self._merit(proof)
            if self.floor == 1:
                break
        return found

    def proofs(self) -> Iterator[Stage]:
        """Yields finished proofs, each with few hypotheses."""
        for proof in self._finished():
            if self._merit(proof) > self.floor:
                yield from self._with_few_hypotheses(proof)

    def _merit(self, stage: Stage) -> float:
        return self.target.merit(stage.needs)[0]

    def with_cycle(self) -> Iterator[Stage]:
        """Yields a proof that a cycle surrounds the equilibrium, for a model with two states."""
        block, ground = self.start.flows.states, self.target.ground
        if len(block) != 2 or not self.is_bounded or not all(step.bound for step in ground.bounds.steps):
            return
        if (start := self._regularised) and self.is_regular and _is_rational(start, block):
            found = cycle(start, block)
            is_short = found is not None and len(found.needs) <= CYCLE_CONDITIONS
            if found and is_short and (proof := self._concluded(start, start, block, found)):
                yield from self._with_few_hypotheses(proof)

    def _with_few_hypotheses(self, proof: Stage) -> Iterator[Stage]:
        if len(needs := self.target.pruned(proof.needs)) <= CONDITIONS:
            yield replace(proof, needs=tuple(needs))

    def _finished(self) -> Iterator[Stage]:
        start, ground, regular = self.start, self.target.ground, self._regularised
        is_smooth = regular is not None and self.is_regular and not any(group.rates for group in regular.lasting)
        if not (is_smooth and ground.bounds.is_bounded) and (is_smooth or not self.target.absent):
            # A function of all the states that grows without bound shows by itself that solutions are bounded. If it
            # also does so towards each face, only the open orthant matters.
            block = start.flows.states
            for found in self._functions(start, block, start):
                if not found.step.estimates and (is_smooth or (found.positive == block and _is_smooth_inside(start))):
                    yield start.after(found.step, {s: self.target.star(s) for s in block}, found.needs)
        if regular and self.is_bounded:
            yield from self._continued(regular)

    def _continued(self, stage: Stage) -> Iterator[Stage]:
        if self._merit(stage) <= self.floor:
            return
        if stage.is_finished:
            yield stage
            return
        for block in stage.sources:
            if (settled := settling(stage, block)) and len(self.target.covered(settled[1])) == len(self.target.samples):
                yield from self._continued(self._settled(stage, settled))
                return
        self.effort += 1
        if self.effort <= STAGES:
            for following in self._moves(stage):
                yield from self._continued(following)

    def _settled(self, stage: Stage, settled: tuple[Settling, tuple[Need, ...]]) -> Stage:
        return stage.after(settled[0], {state.name: limit for state, limit in settled[0].limits}, settled[1])

    def _moves(self, stage: Stage) -> Iterator[Stage]:
        """The next steps, those that read best first."""
        if not stage.is_reduced:
            yield from sorted(extinctions(stage), key=self._merit, reverse=True)
        for block in stage.sources:
            if settled := settling(stage, block):
                yield self._settled(stage, settled)
            for found in () if stage.is_rough else self._functions(stage, block, stage):
                yield from filter(None, [self._concluded(stage, stage, block, found)])
        if not stage.is_reduced and not stage.is_rough:
            yield from self._with_totals(stage)
        for level in stage.levels:
            if state := _removable(stage, level):
                yield stage.without(state, level)
        for block in stage.sources:
            if len(block) == 2 and not stage.is_rough and _is_rational(stage, block):
                method = dulac if all(self.target.point[state] for state in block) else no_interior
                yield from filter(None, (self._concluded(stage, stage, block, found) for found in method(stage, block)))

    def _functions(self, stage: Stage, block: Block, home: Stage) -> Iterator[Found]:
        absent = sum(not self.target.point[state] for state in block)
        if len(block) > 1 and (absent <= ABSENT_STATES or stage is self.start) and _is_rational(stage, block):
            try:
                # Populations that interact in pairs read best as a quadratic form, and compartments as gaps.
                by_pairs = all(stage.flows.largest_siphon([state]) for state in block)
                yield from () if by_pairs or _has_moving_total(stage, block) else volterra(stage, block)
                yield from quadratic(stage, block, home)
                yield from volterra(stage, block) if by_pairs else ()
            except (TooLarge, ZeroDivisionError):
                return

    def _concluded(self, home: Stage, stage: Stage, block: Block, found: Found) -> Stage | None:
        """The stage after a block's step. On a limit system, and in the plane, the boundary must repel too."""
        step, needs = replace(found.step, limit_system=stage.limit_system(block)), found.needs
        if step.limit_system or not isinstance(step, Lyapunov):
            if _has_moving_total(stage, block) or (boundary := repellers(stage, block, found.positive)) is None:
                return None
            step, needs = replace(step, repellers=boundary[0]), (*needs, *boundary[1])
        limits = {
            s: self.target.star(s) if s in home.rates else self.target.ground.write(self.target.point[s]) for s in block
        }
        return self._after_totals(home, step, limits, needs)

    def _with_totals(self, home: Stage) -> Iterator[Stage]:
        """With each population's total in place of its first member. Totals that settle by themselves go first."""
        stage = home
        while (changed := _in_totals(stage)) and (following := self._total_settled(stage, changed)):
            stage = following
        if stage is not home:
            yield stage
        if changed := _in_totals(home):
            for block in (block for block in changed.sources if _has_moving_total(changed, block)):
                for found in self._functions(changed, block, home):
                    yield from filter(None, [self._concluded(home, changed, block, found)])

    def _total_settled(self, home: Stage, changed: Stage) -> Stage | None:
        for block in changed.sources:
            if set(block) <= home.rates.keys() or _has_moving_total(changed, block):
                continue
            if settled := settling(changed, block):
                return self._after_totals(home, settled[0], {s.name: v for s, v in settled[0].limits}, settled[1])
            for found in self._functions(changed, block, home):
                if following := self._concluded(home, changed, block, found):
                    return following
        return None

    def _after_totals(
        self,
        home: Stage,
        step: Settling | Lyapunov | Planar | NoInterior,
        limits: dict[str, Expr],
        needs: tuple[Need, ...],
    ) -> Stage:
        """As `Stage.after`, where some of the limits may be those of totals."""
        ground, stage = self.target.ground, home
        totals = {name: ground.populations[name] for name in limits if name not in home.rates}
        sums: Pairs = tuple((Sym(name), add(*map(Sym, members))) for name, members in totals.items())
        for (name, total), members in zip(sums, totals.values()):
            stage = stage.on_level(Level(dict.fromkeys(members, home.flows.one), total, limits[name.name], False))
        if not isinstance(step, Settling):
            sums += tuple(
                (Sym(ground.stars[name]), add(*(self.target.star(s) for s in group))) for name, group in totals.items()
            )
        return stage.after(
            replace(step, sums=sums), {s: limit for s, limit in limits.items() if s not in totals}, needs
        )


def _is_rational(stage: Stage, block: Block) -> bool:
    flows = stage.flows
    return all(set(flows.varying(flows.ratios[state])) <= flows.indices.keys() for state in block)


def _is_smooth_inside(stage: Stage) -> bool:
    return all(stage.flows.region.sign(rate.denominator) for rate in stage.flows.ratios.values())


def _has_moving_total(stage: Stage, block: Block) -> bool:
    """Whether the block holds a total together with some of its members."""
    populations = stage.target.ground.populations
    return any(not set(populations.get(name, ())).isdisjoint(block) for name in block)


def _in_totals(stage: Stage) -> Stage | None:
    rates, touched = dict(stage.rates), set(stage.touched)
    taken = {state for level in stage.levels for state in level.weights}
    for name, (first, *others) in stage.target.ground.populations.items():
        members = {first, *others}
        if members <= stage.rates.keys() and taken.isdisjoint(members):
            taken |= members
            touched |= {name} if members & touched else set()
            total = add(*(rates[member] for member in (first, *others)))
            rates = dict((name, total) if state == first else (state, rate) for state, rate in rates.items())
            rest = add(Sym(name), *(neg(Sym(other)) for other in others))
            rates = {state: substitute(rate, {first: rest}) for state, rate in rates.items()}
    return replace(stage, rates=rates, touched=frozenset(touched)) if rates.keys() != stage.rates.keys() else None


def _removable(stage: Stage, level: Level) -> str | None:
    """The first member of a total that no orbit on its level keeps at zero, unless one has been removed already."""
    flows, members = stage.flows, [state for state in level.weights if state not in stage.limits]
    if not set(members) <= stage.rates.keys():
        return None
    has_settled = any(stage.target.point[state] for state in level.weights if state in stage.limits)
    for state in (state for state in members if stage.target.point[state]):
        faces = [flows.states] if has_settled else [[s for s in flows.states if s != m] for m in members if m != state]
        if not any(state in flows.largest_siphon(face) for face in faces):
            return state
    return None
