"""The model in a ring that also has a symbol for each state's value at an equilibrium, and for each total."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import count

from flint import arb, fmpq

from ecoepi_cli.algebra.polynomials import Poly, to_flint_rational
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.sampling import Sample
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.formula.evaluation import Scope
from ecoepi_cli.formula.expression import (
    Compare,
    Expr,
    Neg,
    Sym,
    add,
    excess,
    is_atom,
    names_in,
    number,
    size,
    substitute,
    walk,
)
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.boundedness import Flows, bounds
from ecoepi_cli.theory.global_stability.budgets import INLINE_WEIGHT
from ecoepi_cli.theory.system import BALLS, RingValues, Symbols, Values, Writer, fixed_rate

PLACEHOLDER = "#"  # starts the name of a weight, until the theorem that keeps it numbers it


def _star_names(model: Model, taken: Iterable[str]) -> dict[str, str]:
    """Returns the name of each state's value at an equilibrium, and of each of the `taken` sums'."""
    used, names = {*model.states, *model.constants, *model.lets}, (*model.states, *taken)
    suffix = next(s for i in count(1) if used.isdisjoint(name + (s := "_star" * i) for name in names))
    return {name: name + suffix for name in names}


class Ground:
    """What the proofs for all the equilibria of one model share."""

    def __init__(self, model: Model, values: Values | None = None) -> None:
        self.model, self.values, self.bounds = model, dict(values or {}), bounds(model, values)
        self.numbers = {name: number(value) for name, value in self.values.items()}
        self.rates = {state: fixed_rate(model, state, self.numbers) for state in model.states}
        named = self.bounds.definitions
        sums = {step.subject: step.members for step in self.bounds.steps if len(step.members) > 1}
        self.populations = {name: members for name, members in sums.items() if named[name] == add(*map(Sym, members))}
        self.constants = {name: formula for name, formula in named.items() if name not in sums}
        self.stars = _star_names(model, self.populations)

        in_order = dict.fromkeys((*names_in(*model.rates.values()), *model.constants))
        free = [name for name in in_order if name in model.constants and name not in self.values]
        self.parameters = sorted(free, key=lambda name: name[0].isupper())
        varying = [*(self.stars[state] for state in model.states), *model.states, *self.populations]
        typed = [*self.rates.values(), *(self.fixed(excess(assumption)) for assumption in model.assumptions)]
        atoms = len({node for formula in typed for node in walk(formula) if is_atom(node)})
        self.symbols = Symbols((*self.parameters, *self.constants, *varying), 6 * atoms + 4 * bool(atoms))
        self.writer = Writer(self.symbols, varying, self.rates.values())
        for rate in self.rates.values():
            self.symbols.ratio(rate)  # so that its atoms are known
        facts = [*self.gaps(model.assumptions), *self.symbols.atom_facts()]
        self.region = Region(self.symbols.ring, self.symbols.signed, facts)
        self._weights, self._written = count(), dict[str, Expr]()

    @cached_property
    def flows(self) -> Flows:
        return Flows(self.symbols, self.region, self.rates)

    @cached_property
    def strict_assumptions(self) -> tuple[Compare, ...]:
        """Every proof takes an assumption m <= 1 as m < 1, so every theorem says so."""
        strict = self.model.strict_assumptions(self.values)
        return tuple(Compare(self.fixed(each.left), each.operator, self.fixed(each.right)) for each in strict)

    def fixed(self, expr: Expr) -> Expr:
        """Returns the formula with the given values put in."""
        return substitute(expr, self.numbers)

    def gaps(self, inequalities: Iterable[Compare]) -> list[Poly]:
        """Returns polynomials that are positive where the inequalities hold strictly. Numbers are left out."""
        ratios = (self.symbols.ratio(self.fixed(excess(inequality))) for inequality in inequalities)
        return [ratio.numerator * ratio.denominator for ratio in ratios if ratio.variables]

    def write(self, value: Ratio) -> Expr:
        """Returns the value as a formula."""
        if (key := str(value)) not in self._written:
            self._written[key] = self.writer.ratio(value, self.region.factor_sign)
        return self._written[key]

    def write_sum(self, values: Iterable[Ratio]) -> Expr:
        """Returns the values as the terms of a sum, with the gains first."""
        return add(*sorted(map(self.write, values), key=lambda term: isinstance(term, Neg)))

    def weight(self, formula: Expr, definitions: list[tuple[Sym, Expr]]) -> Expr:
        """Returns the formula if it is short; otherwise a name for it, which joins the definitions."""
        if size(formula) <= INLINE_WEIGHT:
            return formula
        if not (known := [name for name, other in definitions if other == formula]):
            definitions.append((Sym(f"{PLACEHOLDER}{next(self._weights)}"), formula))
        return known[0] if known else definitions[-1][0]

    def sample(self, known: Mapping[str, fmpq], rest: Sample | None = None) -> Sample:
        """Returns a point of the ring with these values, and with close ones for what is defined by them."""
        symbols = self.symbols
        point = list(rest) if rest else [fmpq(1)] * symbols.ring.nvars()
        for name in known.keys() & symbols.index.keys():
            point[symbols.index[name]] = known[name]
        if self.constants or (symbols.atoms and not rest):
            balls = self.balls({name: arb(point[i]) for name, i in symbols.index.items()})
            for variable in (*map(symbols.index.__getitem__, self.constants), *(() if rest else symbols.atoms)):
                if balls[variable].is_finite():
                    point[variable] = balls[variable].mid().fmpq()
        return point

    def balls(self, known: Mapping[str, object]) -> RingValues:
        """Returns enclosures of all the ring's variables, from those of the parameters and states."""
        scope = Scope({name: ball for name, ball in known.items() if name not in self.constants}, self.constants, BALLS)
        given = {i: scope[name] for name, i in self.symbols.index.items() if name in known or name in self.constants}
        return RingValues(self.symbols, given, BALLS)

    def sample_at(self, values: Values, point: Mapping[str, float]) -> Sample:
        """Returns the ring's point for an equilibrium that was found at given values."""
        stars = {self.stars[state]: fmpq(*value.as_integer_ratio()) for state, value in point.items() if value}
        return self.sample({name: to_flint_rational(value) for name, value in values.items()} | stars)
