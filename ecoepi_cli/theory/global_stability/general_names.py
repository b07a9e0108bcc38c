"""Restates a theorem on a special case in the names of the general model, so that each name keeps one meaning.

Suppose that the general model has k1 = g + d + m and R0 = b*A/(m*k1). The case d = 0 has names of its own, such as
k2 = g + m. Where a general name is the same rational function at d = 0, it takes the place of the case's name, with its
general definition. Any other name of the case is kept if it is free, and changed if it is not.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import count
from string import digits

from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.certificates.identities import RationalFunctions
from ecoepi_cli.certificates.theorems import GlobalTheorem, renamed
from ecoepi_cli.formula.evaluation import Scope
from ecoepi_cli.formula.expression import Expr, Sym, definitions_used, number
from ecoepi_cli.formula.names import Namer
from ecoepi_cli.theory.global_stability.statements import TheoremWriter
from ecoepi_cli.theory.system import Values


def in_general_names(
    theorem: GlobalTheorem, zeros: Values, general: TheoremWriter, others: Iterable[GlobalTheorem]
) -> GlobalTheorem:
    """Returns the theorem with the general model's names wherever they apply, and with no name in a second sense.

    Args:
        theorem: as written for the special case alone.
        zeros: the parameters that vanish.
        general: the writer of the general model's theorems.
        others: the general theorems, whose weights have taken some names.
    """
    context = general.context
    document = general.named_numbers.document_names
    meanings = {**context.model.lets, **context.bounds.definitions, **document.formulas}
    functions = RationalFunctions([*context.model.constants, *context.model.states, *context.stars.values()])
    numbers = {name: number(value) for name, value in {**context.values, **zeros}.items()}
    general_scope = functions.scope(meanings | numbers)
    special_scope = functions.scope(theorem.definitions | numbers)

    namer = document.copy().namer
    namer.reserve(meanings)
    for other in others:
        namer.reserve(other.definitions)

    constants = [name.name for name, _ in theorem.constants]
    shared: dict[str, str] = {}
    new_names: dict[str, str] = {}
    for name in theorem.definitions:
        candidates = _candidates(name, meanings, is_constant=name in constants)
        same = next((each for each in candidates if _are_equal(special_scope, name, general_scope, each)), None)
        if same:
            shared[name] = same
        else:
            new_names[name] = _free_name(name, namer, general.named_numbers.r0_name)
    new_names |= shared
    for total in context.populations.keys() & new_names.keys():
        suffix = context.stars[total].removeprefix(total)
        new_names[total + suffix] = new_names[total] + suffix

    restated = renamed(theorem, new_names)
    definitions = _general_definitions([shared[name] for name in constants if name in shared], meanings)
    for symbol, formula in restated.constants:
        definitions.setdefault(symbol.name, formula)
    return replace(restated, constants=tuple((Sym(name), formula) for name, formula in definitions.items()))


def _candidates(name: str, meanings: Mapping[str, Expr], is_constant: bool) -> list[str]:
    """The name itself comes first. A weight or a total is defined within its step, and so can take no other name."""
    candidates = [name] if name in meanings else []
    if is_constant:
        candidates += [other for other in meanings if other != name]
    return candidates


def _are_equal(special_scope: Scope, special_name: str, general_scope: Scope, general_name: str) -> bool:
    try:
        return not special_scope.value(Sym(special_name)) - general_scope.value(Sym(general_name))
    except (TooLarge, ZeroDivisionError, KeyError):
        return False


def _free_name(name: str, namer: Namer, r0_name: str) -> str:
    """A numbered name takes the next free number. R0 does not, since R1 would suggest another strain."""
    stem = name.rstrip(digits)
    if stem == name or name.startswith(r0_name.rstrip(digits)):
        return namer.new_name(name, f"{name}_c", f"{name}_s")
    numbered = (f"{stem}{position}" for position in count(1))
    return namer.new_name(next(filter(namer.is_free, numbered)))


def _general_definitions(names: Iterable[str], meanings: Mapping[str, Expr]) -> dict[str, Expr]:
    """The definitions that these names need, in the order in which the general model has them."""
    used = definitions_used(meanings, *map(Sym, names))
    return {name: formula for name, formula in meanings.items() if name in used}
