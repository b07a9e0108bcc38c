"""Which Routh-Hurwitz inequalities hold by themselves at an equilibrium, which never do, and which remain."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, permutations
from typing import Literal

from flint import fmpq

from ecoepi_cli.algebra.matrices import leading_minors, submatrix
from ecoepi_cli.algebra.polynomials import Poly, TooLarge, to_flint_rational
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.evaluation import Arithmetic, NotRational, Scope, refuse_functions
from ecoepi_cli.formula.expression import Compare, Expr, definitions_used, names_in, positivity_condition, size
from ecoepi_cli.theory.equilibria import Component, varies
from ecoepi_cli.theory.local_stability import budgets
from ecoepi_cli.theory.local_stability.characteristic import Characteristic, Piece
from ecoepi_cli.theory.system import Symbols

Outcome = Literal["holds", "fails", "zero", "open", "implied", "contradicts"]
Evidence = Literal["", "positivity", "entries", "equilibrium", "cooperative", "threshold", "slope"]
_OUTCOMES: dict[int | None, Outcome] = {1: "holds", -1: "fails", 0: "zero", None: "open"}
_RATIONALS = Arithmetic(to_flint_rational, refuse_functions)


@dataclass(frozen=True)
class Known:
    """What other theorems say of the Jacobian at one equilibrium."""

    has_threshold: Callable[[tuple[str, ...]], bool] = lambda _: False  # the block is stable just if det(-J) > 0
    determinant: int | None = None  # the sign of det(-J) in the states that are present


@dataclass(frozen=True)
class Criterion:
    """A quantity that must be positive for stability.

    The outcome is `holds` or `fails` (everywhere), `zero`, `open`, `implied` (by the open ones) or `contradicts`
    (them). `evidence` says what settled a sign: `positivity` of its terms, `entries` by their signs, or
    `equilibrium` for the equilibrium equations and existence conditions; or `cooperative` for what the last
    coefficient of a block with no negative off-diagonal entry implies, `threshold` for what a reproduction number below
    one implies, and `slope` for the sign of a determinant that the slope of the equilibrium's equation gives.
    """

    quantity: Expr
    outcome: Outcome
    condition: Compare  # the simplest form of `quantity > 0`
    evidence: Evidence = ""


def decide(built: Characteristic, component: Component, known: Known) -> list[list[Criterion]]:
    """The criteria of each piece, with what is proved of them at this equilibrium."""
    judge = Judge(built, component)
    criteria = [criterion for piece in built.pieces for criterion in judge.criteria(piece, known)]
    if known.determinant:
        criteria = _with_determinant(built.pieces, criteria, component.face.support, known.determinant)
    if not any(criterion.outcome == "fails" for criterion in criteria):
        criteria = judge.compared(criteria)
    remaining = iter(criteria)
    return [[next(remaining) for _ in piece.positives] for piece in built.pieces]


def _with_determinant(
    pieces: list[Piece], criteria: list[Criterion], support: tuple[str, ...], sign: int
) -> list[Criterion]:
    """The determinant is the product of the last coefficients, so it settles one of them if the others hold."""
    owners = [piece for piece in pieces for _ in piece.positives]
    inside = [piece for piece in pieces if set(piece.states) <= set(support)]
    last = [
        i
        for i, (piece, c) in enumerate(zip(owners, criteria))
        if piece in inside and c.quantity == piece.coefficients[-1]
    ]
    doubtful = [i for i in last if criteria[i].outcome != "holds"]
    is_apart = all(piece in inside or set(piece.states).isdisjoint(support) for piece in pieces)
    if not is_apart or len(last) != len(inside) or len(doubtful) != 1 or criteria[doubtful[0]].outcome != "open":
        return criteria
    quantity = criteria[doubtful[0]].quantity
    settled = Criterion(quantity, _OUTCOMES[sign], positivity_condition(quantity), "slope")
    return [settled if i == doubtful[0] else criterion for i, criterion in enumerate(criteria)]


class Judge:
    """Decides the signs of quantities in the entries of the Jacobian, at one kind of equilibrium."""

    def __init__(self, built: Characteristic, component: Component) -> None:
        self.built, self.locus, self.system = built, component.locus, built.system
        symbols = self.system.symbols
        known = {
            name: value.capped(budgets.QUANTITY_TERMS) for name, value in (symbols.generators | built.values).items()
        }
        self.scope = Scope(known, built.definitions, symbols.arithmetic)
        self._values: dict[Expr, Ratio | None] = {}

    def value(self, quantity: Expr) -> Ratio | None:
        if quantity not in self._values:
            try:
                self._values[quantity] = self.scope.value(quantity).capped(None)
            except (TooLarge, ZeroDivisionError):
                self._values[quantity] = None
        return self._values[quantity]

    def sampled(self, quantity: Expr) -> Iterator[fmpq]:
        """Values found without expanding anything."""
        names = self.system.symbols.names
        for point in self.locus.samples():
            try:
                entries = {
                    name: value.numerator(*point) / value.denominator(*point)
                    for name, value in self.built.values.items()
                }
                yield Scope(dict(zip(names, point)) | entries, self.built.definitions, _RATIONALS).value(quantity)
            except ZeroDivisionError:
                continue
            except NotRational:
                return

    @cached_property
    def _sign_pattern(self) -> tuple[Symbols, Scope]:
        """Each named entry as a variable of its own, with the entry's sign where that is known."""
        signs = {name: self.locus.sign(value) for name, value in self.built.values.items()}
        symbols = Symbols(list(signs), signed=[name for name, sign in signs.items() if not sign])
        known = {
            name: symbols.generators[name].capped(budgets.QUANTITY_TERMS) * (sign or 1) for name, sign in signs.items()
        }
        return symbols, Scope(known, self.built.definitions, symbols.arithmetic)

    def sign(self, quantity: Expr) -> tuple[int | None, Evidence]:
        """The sign where that is proved everywhere, else None; and what proves it."""
        if varies(self.sampled(quantity)):
            return None, ""
        if self.built.values:
            try:
                symbols, scope = self._sign_pattern
                if sign := symbols.evident_sign(scope.value(quantity)):
                    return sign, "entries"
            except (KeyError, TooLarge, ZeroDivisionError):  # it is not written in the entries alone, or is too long
                pass
        value = self.value(quantity)
        if value is None:
            return None, ""
        sign = self.locus.sign(value, is_sampled=self.system.is_rational)
        return sign, "positivity" if self.system.symbols.evident_sign(value) else "equilibrium"

    def criteria(self, piece: Piece, known: Known) -> list[Criterion]:
        last, order = piece.coefficients[-1], len(piece.coefficients)
        is_whole = order == len(piece.states) and order > 1 and last in piece.positives
        evidence: Evidence = "threshold" if is_whole and known.has_threshold(piece.states) else ""
        if not evidence and order > budgets.JUDGED_ORDER:
            return [Criterion(quantity, "open", positivity_condition(quantity)) for quantity in piece.positives]
        if not evidence and order > 2 and last in piece.positives and self._is_cooperative(piece):
            evidence = "cooperative"
        if evidence and (decisive := self.criterion(last)).outcome == "open":
            return [
                decisive if q == last else Criterion(q, "implied", positivity_condition(q), evidence)
                for q in piece.positives
            ]
        return [self.criterion(quantity) for quantity in piece.positives]

    def _is_cooperative(self, piece: Piece) -> bool:
        """Whether the block is stable just when its determinant has the right sign.

        With no negative entry off the diagonal, it is stable when the leading minors of minus it are positive, in any
        order of the states (Berman and Plemmons, Nonnegative Matrices in the Mathematical Sciences, chapter 6).
        """
        indices, sign = [self.built.states.index(state) for state in piece.states], self.locus.sign
        values = [[entry.value.capped(budgets.QUANTITY_TERMS) for entry in row] for row in self.built.matrix]
        if len(indices) > len(piece.coefficients) or any(
            sign(values[i][j]) not in (0, 1) for i, j in permutations(indices, 2)
        ):
            return False
        try:
            orders = ([i for i in indices if i != last] for last in indices)
            return any(
                all(sign(minor) == 1 for minor in leading_minors(submatrix(values, order), -1)) for order in orders
            )
        except TooLarge:
            return False

    def criterion(self, quantity: Expr) -> Criterion:
        sign, evidence = self.sign(quantity)
        outcome = _OUTCOMES[sign]
        return Criterion(
            quantity,
            outcome,
            positivity_condition(quantity) if sign is not None else self._simplest(quantity),
            evidence,
        )

    def _is_cheap(self, quantity: Expr) -> bool:
        """Whether the quantity is likely to expand to something that could be read or reasoned with."""
        if self._values.get(quantity) is not None:
            return True
        entries = [
            self.built.values[name]
            for name in definitions_used(self.built.definitions, quantity)
            if name in self.built.values
        ]
        return sum(map(len, entries)) <= budgets.CHEAP_ENTRY_TERMS

    def _cores(self, quantity: Expr, most: int) -> Iterator[Poly]:
        """Polynomials with the quantity's sign: in the remaining unknowns, then in all states."""
        if self._is_cheap(quantity) and (value := self.value(quantity)):
            for option in (self.locus.reduce(value), value):
                if option and len(option) <= 10 * budgets.FACT_TERMS and len(core := self.locus.core(option)) <= most:
                    yield core

    def _simplest(self, quantity: Expr) -> Compare:
        stated = positivity_condition(quantity)
        write = self.system.writer.positive

        def cost(core: Poly) -> float:
            written = write(core)  # turning its brackets takes proofs, and leaves its size as it is
            in_parameters = set(names_in(written)).isdisjoint(self.system.states)
            is_preferred = in_parameters and size(written) < budgets.PARAMETER_SIZE
            return size(written) * (budgets.PARAMETER_WEIGHT if is_preferred else 1)

        most = budgets.NAMED_CONDITION_SIZE if definitions_used(self.built.definitions, quantity) else size(stated)
        best = min(self._cores(quantity, budgets.CONDITION_TERMS), key=cost, default=None)
        return write(best, self.locus.factor_sign) if best is not None and cost(best) <= most else stated

    def compared(self, criteria: list[Criterion]) -> list[Criterion]:
        """Marks the open criteria that the other open ones imply or contradict."""
        waiting = [i for i, criterion in enumerate(criteria) if criterion.outcome == "open"]
        facts = {
            i: core
            for i in waiting
            if len(waiting) > 1
            for core in islice(self._cores(criteria[i].quantity, budgets.FACT_TERMS), 1)
        }
        for i in sorted(facts, key=lambda i: -len(facts[i])):
            others = [fact for k, fact in facts.items() if k != i and criteria[k].outcome == "open"]
            sign = self.locus.assuming(others).sign(Ratio(facts[i])) if others else None
            if sign:
                criteria[i] = replace(criteria[i], outcome="implied" if sign > 0 else "contradicts")
                if sign < 0:
                    break
        return criteria
