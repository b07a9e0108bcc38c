"""The model as its author would first abbreviate it: k1 = mu + gamma + d, and the `let` names.

Each such constant is a positive variable of a second ring, so that no calculation meets the long polynomial, and the
sign prover is given its definition. Sums that are not worth a name are variables too, and are written as brackets.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property, lru_cache

from flint import fmpq

from ecoepi_cli.algebra.abbreviations import AbbreviatedRegion, AbbreviationTable
from ecoepi_cli.algebra.polynomials import Poly, TooLarge, factorisation, in_other_ring, value_at, variables
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.formula.calculus import additive_terms, per_capita
from ecoepi_cli.formula.expression import (
    Add,
    Compare,
    Expr,
    Neg,
    Sym,
    add,
    definitions_used,
    excess,
    is_atom,
    mul,
    names_in,
    neg,
    operands,
    size,
    substitute,
    terms_of,
    walk,
    with_operands,
)
from ecoepi_cli.theory.system.glossary import Glossary
from ecoepi_cli.theory.system.phrases import Phrases, likeness
from ecoepi_cli.theory.system.rates import System, total_derivative
from ecoepi_cli.theory.system.symbols import Symbols
from ecoepi_cli.theory.system.writer import Writer, shortest

EXIT_RATES, MULTIPLIERS = ("k", "q", "g", "h"), ("c", "q", "g", "h", "n")
_NAMED_EXITS_SIZE = 5  # with fewer names in all of them, as in SIR, authors write the sums out
_SPARE_CONSTANTS_A_STATE, _MOST_FORCES = 4, 6  # room in the ring; without it, formulas only get longer
_MASKED_TERMS = 3  # a longer difference of exit rates does not get shorter by being written out
_ATOMS_AN_ATOM = 30  # each substitution inside a function makes a new one


class Shorthand:
    """`symbols` holds the parameters, the constants `#0`, `#1`, ..., the states, and the moving names.

    A moving name is a `let` that holds a state, or one of `@0`, `@1`, ... for a total or a force of infection.
    """

    def __init__(self, system: System) -> None:
        self.system, model = system, system.model
        self.glossary = Glossary(model.namer())
        lets = {name: system.fixed(formula) for name, formula in model.lets.items() if name not in model.constants}
        self.lets = _in_order(lets)
        self.moving_lets = [
            name for name in self.lets if not set(system.states).isdisjoint(names_in(self.written_out(Sym(name), lets)))
        ]
        sums = {node for rate in system.rates.values() for node in walk(rate) if isinstance(node, Add)}
        constants = [f"#{i}" for i in range(len(sums) + len(lets) + _SPARE_CONSTANTS_A_STATE * len(system.states))]
        self.spare_moving = [f"@{i}" for i in range(_MOST_FORCES)]
        atoms = sum(is_atom(node) for rate in system.rates.values() for node in walk(rate))
        signed = [name for name in self.moving_lets if self._plain_sign(Sym(name)) != 1]
        names = (*system.parameters, *constants, *self.moving_lets, *self.spare_moving, *system.states)
        self.symbols = Symbols(names, _ATOMS_AN_ATOM if atoms or not system.is_rational else 0, signed)
        self.moving_names = frozenset(names[len(system.parameters) + len(constants) :])
        self.moving = frozenset(self.symbols.index[name] for name in self.moving_names)
        self.definitions, self._free = AbbreviationTable(), constants
        self.shown: dict[str, Expr] = {}  # what is written for a constant or a moving name
        self._sample = -1, dict[int, fmpq]()
        self._totals = Phrases({total.name: total.formula for total in model.totals})
        self.glossary.formulas |= self.lets
        for name in (name for name in self.lets if name not in self.moving_lets):
            self._name_constant(Sym(name), self.written_out(Sym(name), lets))
        self.typed = {state: self._in_totals(system.fixed(rate)) for state, rate in model.equations.items()}
        self.terms = self._with_exit_rates()
        self.glossary.series(*MULTIPLIERS)
        self.writer = Writer(self.symbols, self.moving_names, (term for part in self.terms.values() for term in part))

    def _in_totals(self, formula: Expr) -> Expr:
        """With S + I + R written as N, unless N is zero."""
        system = self.system
        is_zero = any(system.values.get(total.name) == 0 for total in system.model.totals)
        return formula if is_zero else system.fixed(self._totals.shortened(formula))

    def written_out(self, formula: Expr, definitions: Mapping[str, Expr] | None = None) -> Expr:
        """Without any abbreviation; by default, those of the glossary."""
        definitions = self.glossary.formulas if definitions is None else definitions
        while not definitions.keys().isdisjoint(names_in(formula)):
            formula = substitute(formula, definitions)
        return formula

    def _plain_sign(self, formula: Expr) -> int | None:
        try:
            return self.system.region.sign(self.system.symbols.ratio(self.written_out(formula, self.lets)))
        except (ZeroDivisionError, TooLarge):
            return None

    def _name_constant(self, shown: Expr, formula: Expr) -> Sym | None:
        """A variable for a formula in the parameters, if that is proved positive."""
        if not names_in(formula) or self._plain_sign(formula) != 1:
            return None
        variable = self.constant(self.symbols.ratio(formula))
        if variable is None:
            return None
        self.shown.setdefault(name := self.symbols.names[variable], shown)
        return Sym(name)

    def constant(self, value: Ratio) -> int | None:
        """The variable that stands for a positive constant; None if the ring has no room for another."""
        variable = next((variable for variable, known in self.definitions.items() if known == value), None)
        if variable is None and self._free:
            self.definitions[variable := self.symbols.index[self._free.pop(0)]] = value
        return variable

    def _with_exit_rates(self) -> dict[str, list[Expr]]:
        """The terms of each rate, with its losses at constant rates per head as one."""
        others, exits = dict[str, list[Expr]](), dict[str, Expr]()
        for state, rate in self.typed.items():
            others[state], losses = [], []
            for term in additive_terms(rate, self.moving_names):
                share = per_capita(term.operand, state) if isinstance(term, Neg) else None
                if share and self.moving_names.isdisjoint(names_in(share)):
                    losses.append(share)
                else:
                    others[state].append(term)
            exits[state] = add(*losses)
        sums = [rate for rate in dict.fromkeys(exits.values()) if isinstance(rate, Add) and len(names_in(rate)) > 1]
        for rate in sums if sum(map(size, sums)) >= _NAMED_EXITS_SIZE else ():
            variable = self._name_constant(rate, self.written_out(rate, self.lets))
            if variable and self.shown[variable.name] == rate:
                self.shown[variable.name] = self.glossary.numbered(rate, EXIT_RATES)
        return {
            state: list(
                terms_of(add(*map(self.grouped, others[state]), neg(mul(self.grouped(exits[state]), Sym(state)))))
            )
            for state in self.typed
        }

    def grouped(self, formula: Expr) -> Expr:
        """In the ring's names: with a variable for each positive constant that is a sum or has a name."""
        if isinstance(formula, Sym | Add) and self.moving_names.isdisjoint(names_in(formula)):
            plain = self.written_out(formula)
            if plain != formula or isinstance(formula, Add):
                variable = self._name_constant(formula, plain)
                if variable or isinstance(formula, Sym):
                    return variable or self.grouped(self.glossary.formulas[formula.name])  # type: ignore[union-attr]
        parts = operands(formula)
        if isinstance(formula, Add):
            fixed = [term for term in parts if self.moving_names.isdisjoint(names_in(term))]
            if 1 < len(fixed) < len(parts):
                parts = (add(*fixed), *(term for term in parts if term not in fixed))
        return with_operands(formula, [self.grouped(part) for part in parts]) if parts else formula

    def ratio(self, formula: Expr) -> Ratio:
        """A formula in the model's names and the glossary's, with every moving `let` written out."""
        moving = {name: self.lets[name] for name in self.moving_lets}
        formula = self._constant_lets.shortened(self.written_out(formula, moving))
        return self.symbols.ratio(self.grouped(self._in_totals(formula)))

    @cached_property
    def _constant_lets(self) -> Phrases:
        """To put the author's constants back into a rate in which they were written out."""
        constants = (name for name in self.lets if name not in self.moving_lets)
        return Phrases({name: self.written_out(Sym(name), self.lets) for name in constants})

    @cached_property
    def rates(self) -> dict[str, Ratio]:
        """In the states alone."""
        typed = {state: self.written_out(add(*terms), self.moving_formulas) for state, terms in self.terms.items()}
        return {state: self.symbols.ratio(rate) for state, rate in typed.items()}

    @cached_property
    def moving_formulas(self) -> dict[str, Expr]:
        """The moving `let` names, in the ring's names."""
        return {name: self.grouped(self._in_totals(self.lets[name])) for name in self.moving_lets}

    @cached_property
    def region(self) -> AbbreviatedRegion:
        """Positive parameters and states, under the model's assumptions."""
        system, symbols = self.system, self.symbols
        gaps = [symbols.ratio(system.fixed(excess(assumption))) for assumption in system.model.assumptions]
        facts = [gap.numerator * gap.denominator for gap in gaps if symbols.evident_sign(gap) is None]
        generic = range(len(system.parameters))
        return AbbreviatedRegion(Region(symbols.ring, symbols.signed, facts, generic=generic), self.definitions)

    @cached_property
    def phrases(self) -> Phrases:
        """The author's names and the exit rates."""
        return Phrases(self.glossary.formulas)

    def is_constant(self, value: Ratio) -> bool:
        """Whether it holds no state, not even inside a function."""
        return self.moving.isdisjoint(self.symbols.reach(value.variables))

    def sample(self) -> dict[int, fmpq]:
        """Values of the constants that agree with their definitions, and are special in no other way."""
        if self._sample[0] == len(self.definitions):
            return self._sample[1]
        values = [fmpq(3 ** (i % 17) + 101 * i + 7, 997 + 2 ** (i % 13)) for i in range(self.symbols.ring.nvars())]
        for variable, value in self.definitions.items():
            values[variable] = value.numerator(*values) / value.denominator(*values)
        self._sample = len(self.definitions), {v: value for v, value in enumerate(values) if v not in self.moving}
        return self._sample[1]

    def substituted(self, ratio: Ratio, variable: int, value: Ratio, cap: int | None = None) -> Ratio:
        """Also inside functions. May raise TooLarge or ZeroDivisionError."""
        symbols = self.symbols
        inside = [slot for slot in ratio.variables & symbols.atoms.keys() if variable in symbols.reach([slot])]
        ratio = ratio.substitute(variable, value, cap)
        for slot in inside:
            function, arguments = symbols.atoms[slot]
            moved = symbols.apply(function, *(self.substituted(part, variable, value, cap) for part in arguments))
            ratio = ratio.substitute(slot, moved, cap)
        return ratio

    def derivative(self, ratio: Ratio, variable: int) -> Ratio:
        """By one variable of the ring, through any function."""
        return total_derivative(self.writer, ratio, variable)

    def plain(self, ratio: Ratio) -> Ratio:
        """A ratio in constants and states, in the system's own ring. May raise TooLarge."""
        source, target = self.symbols, self.system.symbols
        ratio, values = self.definitions.expand(ratio), dict[int, Ratio]()
        for variable in ratio.variables:
            if variable in source.atoms:
                function, arguments = source.atoms[variable]
                values[variable] = target.apply(function, *map(self.plain, arguments))
            else:
                values[variable] = target.generators[source.names[variable]]
        if source.atoms.keys().isdisjoint(values):
            places = {variable: target.index[source.names[variable]] for variable in values}
            return Ratio(
                in_other_ring(ratio.numerator, target.ring, places),
                in_other_ring(ratio.denominator, target.ring, places),
            )
        return value_at(ratio.numerator, values, target.constant) / value_at(ratio.denominator, values, target.constant)

    def draft(self, ratio: Ratio, region: Region | None = None, parts: Iterable[Ratio] = ()) -> Expr:
        """The shortest way to write the ratio, in the ring's names. `parts` add up to it."""
        sign_of, parts = (region or self.region).factor_sign, list(parts)
        options = [self.writer.ratio(self._tidied(ratio), sign_of)]
        if len(parts) > 1:
            options.insert(0, self.writer.terms(parts, sign_of))
        return shortest(*options)

    def _tidied(self, ratio: Ratio, keeps_polynomial: bool = False) -> Ratio:
        """With a sum written out wherever its terms cancel, as in k1 - mu."""
        ratio = Ratio(self._unmasked(ratio.numerator), self._unmasked(ratio.denominator))
        for variable in sorted(ratio.variables & self.definitions.keys()):
            if (shown := self.shown.get(self.symbols.names[variable])) is not None:
                opened = ratio.substitute(variable, self.definitions[variable])
                keeps_sign = self.symbols.evident_sign(Ratio(opened.numerator)) or not self.symbols.evident_sign(
                    Ratio(ratio.numerator)
                )
                is_shorter = keeps_sign and len(opened) < len(ratio) + (not isinstance(shown, Sym))
                ratio = opened if is_shorter and (opened.denominator.is_one() or not keeps_polynomial) else ratio
        return ratio

    def _unmasked(self, poly: Poly) -> Poly:
        """With a factor such as k1 k2 - a b written out, where that shows its sign and is hardly longer."""
        if self.symbols.evident_sign(Ratio(poly)) or self._sums.isdisjoint(variables(poly)):
            return poly
        for factor, times in factorisation(poly)[1]:
            if len(factor) <= _MASKED_TERMS and not self.symbols.evident_sign(Ratio(factor)):
                opened = self.definitions.expand(Ratio(factor), self.definitions.keys() - self._sums)
                if self.symbols.evident_sign(opened) and _length(opened.numerator) <= _length(factor) + 1:
                    poly = poly / factor**times * opened.numerator**times
        return poly

    @property
    def _sums(self) -> set[int]:
        """The constants that are sums of products, and that the author has not named."""
        shown = (
            self.symbols.index[name]
            for name, formula in self.shown.items()
            if self.lets.keys().isdisjoint(names_in(formula))
        )
        return {
            variable
            for variable in shown
            if variable in self.definitions and self.definitions[variable].denominator.is_one()
        }

    def final(self, draft: Expr, glossary: Glossary) -> Expr:
        """A draft in the names that a reader sees. Constants that a calculation introduced get theirs now."""
        shown = {name: self._shown(name, glossary) for name in names_in(draft) if name[0] in "#@"}
        return _cancelled(substitute(draft, shown), self._short_exits)

    @cached_property
    def _short_exits(self) -> dict[Expr, tuple[Expr, ...]]:
        """The terms of those exit rates that are no longer than their names once one term is taken away."""
        named = ((name, formula) for name, formula in self.glossary.formulas.items() if name not in self.lets)
        return {Sym(name): terms_of(formula) for name, formula in named if size(formula) <= _MASKED_TERMS}

    def _shown(self, name: str, glossary: Glossary) -> Expr:
        if name in self.shown:
            return self.shown[name]
        value = self.definitions[self.symbols.index[name]]
        monomials = [
            Ratio(self.symbols.ring.from_dict(dict([term])), value.denominator) for term in value.numerator.terms()
        ]
        formula = self.final(self.draft(value, parts=monomials if len(value.denominator) == 1 else ()), glossary)
        (formula,) = glossary.readable([formula])
        return formula if isinstance(formula, Sym) else glossary.numbered(formula, MULTIPLIERS)

    def name_of(self, variable: int) -> Sym:
        """The name that a reader sees for a state or a moving name."""
        name = self.symbols.names[variable]
        return Sym(names_in(self.shown[name])[0] if name in self.shown else name)

    def lifted(self, poly: Poly) -> Poly | None:
        """A polynomial of the system's own ring in this one; None if it holds a function."""
        source = self.system.symbols
        if source.has_atoms(poly):
            return None
        places = {variable: self.symbols.index[source.names[variable]] for variable in variables(poly)}
        return in_other_ring(poly, self.symbols.ring, places)

    def write(self, ratio: Ratio, glossary: Glossary, region: Region | None = None) -> Expr:
        """The ratio as a reader sees it."""
        return self.final(self.draft(ratio, region), glossary)

    def positive(self, poly: Poly, glossary: Glossary, region: Region | None = None) -> Compare:
        """`poly > 0` as a reader sees it."""
        draft = self.writer.positive(
            self._tidied(Ratio(poly), keeps_polynomial=True).numerator, (region or self.region).factor_sign
        )
        return Compare(self.final(draft.left, glossary), draft.operator, self.final(draft.right, glossary))


@lru_cache(maxsize=4)
def shorthand(system: System) -> Shorthand:
    """The abbreviations of a system, shared by every analysis of it."""
    return Shorthand(system)


def _length(poly: Poly) -> int:
    """The names in its factored form."""
    return sum(power > 0 for factor, _ in factorisation(poly)[1] for powers in factor.monoms() for power in powers)


def _cancelled(formula: Expr, sums: Mapping[Expr, tuple[Expr, ...]]) -> Expr:
    """Without the terms that cancel once a bracket or one of the `sums` is opened, as in (mu + nu) - nu."""
    old = operands(formula)
    parts = [_cancelled(part, sums) for part in old]
    for term in [term for term in parts if isinstance(term, Neg)] if isinstance(formula, Add) else ():
        if holder := next((other for other in parts if term.operand in sums.get(other, ())), None):
            parts[(i := parts.index(holder)) : i + 1] = sums[holder]
        if same := next((other for other in parts if likeness(other) == likeness(term.operand)), None):
            parts.remove(term)
            parts.remove(same)
    return formula if parts == list(old) else add(*parts) if isinstance(formula, Add) else with_operands(formula, parts)


def _in_order(lets: Mapping[str, Expr]) -> dict[str, Expr]:
    """Each after those that it uses."""
    return dict(sorted(lets.items(), key=lambda pair: len(definitions_used(lets, pair[1]))))
