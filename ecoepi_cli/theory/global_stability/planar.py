"""What the arguments for two states share: nullclines, multipliers, and the sign of the Jacobian's determinant."""

from typing import NamedTuple

from ecoepi_cli.algebra.polynomials import Poly, distinct, factors
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import Expr, add, as_one_fraction
from ecoepi_cli.theory.boundedness import Flows
from ecoepi_cli.theory.global_stability.eventual_bounds import EventualBounds
from ecoepi_cli.theory.global_stability.inequalities import NegativityProof, all_hypotheses, prove_negative
from ecoepi_cli.theory.global_stability.partial_proof import Block, PartialProof
from ecoepi_cli.theory.global_stability.single_root import RootArgument, single_roots
from ecoepi_cli.theory.global_stability.target import Hypotheses
from ecoepi_cli.theory.system import collect_like_terms

_STATE_POWERS = (-1, 0, -2)  # of a state in a multiplier, the most usual first
_DENOMINATOR_POWERS = (0, 1)  # a multiplier may hold a denominator of the model, or not
_DENOMINATORS = 3  # each one doubles the number of multipliers

Unwritten = Expr | Ratio  # a ratio is written only if it is chosen, since writing takes longer than proving


class Multiplier(NamedTuple):
    """A positive function B, with div(B f)/B for the field f."""

    function: Ratio
    divergence: Ratio


class PositiveDeterminant(NamedTuple):
    """A formula with the sign of the determinant at each interior equilibrium, and why it is positive there."""

    formula: Unwritten
    signs: list[NegativityProof]
    root: RootArgument | None = None  # the formula is then the derivative of its polynomial
    is_only_listed: bool = False  # the target is known to be the only interior equilibrium, and a sink

    @property
    def hypotheses(self) -> Hypotheses:
        """Those under which the formula is positive."""
        return self.root.pattern.hypotheses if self.root else all_hypotheses(self.signs)


def as_formula(proof: PartialProof, value: Unwritten) -> Expr:
    """Returns the value as it is printed."""
    return proof.target.context.write(value) if isinstance(value, Ratio) else value


def growth_rates(flows: Flows, block: Block) -> list[Ratio]:
    """Returns the rates, per head where that has no pole. That keeps their zeros, and the determinant's sign there."""
    rates = []
    for state in block:
        if flows.largest_siphon([state]):
            rates.append(flows.ratios[state] / flows.symbols.generators[state])
        else:
            rates.append(flows.ratios[state])
    return rates


def multipliers(flows: Flows, block: Block) -> list[Multiplier]:
    """Returns products of powers of the states and the denominators, the one with the shortest divergence first.

    A factor h^k of B adds k h'/h to div(B f)/B, where h' is the derivative along solutions.
    """
    rates = {flows.symbols.index[state]: flows.ratios[state] for state in block}
    bases: list[tuple[Ratio, tuple[int, ...]]] = [(flows.symbols.variable(v), _STATE_POWERS) for v in rates]
    bases += [(base, _DENOMINATOR_POWERS) for base in _positive_denominators(flows, block)[:_DENOMINATORS]]
    divergence = sum((rate.derivative(variable) for variable, rate in rates.items()), flows.zero)
    products = [Multiplier(flows.one, divergence)]
    for base, powers in bases:
        relative_rate = sum((base.derivative(variable) * rate for variable, rate in rates.items()), flows.zero) / base
        longer = []
        for function, divergence in products:
            longer += [Multiplier(function * base**k, divergence + relative_rate * k) for k in powers]
        products = longer
    return sorted(products, key=lambda multiplier: len(multiplier.divergence.numerator))


def _positive_denominators(flows: Flows, block: Block) -> list[Ratio]:
    all_factors: list[Poly] = []
    for state in block:
        for term in flows.terms[state].values():
            all_factors += factors(term.denominator)
    positive = []
    for factor in distinct(all_factors):
        sign = flows.region.sign(factor) if len(factor) > 1 else None
        if sign:
            positive.append(Ratio(factor * sign))
    return positive


def positive_determinant(proof: PartialProof, block: Block, eventual: EventualBounds) -> PositiveDeterminant | None:
    """Returns the best argument that no interior equilibrium is a saddle or degenerate."""
    target, flows = proof.target, proof.flows
    x, y = (flows.symbols.index[state] for state in block)
    f, g = growth_rates(flows, block)
    diagonal = f.derivative(x), g.derivative(y)
    off_diagonal_product = f.derivative(y) * g.derivative(x)
    determinant = diagonal[0] * diagonal[1] - off_diagonal_product
    if flows.region.assuming(zero=[f.numerator, g.numerator]).sign(determinant) == 1:
        return PositiveDeterminant(determinant, [])
    if target.is_only_interior_sink and _is_whole_model(proof, block):
        return PositiveDeterminant(determinant, [], is_only_listed=True)

    options = []
    for value in _as_it_is_and_on_nullclines(flows, determinant, (f, g), (x, y)):
        sign = prove_negative(target, flows, -value, (), eventual)
        if sign:
            options.append(PositiveDeterminant(value, [sign._replace(role="determinant", is_negated=True)]))
    if flows.region.sign(off_diagonal_product) == -1:  # as for a predator and its prey; a negative diagonal will do
        signs = [prove_negative(target, flows, entry, (), eventual) for entry in diagonal if entry]
        if None not in signs:
            write = target.context.write
            formula = add(collect_like_terms(as_one_fraction(*map(write, diagonal))), write(-off_diagonal_product))
            options.append(PositiveDeterminant(formula, list(filter(None, signs))))
    best = max(options, key=lambda option: target.merit(option.hypotheses), default=None)
    if best and target.merit(best.hypotheses).score == 1:
        return best
    for root in single_roots(proof, dict(zip(block, (f, g)))):
        slope = Ratio(root.polynomial).derivative(flows.symbols.index[root.unknown])
        options.append(PositiveDeterminant(slope, [], root))
    return max(options, key=lambda option: target.merit(option.hypotheses), default=None)


def _is_whole_model(proof: PartialProof, block: Block) -> bool:
    return set(block) == set(proof.target.context.model.states)


def _as_it_is_and_on_nullclines(
    flows: Flows, value: Ratio, growths: tuple[Ratio, Ratio], variables: tuple[int, int]
) -> list[Ratio]:
    values = [value]
    for growth in growths:
        for variable in variables:
            nullcline = flows.linear_root(growth.numerator, variable)
            if nullcline:
                values.append(value.substitute(variable, nullcline))
    return values
