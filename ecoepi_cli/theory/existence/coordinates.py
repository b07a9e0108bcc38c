"""Writes a chain's states in an order in which a reader can work them out, each from its own equation if possible."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from ecoepi_cli.algebra.polynomials import coefficients, degree
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.formula.expression import Expr, Neg, Sym, add, names_in, size
from ecoepi_cli.theory.existence.chains import Chain
from ecoepi_cli.theory.system import Shorthand

_DOUBT = 2  # a formula whose sign is not plain hides why the state is positive, and counts as so many times as long


def drafts(
    short: Shorthand, chain: Chain, region: Region, unknowns: Collection[int], reserve: Sequence[int] = ()
) -> tuple[dict[int, Expr], list[int]]:
    """A draft for each state that is not an unknown, and the moving names from `reserve` that became unknowns too.

    A moving name is known once the states in its definition are. None of the chain's last equations is used.
    """
    known, taken, written = set(unknowns), list[int](), dict[int, Expr]()
    whole = chain.equations.whole()
    options = {state: list(_options(short, chain, state)) for state in chain.equations.states if state not in known}

    def needs(value: Ratio) -> set[int]:
        return (short.symbols.reach(value.variables) & short.moving) - known

    def roots(wanted: set[int]) -> set[int]:
        """With each name that cannot be an unknown traced back to what it needs."""
        traced = [
            roots(needs(whole[v]) - {v}) if v in chain.equations.names and v not in reserve else {v} for v in wanted
        ]
        return set().union(*traced)

    while options:
        for name in reversed(chain.equations.names):
            known |= {name} if needs(whole[name]) == {name} else set()
        ready = [
            (state, value, parts) for state, listed in options.items() for value, parts in listed if not needs(value)
        ]
        if not ready:
            choices = (roots(needs(value)) for listed in options.values() for value, _ in listed)
            wanted = min((choice for choice in choices if choice and choice <= set(reserve)), key=len)
            taken += [name for name in reserve if name in wanted]
            known |= wanted
            continue
        state = min(ready, key=lambda option: (_length(short, option[1]), option[0]))[0]
        lengths = [(_length(short, value), value, parts) for other, value, parts in ready if other == state]
        least = min(length for length, _, _ in lengths)
        written[state] = min(
            (short.draft(value, region, parts) for length, value, parts in lengths if length <= _DOUBT * least),
            key=size,
        )
        known.add(state)
        del options[state]
    return _in_order(short, whole, written, {*unknowns, *taken}), taken


def _in_order(short: Shorthand, whole: dict[int, Ratio], written: dict[int, Expr], given: set[int]) -> dict[int, Expr]:
    """In the order of the states, but each after those that it uses."""
    ordered, seen = dict[int, Expr](), set(given)

    def place(variable: int) -> None:
        if variable in short.moving and variable not in seen:
            seen.add(variable)
            uses = (
                map(short.symbols.index.__getitem__, names_in(written[variable]))
                if variable in written
                else short.symbols.reach(whole[variable].variables)
            )
            for other in sorted(uses):
                place(other)
            ordered.update({variable: written[variable]} if variable in written else {})

    for state in sorted(written):
        place(state)
    return ordered


def defining_equation(short: Shorthand, chain: Chain, name: int, written: Mapping[int, Expr]) -> Expr:
    """A moving name less its definition, with the last of its states put in so that it is no mere identity."""
    definition = short.symbols.variable(name) - chain.equations.whole()[name]
    last = next(state for state in reversed(list(written)) if degree(definition.numerator, state) > 0)
    terms = (
        -short.substituted(term, last, short.symbols.ratio(written[last])) for term in chain.equations.terms[name][1:]
    )
    return add(Sym(short.symbols.names[name]), *(Neg(short.draft(term)) for term in terms if term))


def _length(short: Shorthand, value: Ratio) -> int:
    """An estimate of the written length, which is cheaper than writing."""
    names = sum(
        power > 0 for part in (value.numerator, value.denominator) for powers in part.monoms() for power in powers
    )
    return names * (1 if short.symbols.evident_sign(value) else _DOUBT)


def _options(short: Shorthand, chain: Chain, state: int) -> Iterator[tuple[Ratio, list[Ratio]]]:
    """Values of the state, each with terms that add up to it, if it has such."""
    symbols, variable = short.symbols, short.symbols.variable(state)
    usable = [key for key in chain.equations.states if key not in chain.left]
    for terms in (*(chain.equations.terms[key] for key in usable), *_with_flow_cancelled(chain, usable, state)):
        value = sum(terms[1:], terms[0])
        if degree(value.numerator, state) == 1 and state not in symbols.reach(value.variables & symbols.atoms.keys()):
            rest, lead = coefficients(value.numerator, state)
            if rest and short.region.sign(lead):
                slope = sum((term for term in terms if state in term.variables), variable * 0) / variable
                is_plain = state not in slope.variables
                yield Ratio(-rest, lead), [-term / slope for term in terms if state not in term.variables and is_plain]
    for value in (step.value for step in chain.steps if step.variable == state):
        moving = sorted(value.variables & short.moving)
        parts = [value.derivative(other) * symbols.variable(other) for other in moving]
        yield value, [value - sum(parts, variable * 0), *parts] if short.is_constant(Ratio(value.denominator)) else []
    yield chain.values[state], []


def _with_flow_cancelled(chain: Chain, usable: Sequence[int], state: int) -> Iterator[list[Ratio]]:
    """The state's rate plus another that gains what it loses, as in S' + I'."""
    rates = chain.equations.rates
    for other in (key for key in usable if key != state) if state in usable and not chain.equations.replaced else ():
        if shared := [term for term in rates[state] if -term in rates[other]]:
            yield [term for term in (*rates[state], *rates[other]) if term not in shared and -term not in shared] or [
                shared[0] * 0
            ]
