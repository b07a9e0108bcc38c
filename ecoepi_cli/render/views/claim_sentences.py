"""The words for each reason and each correction that the check of a claim can give.

In English they are also the `reason` and `correction` of the JSON, so their wording is part of the interface.
"""

from collections.abc import Iterable, Sequence

from ecoepi_cli.formula.expression import Junction, Sym
from ecoepi_cli.render.document import Inline, text
from ecoepi_cli.render.text.catalogue import decimal_mark, template, words
from ecoepi_cli.theory.at_values import Eigenvalues
from ecoepi_cli.verification import corrections, reasons

Because = reasons.Because

_FIXED_REASONS = {
    Because.VALUE_AGREES: template("it agrees"),
    Because.POINT_AGREES: template("it agrees to the printed digits"),
    Because.EIGENVALUES_AGREE: template("they agree to the printed digits"),
    Because.RATES_VANISH: template("substituting it makes every rate zero"),
    Because.SIDES_IDENTICAL: template("the two sides are identical"),
    Because.EQUILIBRIUM_EQUATIONS: template("it follows from the equilibrium equations"),
    Because.AT_MOST_ONE_POINT: template("there is at most one such point"),
    Because.SIGNS_OF_COORDINATES: template("the existence conditions follow from the signs of the coordinates"),
    Because.ROUTH_HURWITZ_AT_EQUILIBRIUM: template("the stability conditions follow from the Routh-Hurwitz criterion"),
    Because.ROUTH_HURWITZ_FOR_POLYNOMIAL: template("by the Routh-Hurwitz conditions"),
    Because.GLOBAL_THEOREM: template("it is globally stable, by the methods of ecoepi global"),
    Because.PERSISTENCE_THEOREM: template("persistence follows by the methods of ecoepi global"),
    Because.STABLE_ON_CENTRE_MANIFOLD: template(
        "an eigenvalue is zero, and the centre manifold shows it stable for non-negative initial values"
    ),
    Because.UNSTABLE_ON_CENTRE_MANIFOLD: template("an eigenvalue is zero, and the centre manifold shows it unstable"),
    Because.COMPARISON_THEOREM: template("the bound follows by comparison"),
    Because.VALUE_DIFFERS: template("the value differs"),
    Because.COUNT_DIFFERS: template("the number differs"),
    Because.EIGENVALUE_DIFFERS: template("an eigenvalue differs"),
    Because.TOO_MANY_EIGENVALUES: template("it lists more eigenvalues than there are"),
    Because.SIDES_DIFFER: template("the two sides differ"),
    Because.SOME_FORM_CONTINUUM: template("some equilibria form a continuum"),
    Because.THESE_FORM_CONTINUUM: template("they form a continuum"),
    Because.RATE_UNDEFINED: template("a rate is undefined there"),
    Because.RATES_DO_NOT_VANISH: template("substituting it does not make every rate zero"),
    Because.ABSENT_AT_VALUES: template("no such equilibrium exists at these values"),
    Because.NO_EQUILIBRIUM_THERE: template("no equilibrium is there"),
    Because.NOT_SUFFICIENT_FOR_EXISTENCE: template("not sufficient: the conditions hold, but it does not exist"),
    Because.NOT_NECESSARY_FOR_EXISTENCE: template("not necessary: it exists, but a condition fails"),
    Because.VOLUME_PRESERVED: template("the flow keeps volume there, so that it attracts no neighbourhood"),
    Because.OTHER_SIDE_OF_ONE: template("it lies on the other side of 1"),
    Because.NO_EVIDENCE: template("no proof and no counterexample was found"),
    Because.NO_SAMPLE_MET_CONDITIONS: template(
        "no proof and no counterexample was found; no sample met the conditions"
    ),
    Because.NO_SAMPLE_NON_NEGATIVE: template(
        "no proof and no counterexample was found; no sample made it non-negative"
    ),
    Because.RATES_VANISH_BUT_NEVER_SEEN: template("it makes every rate zero, but no sample made it non-negative"),
    Because.EQUILIBRIUM_AT_SOME_VALUES: template(
        "it is an equilibrium at some values only; say at which with exists_if"
    ),
    Because.KIND_NEVER_SEEN: template("it holds only at a kind of equilibrium that no sample showed"),
    Because.MAY_HOLD_AT_ANOTHER: template("it fails at one equilibrium with these states, but may hold at another"),
    Because.PROVED_ONLY_IF_STRICT: template("it is proved with strict inequalities, but not where one is an equality"),
    Because.SPECIAL_VALUES: template("an equation picks out special values; check those with parameters"),
    Because.SINGULAR_POINT: template(
        "a rate is 0/0 there, so it is a singular point, where linearisation does not apply"
    ),
    Because.MAY_COUNT_SINGULAR_POINT: template("it may count a singular point, where a rate is 0/0"),
    Because.MAY_LIE_ON_CONTINUUM: template("it may lie on a continuum of equilibria"),
    Because.FACE_UNSOLVED: template("not every face was solved"),
    Because.SEARCH_MAY_HAVE_MISSED: template("the search may have missed an equilibrium"),
    Because.NO_R0: template("ecoepi r0 gives no R0 to compare it with, and says why"),
    Because.SQUARE_OF_R0: template("it is the square of ours, which has the same threshold"),
    Because.NO_LINEARISATION: template("linearisation does not apply there"),
    Because.TOO_FEW_DIGITS_OF_EIGENVALUE: template("too few digits of an eigenvalue are printed to tell"),
    Because.FORMULA_UNDEFINED: template("a formula or the Jacobian is undefined there"),
    Because.ALGEBRA_TOO_LARGE: template("the algebra grew too large"),
}
_NUMBER_OF_KINDS = {
    reasons.Counted.EXACTLY: template("the number of kinds is {count}"),
    reasons.Counted.AT_LEAST: template("the number of kinds is at least {count}"),
    reasons.Counted.AT_MOST: template("the number of kinds is at most {count}"),
}
_VERDICTS = {
    "stable": template("stable"),
    "unstable": template("unstable"),
    "non-hyperbolic": template("non-hyperbolic"),
    "globally stable": template("globally stable"),
    "undecided": template("undecided"),
}
_VERDICTS_EVERYWHERE = {
    "stable": template("it is stable wherever it exists"),
    "unstable": template("it is always unstable"),
    "non-hyperbolic": template("it is never hyperbolic"),
}


def reason_text(reason: reasons.ClaimReason) -> list[Inline]:
    """Returns the reason as a sentence without its capital and full stop."""
    if isinstance(reason, Because):
        return text(_FIXED_REASONS[reason])
    if isinstance(reason, reasons.CompoundReason):
        return _compound_reason(reason)
    if isinstance(reason, reasons.FormulaReason):
        return _formula_reason(reason)
    if isinstance(reason, reasons.CountReason):
        return _count_reason(reason)
    if isinstance(reason, reasons.StabilityReason):
        return _stability_reason(reason)
    if isinstance(reason, reasons.GlobalReason):
        return _global_reason(reason)
    return correction_text(reason)


def _compound_reason(compound: reasons.CompoundReason) -> list[Inline]:
    match compound:
        case reasons.AllReasons(parts):
            return _joined(map(reason_text, parts), "; ")
        case reasons.ByNumericalSearch(reason):
            return text("{reason}, by a numerical search", reason=reason_text(reason))
        case reasons.AtOneOfSeveral(reason, point, count):
            return text(
                "{reason}, at {point}, one of {count} such equilibria",
                reason=reason_text(reason),
                point=_point(point),
                count=count,
            )
        case reasons.DespiteConditions(reason):
            return text("the conditions hold, but {reason}", reason=reason_text(reason))


def _formula_reason(reason: reasons.FormulaReason) -> list[Inline]:
    match reason:
        case reasons.TooFewDigits(truth):
            return text("too few digits are printed to tell whether it is {value}", value=correction_text(truth))
        case reasons.AmbiguousPoint(points):
            return text("too few digits are printed to tell whether it is {value}", value=_points(points, _or()))
        case reasons.NegativeCoordinate(state):
            return text("its {state} is always negative", state=Sym(state))
        case reasons.HoldsAtEquilibrium(equilibrium):
            return text(
                "it follows from the equilibrium equations, at the equilibrium with {coordinates}",
                coordinates=_equilibrium(equilibrium),
            )
        case reasons.WrongDegree(degree, variable):
            return text(
                "it must be a polynomial of degree {degree} in {variable}", degree=degree, variable=Sym(variable)
            )
        case reasons.SameThreshold(ours):
            return text(
                "it equals 1 where ours does, as another choice of new infections would, but ours is {number}",
                number=correction_text(ours),
            )


def _count_reason(reason: reasons.CountReason) -> list[Inline]:
    match reason:
        case reasons.NumberOfPoints(count, is_exact):
            if is_exact:
                return text("their number is {count}", count=count)
            return text("their number is at least {count}", count=count)
        case reasons.AllPointsAlwaysExist(count):
            return text("each of the {count} always exists, and there is no other", count=count)
        case reasons.NumberOfKinds(count, counted):
            return text(_NUMBER_OF_KINDS[counted], count=count)
        case reasons.EachKindOccurs(names):
            if not names:
                return text("each kind occurs, and there is no other")
            return text(
                "each kind occurs, and there is no other; {names} may be several points", names=", ".join(names)
            )
        case reasons.MayCountMoreThanKinds(kinds, names):
            if not names:
                return text("{reason}, but the claim may count a singular point", reason=_count_reason(kinds))
            return text(
                "{reason}, but the claim may count the points of {names} apart",
                reason=_count_reason(kinds),
                names=", ".join(names),
            )
        case reasons.SomeKindsUnseen(seen, most):
            return text("{seen} kinds were seen, of at most {most}", seen=seen, most=most)


def _stability_reason(reason: reasons.StabilityReason) -> list[Inline]:
    match reason:
        case reasons.WrongVerdict(claimed):
            return text("it is not {verdict}", verdict=_verdict(claimed))
        case reasons.OpenAfterLinearisation(claimed):
            return text("linearisation does not make it {verdict}", verdict=_verdict(claimed))
        case reasons.NotSufficientForStability(spectrum):
            return text(
                "not sufficient: the conditions hold, but {finding}",
                finding=_with_eigenvalues(spectrum.verdict, spectrum),
            )
        case reasons.NotNecessaryForStability(spectrum):
            return text(
                "not necessary: a condition fails, but {finding}", finding=_with_eigenvalues(spectrum.verdict, spectrum)
            )
        case reasons.PolynomialCounterexample(values, conditions_hold):
            if conditions_hold:
                return text("not sufficient at {values}", values=_listed(values))
            return text("not necessary at {values}", values=_listed(values))


def _global_reason(reason: reasons.GlobalReason) -> list[Inline]:
    match reason:
        case reasons.AnotherAttractor(point):
            return text("some positive solutions go to {point} instead", point=_point(point))
        case reasons.AnotherPositiveEquilibrium(point):
            return text("{point} is another equilibrium, with every state positive", point=_point(point))
        case reasons.NegativeBound(bound):
            return text("the bound is negative, {bound}", bound=bound)
        case reasons.EquilibriumAboveBound(point, quantity, value, bound):
            return text(
                "at the equilibrium {point}, {quantity} is {value} and the bound is {bound}",
                point=_point(point),
                quantity=quantity,
                value=value,
                bound=bound,
            )
        case reasons.FunctionRises(states, rate):
            return text("the function rises at {point}, at the rate {rate}", point=_listed(states), rate=rate)
        case reasons.FunctionNotLeast(states):
            return text("the function is smaller at {point} than at the equilibrium", point=_listed(states))
        case reasons.IsLyapunovFunction(domains):
            return text(
                "the function is least there, and does not rise {where}", where=_joined(map(_domain, domains), _or())
            )


def _domain(domain: reasons.DescentDomain) -> list[Inline]:
    if isinstance(domain, reasons.ApproachedRegion):
        return text("in a region that every solution approaches: {region}", region=_conditions(domain.inequalities))
    if domain is reasons.WholeDomain.STATED_REGION:
        return text("in its region")
    return text("at any positive state")


def correction_text(correction: corrections.ClaimCorrection | None) -> list[Inline]:
    """Returns what follows the word "Correct". It is empty where there is nothing to say."""
    if correction is None:
        return []
    if isinstance(correction, corrections.QuantityCorrection):
        return _quantity_correction(correction)
    if isinstance(correction, corrections.ExistenceCorrection):
        return _existence_correction(correction)
    return _stability_correction(correction)


def _quantity_correction(correction: corrections.QuantityCorrection) -> list[Inline]:
    match correction:
        case corrections.TrueValue(alternatives):
            return _listed(alternatives, _or())
        case corrections.TrueFormula(formula):
            return _formulas(formula)
        case corrections.TrueReproductionNumbers(numbers):
            return _joined(map(_conditions, numbers), "; ")
        case corrections.TrueEigenvalues(eigenvalues):
            return text("the eigenvalues are {eigenvalues}", eigenvalues=_formulas(eigenvalues))
        case corrections.TrueCharacteristicPolynomial(polynomial):
            return text("the characteristic polynomial is {polynomial}", polynomial=_formulas(polynomial))
        case corrections.TrueBounds(inequalities):
            return text("in the long run {bounds}", bounds=_formulas(inequalities))


def _existence_correction(correction: corrections.ExistenceCorrection) -> list[Inline]:
    match correction:
        case corrections.TruePoints(points):
            return _points(points, "; ")
        case corrections.TrueEquilibria(equilibria):
            return _joined(map(_equilibrium, equilibria), ";" + _or())
        case corrections.TrueKinds(kinds):
            return _listed([_kind(name, support) for name, support in kinds])
        case corrections.NoSuchEquilibrium(support):
            if not support:
                return text("the origin is no equilibrium")
            return text("no equilibrium has just {states} present", states=", ".join(support))
        case corrections.OnlySingularPoint():
            return reason_text(Because.SINGULAR_POINT)
        case corrections.ExistsIff(conditions):
            if not conditions.items:
                return text("it always exists")
            return text("it exists if and only if {conditions}", conditions=_conditions(conditions))
        case corrections.ExistsAtRoot(conditions, equilibrium):
            return text(
                "it exists where {conditions} for {coordinates}",
                conditions=_listed(conditions, _and()),
                coordinates=_equilibrium(equilibrium),
            )


def _stability_correction(correction: corrections.StabilityCorrection) -> list[Inline]:
    match correction:
        case corrections.VerdictEverywhere(verdict):
            return text(_VERDICTS_EVERYWHERE[verdict])
        case corrections.VerdictAtPoint(verdict, spectrum):
            if spectrum is None:
                return text("it is {verdict}", verdict=_verdict(verdict))
            return _with_eigenvalues(verdict, spectrum)
        case corrections.StableIff(conditions):
            return text("it is linearly stable if and only if {conditions}", conditions=_conditions(conditions))
        case corrections.GloballyStableIf(conditions):
            if not conditions.items:
                return text("it is globally stable wherever it exists")
            return text("it is globally stable if {conditions}", conditions=_conditions(conditions))
        case corrections.SeveralKinds(count):
            return text("{count} kinds of equilibrium have these states; name one by its coordinates", count=count)


def _kind(name: str, support: Sequence[str]) -> str:
    states = ", ".join(support) or words("none")
    return f"{name} ({states})"


def _equilibrium(equilibrium: corrections.CitedEquilibrium) -> list[Inline]:
    if equilibrium.equations.items:
        return _formulas(equilibrium.equations)
    if equilibrium.support:
        return text("any {states}", states=", ".join(equilibrium.support))
    return text("every state is zero")


def _verdict(verdict: str) -> str:
    return words(_VERDICTS.get(verdict, verdict))


def _with_eigenvalues(verdict: str, spectrum: Eigenvalues) -> list[Inline]:
    """A complex number is printed as the conjugate pair, so only one of each pair is listed."""
    eigenvalues = _listed([value for value in spectrum.values if value.imag >= 0], _between_numbers())
    return text("it is {verdict}, with eigenvalues {eigenvalues}", verdict=_verdict(verdict), eigenvalues=eigenvalues)


def _between_numbers() -> str:
    """Returns a separator that cannot be taken for a decimal mark."""
    return "; " if decimal_mark() == "," else ", "


def _and() -> str:
    return f" {words('and')} "


def _or() -> str:
    return f" {words('or')} "


def _point(point: corrections.PointCoordinates) -> str:
    coordinates = [f"{value:.6g}".replace(".", decimal_mark()) for value in point]
    return f"({_between_numbers().join(coordinates)})"


def _points(points: Sequence[corrections.PointCoordinates], separator: str) -> list[Inline]:
    return _listed([_point(point) for point in points], separator)


def _conditions(conditions: corrections.CitedFormulas) -> list[Inline]:
    return _formulas(conditions, _and())


def _formulas(formulas: corrections.CitedFormulas, separator: str = ", ") -> list[Inline]:
    listed = _listed(formulas.items, separator)
    if not formulas.abbreviations:
        return listed
    return text("{formulas}, where {definitions}", formulas=listed, definitions=_listed(formulas.abbreviations))


def _listed(items: Sequence[Inline], separator: str = ", ") -> list[Inline]:
    """Where there are several items, an alternative among them gets brackets."""
    phrases: list[list[Inline]] = []
    for item in items:
        if len(items) > 1 and isinstance(item, Junction) and item.word == "or":
            phrases.append(["(", item, ")"])
        else:
            phrases.append([item])
    return _joined(phrases, separator)


def _joined(phrases: Iterable[list[Inline]], separator: str) -> list[Inline]:
    joined: list[Inline] = []
    for phrase in phrases:
        if joined and phrase:
            joined.append(separator)
        joined += phrase
    return joined
