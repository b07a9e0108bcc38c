"""Finds the weighted sums of states that never change, such as S + I + R in an epidemic without births and deaths.

The sum w1 x1 + ... + wn xn is conserved just when w1 f1 + ... + wn fn is identically zero, where fi is the rate of xi.
So w is a null vector of the matrix whose rows are the values of (f1, ..., fn) at any points. Such vectors are found
at random points, and each is then proved by adding the rates exactly. Only non-negative weights are sought.
"""

import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from flint import fmpq, fmpq_mat

from ecoepi_cli.algebra.polynomials import TooLarge, to_flint_rational, to_fraction
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import Div, Sym, factors_of, names_in, walk
from ecoepi_cli.model.definition import ConservedTotal, Model
from ecoepi_cli.model.kinds import ModelKind, accepts
from ecoepi_cli.theory.system.rates import System

Weights = tuple[Fraction, ...]  # one for each state

_RANDOM_BITS = 40  # with coordinates this large, a polynomial that is not zero hardly ever vanishes by chance
_EXTRA_POINTS = 2  # beyond one for each state, in case a point adds nothing to the rank


@accepts(ModelKind.ORDINARY)
def with_totals(model: Model) -> Model:
    """Returns the model with its conserved totals, each under the author's name for it or else a new one.

    >>> from ecoepi_cli.formula.syntax import to_text
    >>> from ecoepi_cli.reading.python_objects import model_from_objects
    >>> sis = model_from_objects({"S": "g*I - b*S*I", "I": "b*S*I - g*I"}, "sis", {})
    >>> [(total.name, to_text(total.formula)) for total in with_totals(sis).totals]
    [('N', 'S + I')]
    """
    if model.time_dependent_states or model.totals:
        return model
    system = System(replace(model, discontinuous_states=()))  # a total is conserved across a jump too
    rates = list(system.ratios.values())
    namer = model.namer()

    totals: list[ConservedTotal] = []
    for weights in _independent_subset(_candidate_weights(rates)):
        if not _is_conserved(rates, weights):
            continue
        total = ConservedTotal("", {state: weight for state, weight in zip(model.states, weights) if weight})
        taken = [known.name for known in totals]
        name = _authors_name(system, total, taken) or namer.new_name("N", "M", "T")
        totals.append(total._replace(name=name))
    return replace(model, totals=tuple(totals)) if totals else model


def _is_conserved(rates: Sequence[Ratio], weights: Weights) -> bool:
    """Says whether the weighted sum of the rates is proved to be zero."""
    try:
        weighted_sum = rates[0] * 0
        for rate, weight in zip(rates, weights):
            weighted_sum += rate * to_flint_rational(weight)
    except TooLarge:
        return False
    return not weighted_sum


def _candidate_weights(rates: Sequence[Ratio]) -> list[Weights]:
    """Returns non-negative null vectors of the rates' values at random points, those with the fewest states first."""
    values = _values_at_random_points(rates)
    count = len(rates)
    candidates: set[Weights] = set()
    for shift in range(count):  # each order of the columns gives a basis with other supports
        order = [(shift + i) % count for i in range(count)]
        basis = list(_null_basis(values, order))
        if not basis:
            break
        for vector in basis:
            if min(vector) >= 0:
                least = min(weight for weight in vector if weight)
                candidates.add(tuple(weight / least for weight in vector))
    return sorted(candidates, key=_fewest_states_first)


def _fewest_states_first(weights: Weights) -> tuple[int, list[Fraction]]:
    state_count = len(weights) - weights.count(Fraction(0))
    return state_count, [-weight for weight in weights]


def _values_at_random_points(rates: Sequence[Ratio]) -> list[list[fmpq]]:
    generator = random.Random(0)
    variable_count = rates[0].numerator.context().nvars()
    rows = []
    for _ in range(len(rates) + _EXTRA_POINTS):
        point = [fmpq(generator.getrandbits(_RANDOM_BITS) + 1) for _ in range(variable_count)]
        rows.append([rate.numerator(*point) / (rate.denominator(*point) or 1) for rate in rates])
    return rows


def _null_basis(rows: Sequence[Sequence[fmpq]], order: Sequence[int]) -> Iterator[list[Fraction]]:
    """Yields the null vectors that row reduction gives when it takes the columns in this order."""
    count = len(order)
    reordered = []
    for row in rows:
        reordered.append([row[column] for column in order])
    echelon, rank = fmpq_mat(reordered).rref()

    pivots = []
    for i in range(rank):
        pivots.append(next(j for j in range(count) if echelon[i, j]))
    for free in sorted(set(range(count)) - set(pivots)):
        vector = [Fraction(0)] * count
        vector[order[free]] = Fraction(1)
        for i, pivot in enumerate(pivots):
            vector[order[pivot]] = -to_fraction(echelon[i, free])
        yield vector


def _independent_subset(candidates: list[Weights]) -> list[Weights]:
    """Keeps each candidate that is independent of those before it. The result is in the order of the states."""
    kept: list[Weights] = []
    for weights in candidates:
        rows = [list(map(to_flint_rational, row)) for row in (*kept, weights)]
        if fmpq_mat(rows).rank() > len(kept):
            kept.append(weights)
    return sorted(kept, key=lambda weights: [weight == 0 for weight in weights])


def _authors_name(system: System, total: ConservedTotal, taken: list[str]) -> str | None:
    """Returns the author's name for the total: a let name that equals it, or a parameter N that only divides."""
    model = system.model
    value = system.symbols.ratio(total.formula)
    for name, formula in model.lets.items():
        if set(names_in(formula)) <= set(model.states) and system.symbols.ratio(formula) == value:
            return name

    has_all_states = len(total.weights) == len(model.states)
    if "N" not in model.parameters or "N" in taken or not has_all_states:
        return None
    if not _occurs_only_as_divisor(model, Sym("N")):
        return None
    contradicts_values = "N" in model.defaults and total.value(model.initial) not in (None, model.defaults["N"])
    return None if contradicts_values else "N"


def _occurs_only_as_divisor(model: Model, name: Sym) -> bool:
    occurrences = 0
    as_divisor = 0
    for rate in model.rates.values():
        for node in walk(rate):
            if node == name:
                occurrences += 1
            elif isinstance(node, Div):
                as_divisor += factors_of(node.denominator).count(name)
    return as_divisor == occurrences
