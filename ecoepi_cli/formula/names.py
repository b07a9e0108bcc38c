"""Names of states and parameters: one spelling for each, and new ones that clash with none."""

import re
import unicodedata
from collections.abc import Iterable, Iterator

from ecoepi_cli.errors import InputError, Place, excerpt

_GREEK_WORDS = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma tau upsilon "
    "phi chi psi omega"
)
_SMALL_GREEK = dict(zip("αβγδεζηθικλμνξοπρστυφχψω", _GREEK_WORDS.split()))
_CAPITAL_GREEK = {letter.upper(): word.capitalize() for letter, word in _SMALL_GREEK.items()}
GREEK = _SMALL_GREEK | _CAPITAL_GREEK  # the word for each letter

# Any other function is one only before a bracket, so that files may go on using such names as sign or Max.
RESERVED = {"exp", "log", "ln", "sqrt", "sin", "cos", "tanh", "abs", "max", "min", "and", "or", "True", "False"}

_SPELL_OUT_GREEK = str.maketrans(GREEK)
_NAME = re.compile(r"[^\W\d_]\w{0,59}")  # a letter, and then letters, digits or underscores

_LATEX_SPACE_OR_FONT = r"\$|\\[()]|\\[,;! ]|\\(?:math[a-z]+|text[a-z]*|boldsymbol|bm|rm|it)(?![a-z])"
_LATEX_ACCENT = r"\\(?:wide)?(?P<accent>hat|tilde|bar|overline)\s*(?:\{(?P<braced>[^{}_]*)\}|(?P<bare>\\?[A-Za-z]+))"
_LATEX_STAR = r"\^\s*(?:\{\s*(?:\*|\\ast|\\star)\s*\}|\*|\\ast|\\star)"

_SPARE_LETTERS = "ABCDFGHLMPQUVWZ"  # the other capitals mostly name compartments, equilibria or well-known constants


def canonical_name(name: str) -> str:
    """Returns the one spelling of a name that is used inside ecoepi.

    >>> canonical_name("β₁"), canonical_name("𝛽1"), canonical_name("beta1")
    ('beta1', 'beta1', 'beta1')
    """
    name = name.strip()
    if name.isascii():
        return name
    return unicodedata.normalize("NFKC", name).translate(_SPELL_OUT_GREEK)


def from_latex(text: str) -> str:
    r"""Returns the canonical name for a symbol in LaTeX. Text that is no such symbol keeps its markup.

    >>> from_latex(r"$\beta_{1}$"), from_latex(r"\hat{K}"), from_latex("S^{*}")
    ('beta_1', 'Khat', 'S_star')
    """
    name = text.strip()
    has_markup = re.search(r"[\\${]", name)
    if not has_markup:
        return canonical_name(name)
    name = re.sub(_LATEX_SPACE_OR_FONT, "", name)
    name = re.sub(r"\\var(?=[a-z])", r"\\", name)  # \varphi is phi
    name = re.sub(_LATEX_ACCENT, _accent_as_suffix, name)
    name = re.sub(_LATEX_STAR, "_star", name)
    name = re.sub(r"[\\{}\s]", "", name)
    name = re.sub(r"\^|,", "_", name)
    is_name = _NAME.fullmatch(name.removesuffix("(0)"))  # S(0) names an initial value
    return canonical_name(name if is_name else text)


def _accent_as_suffix(match: re.Match[str]) -> str:
    letter = match["braced"] or match["bare"] or ""
    return letter + match["accent"].replace("overline", "bar")


def checked_name(text: str, place: Place, kind: str) -> str:
    """Returns the canonical name. Raises InputError if the text cannot name this kind of thing, such as "state"."""
    name = canonical_name(text)
    if name in RESERVED:
        raise InputError(f"{name} is a function or keyword, so it cannot name a {kind}", place, f"Rename it {name}_1.")
    if name.isdigit():
        hint = "Inside { } or [ ] a comma separates entries: write a decimal as 0.3, not 0,3."
        raise InputError(f"expected the name of a {kind}, found {excerpt(text)}", place, hint)
    if not _NAME.fullmatch(name):
        hint = "A name is a letter followed by up to 59 letters, digits or _."
        raise InputError(f"{excerpt(text)} cannot name a {kind}", place, hint)
    return name


def as_product(name: str, known: Iterable[str]) -> list[str]:
    """Reads a name as known names run together, after at most one unknown letter. Returns [] if it cannot be.

    >>> as_product("betaSI", known=["S", "I"]), as_product("birth", known=["S", "I"])
    (['beta', 'S', 'I'], [])
    """
    endings = _split_endings(name, set(known) - {name})
    if 0 in endings:
        return endings[0]
    for start in sorted(endings):
        if start == len(name):
            break
        head = name[:start]
        is_latin_letter = len(head) == 1 and name not in GREEK.values()
        if is_latin_letter or head in GREEK.values():
            return [head, *endings[start]]
    return []


def _split_endings(name: str, words: Iterable[str]) -> dict[int, list[str]]:
    """Splits every ending of the name into the words, where that can be done. The keys say where each ending starts."""
    longest_first = sorted(words, key=len, reverse=True)
    endings: dict[int, list[str]] = {len(name): []}
    for start in reversed(range(len(name))):
        for word in longest_first:
            end = start + len(word)
            if name.startswith(word, start) and end in endings:
                endings[start] = [word, *endings[end]]
                break
    return endings


class Namer:
    """Hands out abbreviations that look like none of the names it was given, in plain text or in LaTeX.

    >>> namer = Namer(["R_0", "A1"])
    >>> namer.new_name("R0", "R_c"), namer.new_stem("A")
    ('R_c', 'B')
    """

    def __init__(self, taken: Iterable[str]) -> None:
        self._taken = {without_markup(name) for name in taken}

    def is_free(self, name: str) -> bool:
        """Says whether the name looks like none that is taken."""
        return without_markup(name) not in self._taken

    def reserve(self, names: Iterable[str]) -> None:
        """Marks the names as taken."""
        self._taken.update(map(without_markup, names))

    def new_name(self, *wishes: str) -> str:
        """Takes and returns the first wish that is free, or else another letter."""
        name = next(name for name in _candidates(wishes) if self.is_free(name))
        self._taken.add(without_markup(name))
        return name

    def new_stem(self, *wishes: str) -> str:
        """Takes and returns the first wish, or else another letter, that is free with every numeric subscript."""
        taken_stems = {name.rstrip("0123456789") for name in self._taken}
        name = next(name for name in _candidates(wishes) if name not in taken_stems)
        self._taken.add(name)
        return name


def without_markup(name: str) -> str:
    """Returns a name or its LaTeX without the markup, so that K1, K_1 and K_{1} become the same."""
    return re.sub(r"\\math[a-z]+|\\var|[\\{}_ ]", "", name)


def _candidates(wishes: tuple[str, ...]) -> Iterator[str]:
    yield from wishes
    yield from _SPARE_LETTERS
    for repeats in range(2, 100):
        yield wishes[0] * repeats
