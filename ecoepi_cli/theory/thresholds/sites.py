"""An equilibrium as a function of one parameter: each state in the constants and at most one unknown."""

from collections.abc import Iterable
from contextlib import suppress
from copy import copy
from functools import cached_property

from ecoepi_cli.algebra.polynomials import Poly, TooLarge, coefficients, degree
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.formula.evaluation import Scope
from ecoepi_cli.formula.expression import Expr, Sym, definitions_used, excess, is_atom, names_in, size, substitute
from ecoepi_cli.theory.equilibria import Solution
from ecoepi_cli.theory.existence import statements_of
from ecoepi_cli.theory.local_stability import RowStability, Stability
from ecoepi_cli.theory.reproduction_number import Resident
from ecoepi_cli.theory.system import Phrases
from ecoepi_cli.theory.thresholds import budgets

OUT_OF_REACH = (TooLarge, ZeroDivisionError)


class Study:
    """What the thresholds of one parameter share. Its glossary continues that of the stability analysis."""

    def __init__(self, solved: Solution, found: Stability, parameter: str) -> None:
        self.statements, self.found, self.name = statements_of(solved), found, parameter
        self.thresholds, self.short, self.system = self.statements.thresholds, self.statements.short, solved.system
        self.symbols = self.short.symbols
        self.parameter = self.symbols.index[parameter]
        self.wording = copy(self.statements.wording)
        self.glossary = self.wording.glossary = self.statements.glossary.copy()
        self.glossary.formulas |= found.equilibria.glossary
        self.glossary.namer.reserve(self.glossary.formulas)
        for result in found.rows:
            self.glossary.namer.reserve(result.definitions)
            if linear := result.linearisation:
                entries = (name for names in linear.entry_names for name in names)
                self.glossary.namer.reserve([linear.name, linear.variable, *entries])

    def reach(self, value: Ratio | Poly) -> set[int]:
        """The variables that it depends on, through functions and abbreviations."""
        found = self.symbols.reach((value if isinstance(value, Ratio) else Ratio(value)).variables)
        return found.union(*(self.reach(self.short.definitions[v]) for v in found & self.short.definitions.keys()))

    def opened(self, value: Ratio) -> Ratio:
        """With each abbreviation that hides the parameter written out. May raise TooLarge."""
        for variable, definition in reversed(list(self.short.definitions.items())):
            if variable in self.symbols.reach(value.variables) and self.parameter in self.reach(definition):
                value = self.short.substituted(value, variable, definition, budgets.WORKING_TERMS)
        return value

    def put(self, value: Ratio, values: Iterable[tuple[int, Ratio]]) -> Ratio:
        """With the variables replaced in turn. May raise TooLarge or ZeroDivisionError."""
        for variable, replacement in values:
            if variable in self.symbols.reach(value.variables):
                value = self.short.substituted(value, variable, replacement, budgets.WORKING_TERMS)
        return value

    def powers(self, poly: Poly, variable: int) -> list[Poly]:
        """The coefficients by rising power; none if the variable also stands inside a function."""
        inside = self.symbols.reach(Ratio(poly).variables & self.symbols.atoms.keys() - {variable})
        return [] if variable in inside else coefficients(poly, variable)

    def root(self, poly: Poly, variable: int) -> Ratio | None:
        """Of a polynomial that is linear in the variable."""
        parts = self.powers(poly, variable)
        return Ratio(-parts[0], parts[1]) if len(parts) == 2 else None

    @cached_property
    def assumptions(self) -> list[Ratio]:
        """Positive quantities: the model's strict assumptions on the parameter."""
        strict = (c for c in self.system.model.assumptions if c.operator in ("<", ">"))
        gaps = (self.symbols.ratio(self.system.fixed(excess(condition))) for condition in strict)
        return [gap for gap in gaps if self.parameter in self.reach(gap)]


class Site:
    """`values` has the states in the constants and the `unknown`, which is a root of `poly`.

    It is empty if they have no such formulas. No abbreviation in it hides the parameter.
    """

    def __init__(self, study: Study, result: RowStability) -> None:
        self.study, self.short, self.result, self.row = study, study.short, result, result.row
        self.component = study.statements.components[self.row.name]
        self.resident = study.thresholds.residents.get(self.row.name) or Resident(
            self.short, study.glossary, self.row.name, self.component
        )
        self.roots = study.statements.roots.get(self.row.name)
        index = study.symbols.index
        self.present = [index[state] for state in self.row.support]
        self.zeros = {index[state]: 0 for state in study.system.states if state not in self.row.support}
        self.values, self.unknown, self.poly = dict[int, Ratio](), None, None
        with suppress(*OUT_OF_REACH):
            self.values, self.unknown, self.poly = self._parametrised()
        self.is_solved = all(state in self.values or state == self.unknown for state in self.present)

    def _parametrised(self) -> tuple[dict[int, Ratio], int | None, Poly | None]:
        study, row = self.study, self.row
        unknown: int | None
        poly: Poly | None
        if self.roots:
            interval = self.roots.interval
            values, unknown, poly = interval.chain.values, interval.unknown, interval.poly
        elif len(row.constraints) > 1 or len(row.unknowns) > 1:
            return {}, None, None
        else:
            name = row.root.state if row.root else next(iter(row.unknowns), None)
            values, unknown, poly = {}, study.symbols.index[name] if name else None, None
            for state in (state for state in row.coordinates if state in row.support and state != name):
                values[study.symbols.index[state]] = study.put(self._lifted(row.coordinates[state]), values.items())
            if name:
                equation = self._lifted(row.root.polynomial if row.root else row.constraints[0])
                poly = study.put(equation, values.items()).numerator
        values = {variable: study.opened(value) for variable, value in values.items()}
        if unknown is None or poly is None:
            return values, None, None
        poly = study.opened(Ratio(poly)).numerator
        if degree(poly, unknown) == 1 and (root := study.root(poly, unknown)):
            return {v: study.put(value, [(unknown, root)]) for v, value in values.items()} | {unknown: root}, None, None
        return values, unknown, poly

    def _lifted(self, formula: Expr) -> Ratio:
        short = self.short
        return self.value(short.phrases.shortened(short.written_out(formula, self.row.definitions)))

    def value(self, formula: Expr) -> Ratio:
        """A formula in the abbreviated ring, on this face. May raise TooLarge or ZeroDivisionError."""
        symbols, short = self.study.symbols, self.short
        names = (*self.study.system.parameters, *self.study.system.states)
        known = {name: symbols.generators[name] for name in names}
        known |= {s.name: symbols.generators[v] for v, s in short.shown.items() if v[0] == "#" and isinstance(s, Sym)}
        known = {name: value.capped(budgets.WORKING_TERMS) for name, value in known.items()}
        scope = Scope(known, self.definitions, symbols.arithmetic)
        return symbols.restrict(scope.value(formula), self.zeros)

    @cached_property
    def region(self) -> Region:
        """The constants and the unknown, or more, wherever the equilibrium exists."""
        if self.roots and self.unknown is not None:
            return self.roots.interval.inside
        return self.short.region.assuming(self.resident.exists_if)

    @cached_property
    def moved(self) -> set[int]:
        """The states, and the unknown, that may vary with the parameter."""
        study, system = self.study, self.study.system
        held = system.symbols.reach(v for rate in self.component.face.rates for v in rate.variables)
        if system.symbols.index[study.name] not in held:
            return set()
        if not self.is_solved:
            return set(self.present)
        causes = {study.parameter}
        if self.unknown is not None and self.poly is not None and study.parameter in study.reach(self.poly):
            causes.add(self.unknown)
        return causes - {study.parameter} | {v for v, value in self.values.items() if causes & study.reach(value)}

    @property
    def is_alone(self) -> bool:
        """Whether the row has all the equilibria of its face."""
        return sum(other.face is self.component.face for other in self.study.statements.components.values()) == 1

    @property
    def may_be_several(self) -> bool:
        """False where the row is proved to have at most one equilibrium."""
        row = self.row.shown
        most = row.count.most if row.count else row.root.most if row.root else None if row.constraints else 1
        return most is None or most > 1

    def varies(self, value: Ratio | Poly) -> bool:
        """False only where it is proved not to change with the parameter."""
        return not self.study.reach(value).isdisjoint({self.study.parameter, *self.moved})

    def may_vary(self, formula: Expr) -> bool:
        """The same for a formula in the printed names."""
        names = names_in(formula, *definitions_used(self.definitions, formula).values())
        return any(self.study.symbols.index.get(name) in (self.study.parameter, *self.moved) for name in names)

    @property
    def definitions(self) -> dict[str, Expr]:
        """Of every name that a printed formula of this equilibrium may use."""
        shown = self.result.shown
        linear = shown.linearisation.definitions if shown else {}
        return {**self.row.shown.definitions, **linear, **self.study.glossary.formulas}

    def reduce(self, value: Ratio, keeps_fixed: bool = False) -> Ratio:
        """With the formulas of the states put in; with `keeps_fixed`, only of those that vary with the parameter.

        Raises TooLarge if one that varies has no formula. May raise ZeroDivisionError.
        """
        study = self.study
        value = study.opened(study.symbols.restrict(value, self.zeros))
        if not self.is_solved and not self.moved.isdisjoint(study.reach(value)):
            raise TooLarge
        return study.put(value, (pair for pair in self.values.items() if pair[0] in self.moved or not keeps_fixed))

    def rate(self, value: Ratio) -> Ratio:
        """The derivative by the parameter, along the equilibrium. May raise TooLarge or ZeroDivisionError."""
        short, parameter = self.short, self.study.parameter
        value = self.reduce(value, keeps_fixed=True).capped(budgets.WORKING_TERMS)
        rate = short.derivative(value, parameter).capped(budgets.WORKING_TERMS)
        if self.unknown in self.moved and self.unknown is not None and self.poly is not None:
            by_parameter, slope = (short.derivative(Ratio(self.poly), v) for v in (parameter, self.unknown))
            rate -= short.derivative(value, self.unknown).capped(budgets.WORKING_TERMS) * by_parameter / slope
        return rate

    def write(self, value: Ratio, region: Region | None = None) -> Expr:
        """As a reader sees it. A coordinate goes by its name, if it has one and the parameter is not in it."""
        study = self.study
        forms = [value]
        with suppress(TooLarge):
            opened = self._without_brackets(value)
            forms += [opened] if opened != value and len(opened) <= min(2 * len(value), budgets.QUANTITY_TERMS) else []
        draft = min((self.short.draft(form, region or self.region) for form in reversed(forms)), key=self._length)
        formula = study.wording.phrases.shortened(self.short.final(draft, study.glossary))
        return self.phrases.shortened(substitute(formula, self._names))

    @cached_property
    def _names(self) -> dict[str, Expr]:
        """Of the coordinates that do not vary with the parameter, and that the document has named."""
        study, named = self.study, self.resident.names.items()
        known = {*study.glossary.formulas, *study.system.parameters}
        return {s: n for s, n in named if study.symbols.index[s] not in self.moved and known.issuperset(names_in(n))}

    @cached_property
    def phrases(self) -> Phrases:
        """A coordinate that is a root or a power reads better by its name."""
        formulas = self.study.glossary.used(*self._names.values())
        return Phrases({name: formula for name, formula in formulas.items() if is_atom(formula)})

    @property
    def _brackets(self) -> dict[str, Expr]:
        return {name: shown for name, shown in self.short.shown.items() if not isinstance(shown, Sym)}

    def _without_brackets(self, value: Ratio) -> Ratio:
        """With the sums that have no name multiplied out, since their terms may cancel."""
        variables = (self.study.symbols.index[name] for name in self._brackets)
        return self.study.put(value, ((variable, self.short.definitions[variable]) for variable in variables))

    def _length(self, draft: Expr) -> int:
        return size(substitute(draft, self._brackets))
