"""What the proofs for all the equilibria of one model share: its rates, its bounds, and a ring to compute in.

The ring has a symbol for each parameter and each state. It also has one for each population's total, for each constant
that `bounds` names, and for each state's value at an equilibrium. That value is called the state's star, after x*.
"""

from collections.abc import Iterable, Mapping, Sequence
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
from ecoepi_cli.theory.boundedness import Flows, bounds, leaves_other_faces
from ecoepi_cli.theory.global_stability.budgets import INLINE_WEIGHT
from ecoepi_cli.theory.system import (
    BALLS,
    FormulaWriter,
    RingValues,
    Symbols,
    Values,
    collect_like_terms,
    rate_with_numbers,
)

PLACEHOLDER = "#"  # starts the name of a weight, until the theorem that keeps it numbers it
_SLOTS_PER_ATOM = 6  # the ring cannot grow, and each substitution into an atom such as exp(x) makes a new one
_EXTRA_ATOM_SLOTS = 4  # a margin, for a model that has any atom
Definitions = list[tuple[Sym, Expr]]  # the weights that one step names


class ProofContext:
    """A model with some values put in, prepared for proofs."""

    def __init__(self, model: Model, values: Values | None = None) -> None:
        self.model = model
        self.values = dict(values or {})
        self.bounds = bounds(model, values)
        self.numbers = {name: number(value) for name, value in self.values.items()}
        self.rates = {state: rate_with_numbers(model, state, self.numbers) for state in model.states}

        named = self.bounds.definitions
        sums = {step.subject: step.members for step in self.bounds.steps if len(step.members) > 1}
        self.populations = {name: members for name, members in sums.items() if named[name] == add(*map(Sym, members))}
        self.constants = {name: formula for name, formula in named.items() if name not in sums}
        self.stars = _star_names(model, self.populations)
        self.parameters = self._free_parameters()

        varying = [*(self.stars[state] for state in model.states), *model.states, *self.populations]
        self.symbols = Symbols((*self.parameters, *self.constants, *varying), self._slots_for_atoms())
        self.writer = FormulaWriter(self.symbols, varying, self.rates.values())
        for rate in self.rates.values():
            self.symbols.ratio(rate)  # so that its atoms are known
        facts = [*self.as_polynomials(model.assumptions), *self.symbols.atom_facts()]
        self.region = Region(self.symbols.ring, self.symbols.signed, facts)
        self._weight_numbers = count()
        self._formulas: dict[str, Expr] = {}

    def _free_parameters(self) -> list[str]:
        """Returns those without a value as they first occur, the lower-case ones first. Products are printed so."""
        model = self.model
        in_order = dict.fromkeys((*names_in(*model.rates.values()), *model.constants))
        free = [name for name in in_order if name in model.constants and name not in self.values]
        return sorted(free, key=lambda name: name[0].isupper())

    def _slots_for_atoms(self) -> int:
        assumed = [
            self.with_numbers(excess(assumption)) for assumption in (*self.model.assumptions, *self.model.domain)
        ]
        atoms = set()
        for formula in (*self.rates.values(), *assumed):
            atoms |= {node for node in walk(formula) if is_atom(node)}
        return _SLOTS_PER_ATOM * len(atoms) + _EXTRA_ATOM_SLOTS if atoms else 0

    @cached_property
    def flows(self) -> Flows:
        """The model's own rates, term by term."""
        return Flows(self.symbols, self.region, self.rates)

    @cached_property
    def leaves_other_faces(self) -> bool:
        """Whether, in a feasible region, a limit set is proved to meet only those faces that are invariant."""
        return leaves_other_faces(self.flows, self.bounds.domain)

    @cached_property
    def strict_assumptions(self) -> tuple[Compare, ...]:
        """Every proof takes an assumption m <= 1 as m < 1, so every theorem says so."""
        strict = self.model.strict_assumptions(self.values)
        return tuple(
            Compare(self.with_numbers(each.left), each.operator, self.with_numbers(each.right)) for each in strict
        )

    @property
    def state_stars(self) -> dict[str, str]:
        """The name of each state's star, without those of the totals."""
        return {state: self.stars[state] for state in self.model.states}

    def with_numbers(self, expr: Expr) -> Expr:
        """Returns the formula with the given values put in."""
        return substitute(expr, self.numbers)

    def as_polynomials(self, inequalities: Iterable[Compare]) -> list[Poly]:
        """Returns polynomials that are positive where the inequalities hold strictly. Numbers are left out."""
        ratios = (self.symbols.ratio(self.with_numbers(excess(inequality))) for inequality in inequalities)
        return [ratio.numerator * ratio.denominator for ratio in ratios if ratio.variables]

    def write(self, value: Ratio) -> Expr:
        """Returns the value as a formula."""
        key = str(value)
        if key not in self._formulas:
            self._formulas[key] = self.writer.ratio(value, self.region.factor_sign)
        return self._formulas[key]

    def write_sum(self, values: Iterable[Ratio]) -> Expr:
        """Returns the values as the terms of a sum, with the gains first."""
        return add(*sorted(map(self.write, values), key=lambda term: isinstance(term, Neg)))

    def weight(self, formula: Expr, definitions: Definitions) -> Expr:
        """Returns the formula if it is short; otherwise a name for it, which joins the definitions."""
        formula = collect_like_terms(formula)
        if size(formula) <= INLINE_WEIGHT:
            return formula
        for name, defined in definitions:
            if defined == formula:
                return name
        name = Sym(f"{PLACEHOLDER}{next(self._weight_numbers)}")
        definitions.append((name, formula))
        return name

    def sample(self, known: Mapping[str, fmpq], rest: Sample | None = None) -> Sample:
        """Returns a point of the ring with these values, and with close ones for what is defined by them.

        The other variables are taken from `rest`, or else are 1.
        """
        symbols = self.symbols
        point = list(rest) if rest else [fmpq(1)] * symbols.ring.nvars()
        for name in known.keys() & symbols.index.keys():
            point[symbols.index[name]] = known[name]
        defined = [symbols.index[name] for name in self.constants]
        if not rest:
            defined += symbols.atoms
        if defined:
            balls = self.balls({name: arb(point[variable]) for name, variable in symbols.index.items()})
            for variable in defined:
                if balls[variable].is_finite():
                    point[variable] = balls[variable].mid().fmpq()
        return point

    def balls(self, known: Mapping[str, arb]) -> RingValues:
        """Returns enclosures of all the ring's variables, from those of the parameters and states."""
        independent = {name: ball for name, ball in known.items() if name not in self.constants}
        scope = Scope(independent, self.constants, BALLS)
        given = {}
        for name, variable in self.symbols.index.items():
            if name in known or name in self.constants:
                given[variable] = scope[name]
        return RingValues(self.symbols, given, BALLS)

    def sample_at(self, values: Values, point: Mapping[str, float]) -> Sample:
        """Returns the ring's point for an equilibrium that was found at given values."""
        parameters = {name: to_flint_rational(value) for name, value in values.items()}
        stars = {self.stars[state]: fmpq(*value.as_integer_ratio()) for state, value in point.items() if value}
        return self.sample(parameters | stars)


def _star_names(model: Model, totals: Iterable[str]) -> dict[str, str]:
    """Returns the name of each state's and each total's value at an equilibrium. None is a name of the model."""
    taken = {*model.states, *model.constants, *model.lets}
    names: Sequence[str] = (*model.states, *totals)
    suffix = "_star"
    while any(name + suffix in taken for name in names):
        suffix += "_star"
    return {name: name + suffix for name in names}
