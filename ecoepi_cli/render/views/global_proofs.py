"""The proof of a theorem on global stability, step by step.

The steps narrow down the limit set of a positive solution, which shows attraction. Stability then follows from the
criterion of Ura and Kimura: an equilibrium is stable if no other solution stays near it for all negative times.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from ecoepi_cli.certificates.theorems import named_sums
from ecoepi_cli.formula.expression import (
    ZERO,
    Add,
    Compare,
    Expr,
    Sym,
    definitions_used,
    mul,
    names_in,
    neg,
    size,
    substitute,
    walk,
)
from ecoepi_cli.model.definition import Model
from ecoepi_cli.render.document import (
    Block,
    Equation,
    Formulas,
    Inline,
    Label,
    Reference,
    Vector,
    cite,
    counted,
    say,
    series,
    text,
    then,
)
from ecoepi_cli.render.text.catalogue import template, words
from ecoepi_cli.render.views.global_sentences import (
    bounds_used,
    compared_means,
    definite_form,
    extreme,
    has_logarithm,
    invariant_set,
    kept_from_zero,
    no_polycycle,
    primed,
    repelling_points,
    shown_positive,
    sign_arguments,
    tends,
)
from ecoepi_cli.render.views.planar_sentences import single_root, weighted_divergence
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
    rewritten,
)

Opening = Callable[..., Block]  # `say` to start a paragraph, or `then` to go on with one
BlockStep = Lyapunov | PlanarArgument | NoInterior
_EQUATIONS_SIZE = 120  # names in the equilibrium equations, above which the reader is better served by the model itself

_COMMON_SUM_SIZE = 15  # names in a sum that fills a third of a line,
_COMMON_SUM_USES = 3  # and which gets a letter if it would be written this often

_SIGN_CHECK_SIZE = 50  # names in the formulas that serve only to settle one sign: some three lines of print


class ProofLetters(NamedTuple):
    """Letters that the model leaves free."""

    function: str
    multiplier: Sym
    variable: Sym
    common_sum: Sym


def _equations(pairs: Pairs) -> list[Equation]:
    return [Equation(name, formula) for name, formula in pairs]


def _rates(rates: Pairs) -> list[Equation]:
    return [Equation(primed(state), rate) for state, rate in rates]


def _is_one_linear_equation(step: ProofStep) -> bool:
    return isinstance(step, Cascade) and step.sign is None and len(step.rates) == 1 and not step.sums


def _linear_equations(steps: Sequence[Cascade]) -> Iterator[Block]:
    """Yields several steps as one display. Each equation holds the limits that those before it give."""
    yield then(*text("On the limit set, the following equations hold in turn:"))
    yield Formulas(_rates(tuple(step.rates[0] for step in steps)))
    limits = tends(step.limits[0] for step in steps)
    yield then(*text("Each is linear with a negative slope, so {limits}.", limits=limits))


def _with_common_sum_named(step: Lyapunov, letter: Sym, states: Collection[str]) -> Lyapunov:
    """Gives a letter to the longest constant sum that the weights and the derivative repeat, often a denominator."""
    uses: Counter[Expr] = Counter()
    for formula in (step.derivative, *(weight for _, weight in step.definitions)):
        uses.update(node for node in walk(formula) if isinstance(node, Add) and size(node) >= _COMMON_SUM_SIZE)
    varying = {*states, *(name.name for name, _ in (*step.sums, *step.definitions))}
    common = [total for total in uses if uses[total] >= _COMMON_SUM_USES and varying.isdisjoint(names_in(total))]
    if not common:
        return step
    longest = max(common, key=size)

    def with_letter(part: object) -> Expr | None:
        return letter if part == longest else None

    definitions = ((letter, longest), *rewritten(step.definitions, with_letter))
    return replace(step, definitions=definitions, derivative=rewritten(step.derivative, with_letter))


def _mediant(step: Extinction) -> Iterator[Block]:
    """Yields the quotient that bounds the coefficient of the leader, and its own bound by the mediant inequality."""
    if not step.mediant or not step.leader:
        return
    if step.mediant.ends:
        sentence = counted(
            "The coefficient of {leader} can only increase if we put {ends}. So it is at most",
            "The coefficient of {leader} can only increase if we put {ends}, in this order. So it is at most",
            len(step.mediant.ends),
            leader=step.leader,
            ends=series(Compare(variable, "==", end) for variable, end in step.mediant.ends),
        )
    else:
        sentence = text("The coefficient of {leader} is at most", leader=step.leader)
    yield then(*sentence)
    yield Formulas([step.mediant.quotient])
    sentence = text(
        "No term of the denominator is negative, so this quotient is at most the greatest ratio of a term of the "
        "numerator to the corresponding term of the denominator, which is"
    )
    yield then(*sentence)
    yield Formulas([extreme("max", step.ceilings)])


def has_long_sign_check(theorem: GlobalTheorem) -> bool:
    """Tells whether the proof settles some sign by formulas that would interrupt the reading of a paper."""
    checks: list[Sequence[Expr]] = []
    for step in theorem.steps:
        if isinstance(step, Extinction) and step.mediant:
            checks.append([step.mediant.quotient, *step.ceilings])
        if isinstance(step, PlanarArgument) and step.single_root:
            checks.append([step.single_root.polynomial])
        if isinstance(step, BlockStep):
            checks += [sign.coefficients for sign in step.signs]
    return any(sum(map(size, formulas)) > _SIGN_CHECK_SIZE for formulas in checks)


class Proof:
    """The proof of one theorem. `stars` maps each state and total to its limit."""

    def __init__(self, model: Model, theorem: GlobalTheorem, stars: dict[str, Expr], letters: ProofLetters) -> None:
        self.model = model
        self.theorem = theorem
        self.stars = stars
        self.letters = letters
        self.name = Label(theorem.equilibrium)
        self.stated = definitions_used(theorem.definitions, *theorem.conditions)  # the statement has defined these

    def blocks(self, earlier: Sequence[GlobalTheorem]) -> Iterator[Block]:
        """Yields the whole proof. A group that dies out as in an earlier theorem does so by reference."""
        yield from self._preliminaries()
        for are_linear, group in groupby(self.theorem.steps, key=_is_one_linear_equation):
            steps = list(group)
            if are_linear and len(steps) > 1:
                yield from _linear_equations([step for step in steps if isinstance(step, Cascade)])
                continue
            for step in steps:
                yield from self._step_or_reference(step, earlier)
        yield from self._stability()

    def _step_or_reference(self, step: ProofStep, earlier: Sequence[GlobalTheorem]) -> Iterator[Block]:
        same = [other for other in earlier if step in other.steps]
        if isinstance(step, Extinction) and same:
            other = Label(same[0].equilibrium)
            yield then(*text("As in the proof for {other}, {limits}.", other=other, limits=self._limits(step)))
        else:
            yield from self._step(step)

    def _preliminaries(self) -> Iterator[Block]:
        if self.theorem.uses_bounds and not self._is_one_lyapunov_function():
            bounds = Reference("bounds", words("Proposition~{}"), words("the bounds on solutions"))
            if self.theorem.domain:
                pattern = template(
                    "Take a positive solution in the feasible region. It stays there and is bounded by {bounds}, so "
                    "its limit set is compact and invariant."
                )
            else:
                pattern = template(
                    "Take a positive solution. It is bounded by {bounds}, so its limit set is compact and invariant."
                )
            yield then(*text(pattern, bounds=bounds))
        if self.theorem.leaves_faces:
            sentence = text(
                "At each point of the region where some variables are zero, either their rates vanish whenever they "
                "do, or one of those rates is positive, or the point is on an edge and the sum bounded there "
                "strictly decreases. In the last two cases the solution through it leaves the region backward in time, "
                "so no limit set contains such a point."
            )
            yield then(*sentence)
        yield from kept_from_zero(self.theorem.persistent_totals)
        if self.theorem.has_singular_terms:
            yield then(*text("Each term that can be 0/0 is continuous, with the value zero there."))
        equations = self._equilibrium_equations()
        if equations and sum(map(size, equations)) <= _EQUATIONS_SIZE:
            yield then(*text("The coordinates of {name} satisfy the equilibrium equations", name=self.name))
            yield Formulas([Equation(equation, ZERO) for equation in equations])

    def _is_one_lyapunov_function(self) -> bool:
        first, *later = self.theorem.steps
        return not later and isinstance(first, Lyapunov) and not first.estimates

    def _equilibrium_equations(self) -> list[Expr]:
        """Returns the rates at the equilibrium that hold a coordinate for which the statement gives no formula."""
        given = {star for star, _ in self.theorem.coordinates}
        implicit = set(names_in(*(star for star in self.stars.values() if star not in given)))
        try:
            rates = [substitute(self.model.rates[state], self.stars) for state in self.theorem.support]
        except ZeroDivisionError:
            return []
        return [rate for rate in rates if implicit.intersection(names_in(rate))]

    def _function(self, step: Lyapunov | Extinction) -> Sym:
        """Returns the name of the step's function. A single state that dies out is its own function."""
        if len(step.states) == 1:
            return step.states[0]
        steps = self.theorem.steps
        named = [other for other in steps if isinstance(other, Lyapunov | Extinction) and len(other.states) > 1]
        if len(named) == 1:
            return Sym(self.letters.function)
        return Sym(f"{self.letters.function}{named.index(step) + 1}")

    def _limits(self, step: BlockStep | Extinction) -> list[Inline]:
        return tends((state, self.stars[state.name]) for state in step.states)

    def _step(self, step: ProofStep) -> Iterator[Block]:
        opening: Opening = then if step is self.theorem.steps[0] else say
        if named_sums(step):
            sums = series(_equations(named_sums(step)))
            if all(self.model.lets.get(name.name) == total for name, total in named_sums(step)):
                yield then(*text("Recall that {sums}.", sums=sums))
            else:
                yield then(*text("Write {sums}.", sums=sums))
            opening = then
        if isinstance(step, Cascade):
            yield from self._cascade(step)
        elif isinstance(step, Reduction):
            yield self._reduction(step)
        elif isinstance(step, Extinction):
            yield from self._extinction(step, opening)
        else:
            yield from self._block_step(step, opening)

    def _block_step(self, step: BlockStep, opening: Opening) -> Iterator[Block]:
        if step.limit_system:
            yield opening(*text("On the limit set, the model reduces to the limit system"))
            yield Formulas(_rates(step.limit_system))
            opening = then
        elif len(step.states) < len(self.model.states):
            yield opening(*text("The equations of {states} form a system by themselves.", states=series(step.states)))
            opening = then
        if isinstance(step, Lyapunov):
            yield from self._lyapunov(step, opening)
        elif isinstance(step, NoInterior):
            yield from self._no_interior(step, opening)
        elif step.multiplier:
            yield from self._dulac(step, step.multiplier, opening)
        else:
            yield from self._periodic_orbit(step, opening)
        if step.limit_system:
            yield from self._from_limit_system(step)

    def _reduction(self, step: Reduction) -> Block:
        if step.limit is None:
            level = Equation(step.total, step.level)
            return say(
                *text("Since {level} on the limit set, we can eliminate {state}.", level=level, state=step.state)
            )
        total = tends([(step.total, step.level)])
        return then(*text("As {total}, it follows that {limit}.", total=total, limit=tends([(step.state, step.limit)])))

    def _cascade(self, step: Cascade) -> Iterator[Block]:
        rates = series(_rates(step.rates))
        limits = tends(step.limits)
        state, limit = step.limits[0]
        if step.sign is None:
            sentence = counted(
                "On the limit set, {rates}. This equation is linear with a negative slope, so {limits}.",
                "On the limit set, {rates}. This system is linear with a stable matrix, so {limits}.",
                len(step.rates),
                rates=rates,
                limits=limits,
            )
            yield then(*sentence)
            return
        sentence = text(
            "On the limit set, {rates}, which is positive between 0 and {limit} and negative above it.",
            rates=rates,
            limit=limit,
        )
        yield then(*sentence)
        if not step.repellers:
            yield then(*text("Hence {claim}.", claim=limits))
            return
        sentence = text(
            "Near {zero} the growth per head is {growth}, so {state} does not tend to 0. By Thieme's theorem on "
            "asymptotically autonomous equations{citation}, {limits}.",
            zero=Equation(state, ZERO),
            growth=shown_positive(step.repellers[0].growth),
            state=state,
            citation=cite("thieme1992"),
            limits=limits,
        )
        yield then(*sentence)

    def _definition(self, letter: Sym, formula: Expr, definitions: Pairs) -> Iterator[Block]:
        new = tuple(pair for pair in definitions if pair[0].name not in self.stated)
        yield Formulas([Equation(letter, formula)], "," if new else ".")
        if new:
            yield then(*text("where"))
            yield Formulas(_equations(new))

    # A group of states dies out

    def _extinction(self, step: Extinction, opening: Opening) -> Iterator[Block]:
        function = self._function(step)
        if len(step.states) > 1:
            if step.leader:
                citation = cite("shuai2013")
                yield opening(*text("Following Shuai and van den Driessche{citation}, let", citation=citation))
            else:
                yield opening(*text("Let"))
            yield from self._definition(function, step.function, step.definitions)
            opening = then
        yield opening(*text("Along solutions in the limit set,"))
        yield Formulas([Equation(primed(function), step.derivative)])
        yield from bounds_used(step.estimates)
        yield from self._bounded_coefficients(step)

        yield from self._descent(step, function)
        yield from self._no_lasting_equality(step, function)
        sentence = text(
            "By LaSalle's invariance principle{citation}, applied backward in time, {zero} on the limit set; that is, "
            "{limits}.",
            citation=cite("lasalle1976"),
            zero=Compare(function, "==", ZERO),
            limits=self._limits(step),
        )
        yield then(*sentence)

    def _descent(self, step: Extinction, function: Sym) -> Iterator[Block]:
        """Yields the sign of the ceilings, and with it that of the derivative."""
        relation = "<" if step.is_strict else "<="
        if len(step.ceilings) > 1:
            rows = [Equation(ceiling, ZERO, relation) for ceiling in step.ceilings]
            descent = Equation(primed(function), ZERO, "<=")
        else:
            (ceiling,) = step.ceilings
            factor = step.by_reproduction_number or ceiling
            sign = Equation(factor, ZERO, relation)
            rows = [sign if factor == ceiling else Equation(ceiling, sign)]
            bound = mul(factor, step.leader or function)
            descent = Equation(primed(function), Equation(bound, ZERO, "<="), "<=")
        rates_of_loss = [neg(Sym(name)) for name in self.model.parameters]
        if step.ceilings == (ZERO,):
            descent = Equation(primed(function), ZERO, "<=")
        elif step.by_reproduction_number or any(ceiling not in rates_of_loss for ceiling in step.ceilings):
            yield then(*text("By {grounds},", grounds=self._grounds()))
            yield Formulas(rows)
        yield then(*text("Hence {claim}.", claim=descent))

    def _grounds(self) -> list[Inline]:
        if self.theorem.conditions and self._equilibrium_equations():
            return text("the hypotheses and the equilibrium equations")
        if self.theorem.conditions:
            return text("the hypotheses")
        if self._equilibrium_equations():
            return text("the equilibrium equations")
        return text("the assumptions on the parameters")

    def _bounded_coefficients(self, step: Extinction) -> Iterator[Block]:
        ceiling = extreme("max", step.ceilings)
        yield from _mediant(step)
        rows = []
        for state, coefficient in step.coefficients:
            if step.mediant and state == step.leader:
                continue
            greatest = ceiling if step.leader in (None, state) else ZERO
            if coefficient != greatest and coefficient not in step.ceilings:
                rows.append(Equation(coefficient, greatest, "<="))
        if not rows:
            return
        if step.leader and len(step.ceilings) > 1 and not step.mediant:
            sentence = text(
                "Where the coefficient of {leader} is monotone in a variable, put that variable at the extreme that "
                "the bounds allow. Write any other bounded variable as a weighted mean of its bounds. The result is a "
                "quotient of two sums, which is at most the greatest ratio of their corresponding terms.",
                leader=step.leader,
            )
            yield then(*sentence)
        yield then(*counted("The coefficient satisfies", "The coefficients satisfy", len(rows)))
        yield Formulas(rows)

    def _no_lasting_equality(self, step: Extinction, function: Sym) -> Iterator[Block]:
        if step.unattained:
            sentence = text(
                "No solution keeps {function} constant and positive, since {state} would have to stay at its upper "
                "bound, which it cannot do while {function} is positive.",
                function=function,
                state=step.unattained,
            )
            yield then(*sentence)
        elif not step.is_strict:
            sentence = text(
                "No solution keeps {function} constant and positive, since one of the inequalities for the "
                "coefficients is then strict.",
                function=function,
            )
            yield then(*sentence)
        elif step.leader and len(step.states) > 1:
            sentence = text(
                "A solution that keeps {function} constant has {zero}, and the other terms of {function} then decay "
                "to zero.",
                function=function,
                zero=Equation(step.leader, ZERO),
            )
            yield then(*sentence)

    # Lyapunov functions

    def _lyapunov(self, step: Lyapunov, opening: Opening) -> Iterator[Block]:
        function = self._function(step)
        if step is self.theorem.main_step:  # there is one letter, so one step may use it
            step = _with_common_sum_named(step, self.letters.common_sum, self.model.states)
        if has_logarithm(step.function):
            citation = cite("goh1977")
            yield opening(*text("Consider the Lyapunov function of Volterra type{citation}", citation=citation))
        else:
            yield opening(*text("Consider the Lyapunov function"))
        yield from self._definition(function, step.function, step.definitions)
        sentence = text(
            "It has a strict minimum at the equilibrium, and its sublevel sets are compact. By the equilibrium "
            "equations, its derivative along solutions is"
        )
        yield then(*sentence)
        yield Formulas([Equation(primed(function), step.derivative)])
        yield from bounds_used(step.estimates)
        yield from compared_means(step, self.letters.variable)
        if step.form:
            yield from definite_form(step.form)
        yield from sign_arguments(step.signs, self.letters.variable)
        if step.estimates:
            yield then(*text("These signs are strict, so they also hold near the limit set."))
        yield from invariant_set(function, step.deductions, self._grounds())
        if step.limit_system:
            sentence = text(
                "By LaSalle's invariance principle{citation}, the equilibrium of the limit system is stable and "
                "attracts every solution in the domain of {function}.",
                citation=cite("lasalle1976"),
                function=function,
            )
            yield then(*sentence)
            yield from repelling_points(step.repellers)
        else:
            sentence = text(
                "By LaSalle's invariance principle{citation}, {limits}.",
                citation=cite("lasalle1976"),
                limits=self._limits(step),
            )
            yield then(*sentence)

    def _from_limit_system(self, step: BlockStep) -> Iterator[Block]:
        sentence = text(
            "The limit set of our solution is chain transitive for the limit system{citation}, so it is this "
            "equilibrium as soon as it meets the basin of attraction.",
            citation=cite("mischaikow1995"),
        )
        yield then(*sentence)
        if step.repellers:
            sentence = text(
                "Otherwise it would lie in the boundary, where every bounded solution converges and there is no loop. "
                "It would then be one of the equilibria above, which is impossible, since the same variables grow near "
                "it in the full model."
            )
        else:
            sentence = text("It does so, since no solution in it can stay on the boundary outside that basin.")
        yield then(*sentence)
        yield then(*text("Hence {claim}.", claim=self._limits(step)))

    # Two states

    def _determinant(self, step: PlanarArgument) -> Iterator[Block]:
        if step.is_only_listed:
            sentence = text(
                "At these values, solving the equilibrium equations exactly shows that {name} is the only interior "
                "equilibrium, and that the determinant of the Jacobian is positive there.",
                name=self.name,
            )
            yield then(*sentence)
        elif step.single_root:
            yield from single_root(step.single_root, self._grounds())
        else:
            yield then(*text("At each interior equilibrium, the determinant of the Jacobian has the sign of"))
            yield Formulas([step.determinant])
        yield from bounds_used(step.estimates)
        yield from sign_arguments(step.signs, self.letters.variable)

    def _dulac(self, step: PlanarArgument, multiplier: Expr, opening: Opening) -> Iterator[Block]:
        letter = self.letters.multiplier
        yield opening(*text("Consider the Dulac function"))
        yield from self._definition(letter, multiplier, step.definitions)
        yield then(*text("It gives the divergence"))
        yield Formulas([Equation(weighted_divergence(letter, step.states), step.divergence)])
        yield from self._determinant(step)
        sentence = text(
            "By {grounds}, the divergence is negative and the determinant positive. At an equilibrium this divergence "
            "is the trace of the Jacobian, so each interior equilibrium is a sink. By Dulac's criterion there is no "
            "periodic orbit.",
            grounds=self._grounds(),
        )
        yield then(*sentence)
        yield from repelling_points(step.repellers)
        yield no_polycycle(step.repellers)
        sentence = text(
            "By the Poincar\u00e9-Bendixson theorem{citation}, each bounded positive solution of this planar system "
            "tends to an interior sink. The basins of the sinks are open and disjoint, and cover a connected set, so "
            "there is only one.",
            citation=cite("perko2001"),
        )
        yield then(*sentence)
        if not step.limit_system:
            yield then(*text("Hence {claim}.", claim=self._limits(step)))

    def _periodic_orbit(self, step: PlanarArgument, opening: Opening) -> Iterator[Block]:
        yield opening(*text("At {name}, the trace of the Jacobian is", name=self.name))
        yield Formulas([Equation(step.divergence, ZERO, ">")])
        yield from self._determinant(step)
        sentence = text(
            "The determinant is positive, so {name} is a source, and each interior equilibrium has index one.",
            name=self.name,
        )
        yield then(*sentence)
        yield from repelling_points(step.repellers)
        sentence = text(
            "As the axes hold no loop, the system is permanent, and the indices of its interior equilibria add up to "
            "one{index}. So {name} is the only one. The limit set of any other positive solution lies in the interior "
            "and does not hold the source, so it holds no equilibrium and is no homoclinic or heteroclinic loop. By "
            "the Poincar\u00e9-Bendixson theorem{citation} it is a periodic orbit, which must surround {name}.",
            index=cite("hofbauer1998"),
            name=self.name,
            citation=cite("perko2001"),
        )
        yield then(*sentence)

    def _no_interior(self, step: NoInterior, opening: Opening) -> Iterator[Block]:
        sentence = text(
            "An interior equilibrium would have {nullcline}. On this curve the rate of {other} has the sign of",
            nullcline=step.nullcline,
            other=step.other,
        )
        yield opening(*sentence)
        yield Formulas([step.growth])
        yield from bounds_used(step.estimates)
        yield from sign_arguments(step.signs, self.letters.variable)
        sentence = text(
            "By {grounds}, this rate is never zero. So there is no interior equilibrium, and no periodic orbit, which "
            "would surround one. At {name}, the Jacobian of this planar system has the rows",
            grounds=self._grounds(),
            name=self.name,
        )
        yield then(*sentence)
        yield Formulas([Vector(row) for row in step.jacobian])
        yield then(*text("Its trace is negative and its determinant positive, so this equilibrium is a sink."))
        yield from repelling_points(step.repellers)
        yield no_polycycle(step.repellers)
        sentence = text(
            "By the Poincar\u00e9-Bendixson theorem{citation}, each bounded positive solution of this planar system "
            "tends to the sink.",
            citation=cite("perko2001"),
        )
        yield then(*sentence)

    # Stability

    def _stability(self) -> Iterator[Block]:
        steps = self.theorem.steps
        if self._is_one_lyapunov_function():
            yield then(*text("By Lyapunov's theorem, the same function shows that {name} is stable.", name=self.name))
            return
        if len(steps) == 1 and isinstance(steps[0], Cascade | PlanarArgument | NoInterior):
            return  # the step itself has settled it
        sentence = text(
            "Thus every positive solution tends to {name}. To prove stability, it is enough to show that {name} is the "
            "only solution that stays in a small neighbourhood of it for all negative times{citation}. Along such a "
            "solution, the equations and bounds found on the limit set hold in turn.",
            name=self.name,
            citation=cite("bhatia1970"),
        )
        yield say(*sentence)
        for has_function, group in groupby(steps, key=lambda step: isinstance(step, Lyapunov | Extinction)):
            if has_function:
                yield from (self._constant_function(step) for step in group if isinstance(step, Lyapunov | Extinction))
            else:
                yield from self._no_way_back(list(group))
        yield then(*text("So this solution is {name} itself, and {name} is stable.", name=self.name))

    def _at_rest(self, states: Sequence[Sym]) -> list[Inline]:
        return series(Compare(state, "==", self.stars[state.name]) for state in states)

    def _constant_function(self, step: Lyapunov | Extinction) -> Block:
        sentence = text(
            "The function {function} does not increase, and tends to its minimum backward in time, so {values}.",
            function=self._function(step),
            values=self._at_rest(step.states),
        )
        return then(*sentence)

    def _no_way_back(self, steps: Sequence[ProofStep]) -> Iterator[Block]:
        values: list[Inline] = []
        for step in steps:
            if isinstance(step, Cascade):
                values += [Compare(state, "==", limit) for state, limit in step.limits]
            elif not isinstance(step, Reduction):
                values += [Compare(state, "==", self.stars[state.name]) for state in step.states]
        if values:
            sentence = text(
                "Backward in time, a solution near a sink moves away from it, so {values}.", values=series(values)
            )
            yield then(*sentence)
