"""A unit that is written after a value. It is recognised so that it can be passed over, and is never converted."""

import re
from collections.abc import Collection, Iterable

from ecoepi_cli.formula.tokens import clean_text

# Each unit of time, with its singular names in English, Indonesian and a few other languages.
_TIME_UNITS = {
    "seconds": "s sec second detik",
    "minutes": "min minute menit",
    "hours": "h hr hour jam",
    "days": "d day daily hari dia día jour tag",
    "weeks": "wk week weekly minggu",
    "months": "mo month monthly bulan",
    "years": "y yr year yearly annum tahun año an jahr",
}
# Only known words count as units, since an unknown one may scale the number, as "million" does.
_OTHER_UNITS = (
    "time unit capita person people human individual ind individu orang ekor host vector mosquito mosquitoe animal "
    "bird prey predator fish cell virion copy copie bite contact case birth death egg biomass density dimensionless "
    "unitless kg g mg ug mug ton tonne l ml ul mul mm cm m km ha"
)
_LONGEST_TEXT = 120  # characters of a value with its unit; a longer text is a formula


def _time_units_by_word() -> dict[str, str]:
    units: dict[str, str] = {}
    for unit, words in _TIME_UNITS.items():
        units |= dict.fromkeys(words.split(), unit)
    return units


_TIME_UNIT_OF_WORD = _time_units_by_word()

_WORDS = "|".join(sorted({*_TIME_UNIT_OF_WORD, *_OTHER_UNITS.split()}, key=len, reverse=True))
_WORD = rf"(?:{_WORDS})s?(?![^\W\d])"  # a whole word, perhaps in the plural
_EXPONENT = r"(?: ?\^? ?[({]?-[1-3][)}]?|\^?[23])"  # as in day^-1, day^(-1) or km2
_FACTOR = rf"{_WORD}{_EXPONENT}?"
_LEADING_PER = r"(?:1 ?/ ?|/ ?|per ?)"
_BETWEEN_FACTORS = r"(?: ?[/*.] ?| per | )"
_UNIT = re.compile(rf"{_LEADING_PER}?\(?{_FACTOR}(?:{_BETWEEN_FACTORS}\(?{_FACTOR}\)?)*", re.IGNORECASE)

_END_OF_NUMBER = r"[\d)%](?![\d.,])"
_LETTER_BUT_E = r"[^\W\deE]"  # 1e-3 is a number
_LETTER_BUT_E_OR_X = r"[^\W\deEx]"  # and so is 2 x 10^3


def without_latex(text: str) -> str:
    r"""Returns a number from a paper's table in the model syntax.

    >>> without_latex(r"$2.5 \times 10^{-3}$"), without_latex(r"\frac{1}{365}")
    ('2.5 * 10^(-3)', '((1)/(365))')
    """
    text = re.sub(r"\$|\\[(),;! ]", "", text)
    text = text.replace("{,}", ",").replace("\\%", "%")
    text = re.sub(r"\\times|\\cdot", "*", text)
    text = re.sub(r"\\[dt]?frac\{([^{}]*)\}\{([^{}]*)\}", r"((\1)/(\2))", text)
    return re.sub(r"\^\{([-+ \d.]*)\}", r"^(\1)", text)


def split_unit(text: str, names: Collection[str] = ()) -> tuple[str, str]:
    """Returns the value and its unit, or the whole text and "" if it does not clearly end in a unit.

    `names` are those of the parameters, which a formula may use.

    >>> split_unit("2.5 per day"), split_unit("1/d"), split_unit("1/d", names=["d"])
    (('2.5', 'per day'), ('1', '/d'), ('1/d', ''))
    """
    if len(text) > _LONGEST_TEXT or not re.search(_LETTER_BUT_E, text):
        return text, ""
    without_fonts = re.sub(r"\\(?:text|mathrm)\{([^{}]*)\}", r" \1", text)
    cleaned = clean_text(without_latex(without_fonts)).replace("μ", "mu")
    for number_end in re.finditer(_END_OF_NUMBER, cleaned):
        value = cleaned[: number_end.end()]
        ending = cleaned[number_end.end() :]
        unit = _without_brackets(ending.strip())
        if not _UNIT.fullmatch(unit) or re.search(_LETTER_BUT_E_OR_X, value):
            continue
        if _may_change_value(ending, unit, names):
            break
        return value, unit
    return text, ""


def _without_brackets(text: str) -> str:
    return text[1:-1] if text.startswith("(") and text.endswith(")") else text


def _may_change_value(ending: str, unit: str, names: Collection[str]) -> bool:
    """Says whether what looks like a unit may be part of the value, so that passing it over would be wrong."""
    is_division = ending.lstrip().startswith("/")
    if is_division and any(word in names for word in re.findall(r"\w+", unit)):
        return True
    is_joined_letter = len(ending) == 1  # 2d may lack its *
    return is_joined_letter or unit.lower() == "m"  # 3 m may be three million


def time_units_among(units: Iterable[str]) -> list[str]:
    """Returns the units of time that occur in these units, once each."""
    time_units = []
    for unit in units:
        for word in re.findall(r"[^\W\d]+", unit.lower()):
            time_unit = _TIME_UNIT_OF_WORD.get(word) or _TIME_UNIT_OF_WORD.get(word.removesuffix("s"))
            if time_unit and time_unit not in time_units:
                time_units.append(time_unit)
    return time_units
