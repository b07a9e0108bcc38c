"""The proof of a theorem on global stability, step by step."""

from collections.abc import Callable, Iterator, Sequence

from ecoepi_cli.formula.expression import ZERO, Call, Compare, Expr, Sym, definitions_used, mul, walk
from ecoepi_cli.render.document import (
    Block,
    Equation,
    Formulas,
    Inline,
    Label,
    Notation,
    Reference,
    cite,
    say,
    series,
    then,
)
from ecoepi_cli.render.views.global_sentences import (
    argued,
    deduced,
    definite,
    estimated,
    kept_from_zero,
    primed,
    repelled,
    tends,
)
from ecoepi_cli.theory.global_stability import (
    Cascade,
    Extinction,
    GlobalTheorem,
    Lyapunov,
    NoInterior,
    Pairs,
    PlanarArgument,
    ProofStep,
    Reduction,
)

Opening = Callable[..., Block]  # `say` to start a paragraph, or `then` to go on with one
_BOUNDS = Reference("bounds", "Proposition~{}", "the bounds on solutions")


def _equations(pairs: Pairs) -> list[Equation]:
    return [Equation(name, formula) for name, formula in pairs]


def _system(rates: Pairs, end: str = ".") -> Formulas:
    return Formulas([Equation(primed(state), rate) for state, rate in rates], end)


def _why_bounded(step: Extinction) -> list[Inline]:
    """The words that lead from a linear function's derivative to its upper bound."""
    if step.leader is None:
        return ["So"]
    weights: list[Inline] = ["The weights keep every coefficient but that of ", step.leader, " at or below zero"]
    if len(step.ceilings) == 1:
        return [*weights, ", so"] if len(step.states) > 1 else ["So"]
    means = ", with each bounded state written as a weighted mean of its bounds," * bool(step.estimates)
    mediant: list[Inline] = [
        "The coefficient of ",
        step.leader,
        means,
        " is at most the greatest quotient of like terms",
    ]
    return [*([*weights, ". "] if len(step.states) > 1 else []), *mediant, ", so"]


class Proof:
    """`function` and `multiplier` are letters that the model leaves free. `stars` maps a state to its limit."""

    def __init__(self, theorem: GlobalTheorem, stars: dict[str, Expr], function: str, multiplier: Sym) -> None:
        self.theorem, self.stars, self.multiplier = theorem, stars, multiplier
        totals = {total.name for step in theorem.steps for total, _ in getattr(step, "sums", ())}
        self.state_count = len(stars.keys() - totals)
        self.stated = definitions_used(theorem.definitions, *theorem.conditions)  # the statement has defined these
        named = [step for step in theorem.steps if isinstance(step, Lyapunov | Extinction) and len(step.states) > 1]
        self.functions = {id(step): Sym(f"{function}{i if len(named) > 1 else ''}") for i, step in enumerate(named, 1)}
        self.grounds = (
            "the hypotheses and the equilibrium equations" if theorem.conditions else "the equilibrium equations"
        )

    def blocks(self, earlier: Sequence[GlobalTheorem]) -> Iterator[Block]:
        """Yields the whole proof. A group that dies out as in an earlier theorem does so by reference."""
        steps, name = self.theorem.steps, Label(self.theorem.equilibrium)
        is_direct = len(steps) == 1 and not isinstance(steps[0], Extinction)
        if self.theorem.uses_bounds and not (is_direct and isinstance(steps[0], Lyapunov) and not steps[0].estimates):
            yield then("Take a positive solution. It is bounded, by ", _BOUNDS, ", and so has a compact limit set.")
        yield from kept_from_zero(self.theorem.persistent_totals)
        if self.theorem.has_singular_terms:
            yield then("Each term that can be 0/0 is continuous, with the value zero there.")
        for step in steps:
            if isinstance(step, Extinction) and (same := [other for other in earlier if step in other.steps]):
                limits = tends((state, ZERO) for state in step.states)
                yield then("As in the proof for ", Label(same[0].equilibrium), ", ", *limits, ".")
            else:
                yield from self._step(step)
        if not is_direct:
            yield say(
                "So the solution tends to ", name, ". The same steps show that no other solution stays near ", name,
                " for all negative times, so it is also stable.",
            )  # fmt: skip

    def _step(self, step: ProofStep) -> Iterator[Block]:
        if sums := getattr(step, "sums", ()):
            yield then("Write ", *series(_equations(sums)), ".")
        is_single = isinstance(step, Extinction) and len(step.states) == 1
        if rates := () if is_single else getattr(step, "limit_system", ()):
            yield from (
                (then if sums else say)("On the limit set the solution follows the limit system"),
                _system(rates),
            )
        opening = then if sums or rates or step is self.theorem.steps[0] else say
        if (
            isinstance(step, Lyapunov | PlanarArgument | NoInterior)
            and not rates
            and len(step.states) < self.state_count
        ):
            yield opening("The equations of ", *series(step.states), " form a system by themselves.")
            opening = then
        match step:
            case Cascade():
                yield from self._settling(step)
            case Reduction(total, level, state, None):
                yield say("Since ", Equation(total, level), " on the limit set, we can eliminate ", state, ".")
            case Reduction(total, level, state, limit) if limit is not None:
                yield then("As ", *tends([(total, level)]), ", also ", *tends([(state, limit)]), ".")
            case Extinction():
                yield from self._extinction(step, opening)
            case Lyapunov():
                yield from self._lyapunov(step, opening)
            case PlanarArgument():
                yield from self._planar(step, opening)
            case NoInterior():
                yield from self._no_interior(step, opening)

    def _settling(self, step: Cascade) -> Iterator[Block]:
        before = self.theorem.steps[: self.theorem.steps.index(step)]
        start = (
            "We have "
            if not before
            else "There also "
            if isinstance(before[-1], Cascade) and len(before) > 1
            else "On the limit set, "
        )
        rates = series(Equation(primed(state), rate) for state, rate in step.rates)
        if step.repellers:
            (state, limit), growth = step.limits[0], step.repellers[0].growth
            yield then(start, *rates, ", which is positive between 0 and ", limit, " and negative above it.")
            yield then(
                "Near ", Equation(state, ZERO), " the growth per head is ", Compare(growth, ">", ZERO), ", so ", state,
                " does not tend to 0. Hence", cite("thieme1992"), " ", *tends(step.limits), ".",
            )  # fmt: skip
            return
        if step.sign:
            reason: list[Inline] = [", which is positive below ", step.limits[0][1], " and negative above it"]
        else:
            reason = [", a linear system with a stable matrix"] if len(step.rates) > 1 else []
        yield then(start, *rates, *reason, ", so ", *tends(step.limits), ".")

    def _let(self, letter: Sym, formula: Expr, definitions: Pairs, opening: Opening) -> Iterator[Block]:
        definitions = tuple(pair for pair in definitions if pair[0].name not in self.stated)
        yield opening("Let")
        yield Formulas([Equation(letter, formula)], "," if definitions else ".")
        if definitions:
            yield from (then("where"), Formulas(_equations(definitions)))

    def _extinction(self, step: Extinction, opening: Opening) -> Iterator[Block]:
        is_single = len(step.states) == 1
        function = step.states[0] if is_single else self.functions[id(step)]
        leader, rate = step.leader or function, Equation(primed(function), step.derivative)
        bound: Inline = mul(step.ceilings[0] if len(step.ceilings) == 1 else Call("max", step.ceilings), leader)
        bound = Equation(bound, mul(step.by_reproduction_number, leader)) if step.by_reproduction_number else bound
        start = "On the limit set," if step.limit_system else "We have"
        if is_single and not step.estimates and len(step.ceilings) == 1:
            is_exact = step.derivative == bound
            both = Equation(primed(function), Equation(step.derivative, bound, "<="))
            yield from (opening(start), Formulas([rate if is_exact else both]))
        else:
            yield from [opening(start)] if is_single else self._let(function, step.function, step.definitions, opening)
            yield from (*([] if is_single else [then("Then")]), Formulas([rate]), *estimated(step.estimates))
            yield from (then(*_why_bounded(step)), Formulas([Equation(primed(function), bound, "<=")]))
        sign = "negative" if step.is_strict else "not positive"
        text: list[Inline] = [
            f"By {'the hypotheses' if self.theorem.conditions else self.grounds}, the factor is {sign}. "
        ]
        if step.unattained:
            text += ["Equality cannot last while ", Compare(function, ">", ZERO), ", since ", step.unattained]
            text += [" then cannot stay at its bound. "]
        elif step.is_strict and step.leader and not is_single:
            text += ["Where ", function, " is constant, ", Equation(step.leader, ZERO), ", and then the rest decay. "]
        elif not step.is_strict:
            text += ["Equality cannot last while ", Compare(function, ">", ZERO), ", since some coefficient is then "]
            text += ["below its greatest value. "]
        limits = tends((state, ZERO) for state in step.states)
        yield then(*text, "By LaSalle's invariance principle", cite("lasalle1976", "shuai2013"), ", ", *limits, ".")

    def _lyapunov(self, step: Lyapunov, opening: Opening) -> Iterator[Block]:
        function = self.functions[id(step)]
        yield from self._let(function, step.function, step.definitions, opening)
        yield then(
            "It is least at the equilibrium, and its sublevel sets are compact", cite("goh1977"),
            ". By the equilibrium equations,",
        )  # fmt: skip
        yield Formulas([Equation(primed(function), step.derivative)])
        yield from estimated(step.estimates)
        if step.compares_means:
            logarithm = Notation("log z <= z - 1", r"\ln z \le z - 1")
            has_logarithms = any(isinstance(node, Call) for node in walk(step.derivative))
            reason = [logarithm] if has_logarithms else ["the arithmetic mean is at least the geometric mean"]
            yield then("The brackets that start with a whole number are not positive, since ", *reason, ".")
        for inner, outer in step.between:
            yield then("As ", inner, " lies between 1 and ", outer, ", the bracket that holds both is not positive.")
        if step.form:
            yield from definite(step.form)
        yield from argued(step.signs)
        yield then("So ", Equation(primed(function), ZERO, "<="), f", by {self.grounds}", *deduced(step.deductions))
        limits = tends((state, self.stars[state.name]) for state in step.states)
        principle: list[Inline] = ["By LaSalle's invariance principle", cite("lasalle1976"), ", "]
        if not step.limit_system:
            yield then(*principle, *limits, ".")
            return
        yield then(*principle, "the equilibrium attracts every positive solution of the limit system.")
        yield from self._repelled(step)
        yield then("So in the model too", cite("thieme1992"), ", ", *limits, ".")

    def _planar(self, step: PlanarArgument, opening: Opening) -> Iterator[Block]:
        if step.multiplier:
            yield from self._let(self.multiplier, step.multiplier, step.definitions, opening)
            parts = (*(part for state in step.states for part in (self.multiplier, primed(state))), self.multiplier)
            divergence = Notation("div({}*{}, {}*{})/{}", r"\operatorname{{div}}({} {}, {} {})/{}", parts)
            yield from (then("Then"), Formulas([Equation(divergence, step.divergence)]))
            yield then("At each interior equilibrium, the determinant of the Jacobian has the sign of")
        else:
            yield opening("At the equilibrium the trace of the Jacobian is")
            yield Formulas([step.divergence], ",")
            yield then("which is positive. At each interior equilibrium, its determinant has the sign of")
        yield Formulas([step.determinant])
        yield from (*estimated(step.estimates), *argued(step.signs))
        signs = "the divergence is negative and the determinant positive" if step.multiplier else "that is positive"
        yield then(f"So, by {self.grounds}, {signs}.")
        yield from self._repelled(step)
        if not step.multiplier:
            yield then(
                "The system is thus permanent, and the indices of its interior equilibria add up to one; so there is "
                "only this one, and it is a source. By the Poincar\u00e9-Bendixson theorem", cite("perko2001"),
                ", every other positive solution tends to a periodic orbit.",
            )  # fmt: skip
            return
        yield then(
            "Each interior equilibrium is thus a sink, and by Dulac's criterion there is no cycle. By the "
            "Poincar\u00e9-Bendixson theorem", cite("perko2001"), " their basins cover the positive states, which form "
            "a connected set; so there is only one, and ", *self._limits(step), ".",
        )  # fmt: skip

    def _no_interior(self, step: NoInterior, opening: Opening) -> Iterator[Block]:
        yield opening(
            "An interior equilibrium would have ",
            step.nullcline,
            ". There the rate of ",
            step.other,
            " has the sign of",
        )
        yield Formulas([step.growth])
        yield from (*estimated(step.estimates), *argued(step.signs))
        yield then(f"So, by {self.grounds}, there is no interior equilibrium, and hence no cycle.")
        yield from self._repelled(step)
        yield then(
            "The Jacobian shows our equilibrium to be a sink. By the Poincar\u00e9-Bendixson theorem",
            cite("perko2001"), ", ", *self._limits(step), ".",
        )  # fmt: skip

    def _repelled(self, step: Lyapunov | PlanarArgument | NoInterior) -> Iterator[Block]:
        return repelled(step.repellers, any(group.growth_rates for group in self.theorem.persistent_totals))

    def _limits(self, step: PlanarArgument | NoInterior) -> list[Inline]:
        limits = tends((state, self.stars[state.name]) for state in step.states)
        return (
            [*limits, " in the limit system, and so in the model", cite("thieme1992")] if step.limit_system else limits
        )
