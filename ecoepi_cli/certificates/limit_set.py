"""What the steps so far have shown about the limit set of a positive solution."""

from collections.abc import Mapping, Sequence

from ecoepi_cli.certificates.checker import Assertion, Checker, solved_for
from ecoepi_cli.certificates.regions import StateRegion
from ecoepi_cli.certificates.theorems import Estimate, Pairs
from ecoepi_cli.formula.calculus import derivative
from ecoepi_cli.formula.expression import ZERO, Compare, Expr, Sym, expand_definitions, names_in, sub, substitute


class LimitSet:
    """A region that holds the limit set. It shrinks as the steps of a proof are checked.

    Attributes:
        point: The equilibrium that is to attract.
        bounds: Those that the proof takes from the proposition on bounds.
        limits: The limit of each state that is known to converge.
        levels: An equation for each total that is conserved, or is known to converge.
    """

    def __init__(self, checker: Checker, point: Mapping[str, Expr], bounds: Sequence[Compare]) -> None:
        self.checker = checker
        self.model = checker.model
        self.point = point
        self.bounds = tuple(bounds)
        self.limits: dict[str, Expr] = {}
        self.levels = [Compare(total.formula, "==", Sym(total.name)) for total in self.model.totals]

    @property
    def region(self) -> StateRegion:
        """The states that have converged are at their limits, and so are the totals."""
        limits = [Compare(Sym(state), "==", limit) for state, limit in self.limits.items()]
        return StateRegion((*limits, *self.levels))

    @property
    def interior(self) -> StateRegion:
        """The part of the region in which the other states are positive."""
        return self.region.with_positive(self.unsettled)

    @property
    def unsettled(self) -> list[str]:
        """The states that are not yet known to converge."""
        return [state for state in self.model.states if state not in self.limits]

    @property
    def equilibrium(self) -> StateRegion:
        """The equilibrium, as a region of one point."""
        return StateRegion(tuple(Compare(Sym(state), "==", value) for state, value in self.point.items()))

    def at_equilibrium(self, formula: Expr) -> Expr:
        """The value there of a state, or of a formula in the states."""
        return substitute(self.checker.written_out(formula), self.point)

    def converge(self, variables: Sequence[Sym]) -> None:
        """Records that these states, or sums of states, tend to their values at the equilibrium."""
        for variable in variables:
            if variable.name in self.point:
                self.limits[variable.name] = self.point[variable.name]
            else:
                self.levels.append(Compare(self.checker.written_out(variable), "==", self.at_equilibrium(variable)))

    def closed_system(self, variables: Sequence[Sym], printed: Pairs) -> dict[str, Expr]:
        """The rates of the variables on the limit set, in those variables. No other state may matter to them.

        A printed limit system is held against the model. Otherwise the model's own rates are taken, and each known
        total is used to eliminate a state that is not among the variables.
        """
        checker = self.checker
        for variable, rate in printed:
            checker.require_identity(Assertion.DERIVATIVE, checker.rate_of(variable), rate, self.interior)
        names = [variable.name for variable in variables]
        rates = {variable.name: rate for variable, rate in printed}
        other_sums = {name: formula for name, formula in checker.sums.items() if name not in names}
        eliminated = self._eliminated(names)
        for variable in variables:
            rate = substitute(rates.get(variable.name) or checker.rate_of(variable), other_sums)
            rates[variable.name] = expand_definitions(rate, eliminated)
            for state in set(self.unsettled).intersection(names_in(rates[variable.name])).difference(names):
                slope = derivative(rates[variable.name], state)
                checker.require_identity(Assertion.DERIVATIVE, slope, ZERO, self.interior)
        return rates

    def _eliminated(self, kept: Sequence[str]) -> dict[str, Expr]:
        """Solves each known total for one unsettled state that is not among those kept."""
        relations = [sub(level.left, level.right) for level in self.levels]
        relations += [sub(formula, Sym(name)) for name, formula in self.checker.sums.items() if name in kept]
        formulas: dict[str, Expr] = {}
        for relation in relations:
            relation = expand_definitions(relation, formulas)
            outside = [name for name in names_in(relation) if name in self.unsettled and name not in kept]
            if outside:
                formulas[outside[0]] = solved_for(outside[0], relation)
        return formulas

    def with_estimates(self, estimates: Sequence[Estimate]) -> StateRegion:
        """The region within the estimates, once each has been checked."""
        known = self.region.where(*self.bounds)
        for estimate in estimates:
            if estimate.rate is None:
                for ground in estimate.grounds:
                    self.checker.require(Assertion.BOUND, ground, known)
                self.checker.require(Assertion.BOUND, estimate.inequality, known)
                if estimate.grounds:
                    known = known.where(estimate.inequality)
            else:
                self._check_comparison(estimate, estimate.rate, estimates, known)
                known = known.where(estimate.inequality)
        return self.region.where(*(estimate.inequality for estimate in estimates))

    def _check_comparison(
        self, estimate: Estimate, rate: Expr, estimates: Sequence[Estimate], known: StateRegion
    ) -> None:
        """The state's rate is at most the comparison rate, which points back towards the bound beyond it."""
        checker = self.checker
        is_upper = estimate.side == "upper"
        compared = Compare(checker.rate_of(estimate.state), estimate.inequality.operator, rate)
        checker.require(Assertion.BOUND, compared, known)

        members = names_in(checker.written_out(estimate.state))
        beyond = StateRegion((Compare(estimate.state, ">" if is_upper else "<", estimate.value),), frozenset(members))
        # In a cooperative system of comparison, the other states are at or below their own bounds.
        partners = [other for other in estimates if other.state != estimate.state and other.side == "upper"]
        beyond = beyond.where(*(other.inequality for other in partners))
        checker.require(Assertion.BOUND, Compare(rate, "<" if is_upper else ">", ZERO), beyond)
