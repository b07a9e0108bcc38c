"""Finds the sums of states that never change."""

import random
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from flint import fmpq, fmpq_mat

from ecoepi_cli.algebra.polynomials import TooLarge, to_flint_rational, to_fraction
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import Div, Sym, factors_of, names_in, walk
from ecoepi_cli.model.definition import ConservedTotal, Model
from ecoepi_cli.theory.system.rates import System

Weights = tuple[Fraction, ...]


def with_totals(model: Model) -> Model:
    """The model with its conserved totals: sums with constant, non-negative weights."""
    if model.time_dependent_states or model.totals:
        return model
    system = System(replace(model, discontinuous_states=()))  # a total is conserved across a jump too
    rates, namer, totals = list(system.ratios.values()), model.namer(), list[ConservedTotal]()
    for weights in _independent(_candidates(rates)):
        if _cancel(rates, weights):
            total = ConservedTotal("", {state: weight for state, weight in zip(model.states, weights) if weight})
            name = _authors_name(system, total, [known.name for known in totals])
            totals.append(total._replace(name=name or namer.new_name("N", "M", "T")))
    return replace(model, totals=tuple(totals)) if totals else model


def _cancel(rates: Sequence[Ratio], weights: Weights) -> bool:
    """Whether the weighted sum of the rates is proved to be zero."""
    try:
        return not sum((rate * to_flint_rational(weight) for rate, weight in zip(rates, weights)), rates[0] * 0)
    except TooLarge:
        return False


def _candidates(rates: Sequence[Ratio]) -> list[Weights]:
    """Non-negative null vectors of the rates' values at random points; the caller proves them."""
    chooser, size = random.Random(0), len(rates)
    points = [
        [fmpq(chooser.getrandbits(40) + 1) for _ in range(rates[0].numerator.context().nvars())]
        for _ in range(size + 2)
    ]
    values = [[rate.numerator(*point) / (rate.denominator(*point) or 1) for rate in rates] for point in points]
    found = []
    for shift in range(size):  # each column order gives a basis with other supports
        order = [(shift + i) % size for i in range(size)]
        echelon, rank = fmpq_mat([[row[j] for j in order] for row in values]).rref()
        if rank == size:
            break
        pivots = [next(j for j in range(size) if echelon[i, j]) for i in range(rank)]
        for free in sorted(set(range(size)) - set(pivots)):
            vector = {order[free]: Fraction(1)} | {
                order[j]: -to_fraction(echelon[i, free]) for i, j in enumerate(pivots)
            }
            if min(vector.values()) >= 0:
                least = min(weight for weight in vector.values() if weight)
                found.append(tuple(vector.get(j, Fraction(0)) / least for j in range(size)))
    return sorted(set(found), key=lambda weights: (sum(map(bool, weights)), [-weight for weight in weights]))


def _independent(candidates: list[Weights]) -> list[Weights]:
    kept: list[Weights] = []
    for weights in candidates:
        if fmpq_mat([[to_flint_rational(weight) for weight in row] for row in (*kept, weights)]).rank() > len(kept):
            kept.append(weights)
    return sorted(kept, key=lambda weights: [not weight for weight in weights])


def _authors_name(system: System, total: ConservedTotal, taken: list[str]) -> str | None:
    """The author's name for the total: a `let` that equals it, or a parameter N that only divides."""
    model, value = system.model, system.symbols.ratio(total.formula)
    for name, expr in model.lets.items():
        if set(names_in(expr)) <= set(model.states) and system.symbols.ratio(expr) == value:
            return name
    if "N" in model.parameters and "N" not in taken and len(total.weights) == len(model.states):
        nodes = [node for rate in model.rates.values() for node in walk(rate)]
        divisors = sum(factors_of(node.denominator).count(Sym("N")) for node in nodes if isinstance(node, Div))
        if divisors == nodes.count(Sym("N")) and _agrees(model.defaults, model.initial, total):
            return "N"
    return None


def _agrees(defaults: Mapping[str, Fraction], initial: Mapping[str, Fraction], total: ConservedTotal) -> bool:
    return "N" not in defaults or total.value(initial) in (None, defaults["N"])
