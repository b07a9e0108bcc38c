"""The LaTeX, read as a person would read it: the rates against the model, and the definitions against the JSON."""

import re
import zlib

from ..formulas import At, close, mp, names_in
from ..latex import Unreadable, displayed_formulas, latex_value, symbol_letters

_RATE = re.compile(r"\\frac\{d(?:\\,)?(.*?)\}\{dt\} *= (.*)", re.DOTALL)
_POINT = re.compile(r".*E\}?_\{\d+\} = \\left\(.*, .*", re.DOTALL)  # an equilibrium with long coordinates
_VECTOR = re.compile(r" *\(([^()]*, [^()]*)\)")  # a null vector, whose entries are names and numbers


def check(case):
    try:
        _check_rates(case)
        _check_definitions(case)
    except Unreadable as error:
        case.expect(False, "typeset formula has one reading", str(error))


def _letters(name):
    """What a name and its symbol have in common. S_0 and S^0 are both S0, and S^* or S^(2) is S."""
    return re.sub(r"_eq|[_,^]", "", re.sub(r"\^(\*|\(.*\))$", "", name))


def _arbitrary(letters):
    return 1 + mp.mpf(zlib.crc32(letters.encode())) / 2**32


def _value(symbol):
    if symbol == "pi":
        return +mp.pi
    return _arbitrary(_letters(symbol))


def _typed_value(formula):
    return At({name: _value(name) for name in names_in(formula)})(formula)


def _check_rates(case):
    formulas = displayed_formulas(case.text("show", form="latex"))
    rates = {_letters(symbol_letters(match[1])): match[2] for match in map(_RATE.fullmatch, formulas) if match}
    for state, typed in case.model["equations"].items():
        rate = rates.get(_letters(state))
        is_right = rate is not None and close(latex_value(rate, _value), _typed_value(typed))
        case.expect(is_right, "typeset rate", f"the rate of {state} is set as {rate}")


def _check_definitions(case):
    stated = _stated_in_json(case.data("stability"))
    first = {}
    for formula in displayed_formulas(case.text("stability", form="latex")):
        left, _, right = formula.partition("=")
        symbol = symbol_letters(left)
        if not symbol or re.search(r"[=<>]|\\[lg]e\b", right):
            continue
        if _POINT.fullmatch(formula.strip()):
            continue
        if vector := _VECTOR.fullmatch(right):
            _check_name(case, first, symbol, [latex_value(entry, _value) for entry in vector[1].split(", ")])
            continue
        value = latex_value(right, _value)
        _check_name(case, first, symbol, [value])
        # A coordinate of another equilibrium in the formula has no name that the two texts share.
        comparable = [typed for typed in stated.get(_letters(symbol), ()) if not _has_named_coordinate(typed)]
        if comparable and "^{0}" not in formula and len(comparable) == len(stated[_letters(symbol)]):
            is_right = any(close(value, _typed_value(typed)) for typed in comparable)
            case.expect(is_right, "typeset definition", f"{symbol} is set as {right.strip()}")


def _check_name(case, first, symbol, entries):
    """`first` holds the entries that each symbol had where it was first defined. A scalar has one."""
    earlier = first.setdefault(symbol, entries)
    is_same = len(earlier) == len(entries) and all(map(close, earlier, entries))
    case.expect(is_same, "typeset name", f"{symbol} has two definitions")


def _has_named_coordinate(formula):
    return any(re.fullmatch(r"\w+_(eq)?[FS]?\d+", name) for name in names_in(formula))


def _stated_in_json(data):
    """The formulas that the printed rows give for each name. A state has one in each row."""
    stated = {}
    for row in (*data.get("equilibria", ()), *data.get("families", ()), *data.get("singular", ())):
        printed = row["printed"]
        for name, formula in (printed["definitions"] | printed["unknowns"] | printed["coordinates"]).items():
            stated.setdefault(_letters(name), []).append(formula)
    return stated
