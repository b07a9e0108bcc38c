"""Removes from a display what only affects its look, and gives each construct a single spelling."""

import re
from functools import partial

from ecoepi_cli.reading.importers.latex.braces import without_invisible_braces
from ecoepi_cli.reading.importers.latex.tokens import BRACED

# Stands for a comma between digits, where it may be part of a number and so ends no equation.
COMMA_IN_NUMBER = r"\tightcomma"

_GRIDS = "array|aligned|gathered|split|matrix"
_BEGIN_GRID = rf"\\begin\{{(?:{_GRIDS})\}}(?:\{{[lcr@{{}}* 0-9]*\}})?"
_END_GRID = rf"\\end\{{(?:{_GRIDS})\}}"
_AT_END_OF_ROW = r"(?=\s*(?:\\\\|\Z))"

# Patterns with their replacements, which are applied in this order.
_REWRITINGS = (
    # Labels, tags, spaces and colours, and the extra space after a line break.
    (
        rf"\\(?:label|tag\*?|hspace\*?|vspace\*?|[hv]?phantom|intertext|color)\s*{BRACED}"
        r"|(?<=\\\\)\s*\[[-\d.]+\s*[a-z]+\]",
        "",
    ),
    # Boxes and other wrappers, whose braces go later, and groups with nothing in them.
    (
        rf"\\(?:textcolor|colorbox|scalebox)\s*{BRACED}|\\resizebox\s*{BRACED}\s*{BRACED}"
        r"|\\(?:A?boxed|fbox|ensuremath|smash|mathclap|mathop|lefteqn)(?![A-Za-z])|(?<!\\)\$",
        " ",
    ),
    (r"(?<!\\)[_^]?\{\s*\}", " "),
    # Square brackets that are typed as words, as pandoc writes them.
    (r"\\lbrack(?![A-Za-z])", "["),
    (r"\\rbrack(?![A-Za-z])", "]"),
    # Other ways to set the dot of a derivative.
    (r"\\Dot(?![A-Za-z])|\\(?:overset|stackrel)\s*\{\s*(?:[.˙]|\\cdot|\\bullet)\s*\}", r"\\dot "),
    # An array behind a left brace is the same as cases.
    (
        rf"\\left\s*\\(?:\{{|lbrace)\s*\{{?\s*{_BEGIN_GRID}(?P<rows>(?s:.*?)){_END_GRID}\s*\}}?\s*\\right\s*\.",
        r"\\begin{cases}\g<rows>\\end{cases}",
    ),
    # Double braces, as equation editors write them: \frac{{dx}}{{dt}}.
    (rf"(?<={{)\s*{BRACED}\s*(?=}})", r"\1"),
    # A brace to the right of a system.
    (rf"{_END_GRID}\s*\\right\s*\\\}}", ""),
    # A brace under or over a term, with its words.
    (rf"\\(?:under|over)brace\s*{BRACED}(?:\s*[_^]\s*{BRACED})?", r"{\1}"),
    # {a \over b}.
    (r"\{([^{}]*)\\over(?![A-Za-z])([^{}]*)\}", r"\\frac{\1}{\2}"),
    # The decimal comma of 1{,}5, and then any other comma between digits.
    (r"(?<=\d)\{,\}(?=\d{1,2}(?!\d))", "."),
    (r"(?<=\d)(,|\{,\})(?=\d)", rf"\{COMMA_IN_NUMBER} "),
    # 5e-1, where it is unlikely to be a product with a parameter e.
    (r"(=[\s&]*[\d.]+|(?<![\w^])1|\d\.\d+)[eE]([-+]?\d+)(?![\w.({])", r"\1 \\times 10^{\2}"),
    # A percentage.
    (r"(\d[\d.]*)\s*\\%", r"\\frac{\1}{100}"),
    # The variants of cases.
    (r"\\(begin|end)\{[dr]?cases\*?\}", r"\\\1{cases}"),
    # Environments that only align.
    (
        rf"\\begin\{{(?:array|alignedat)\}}(?:\[\w\])?\s*{BRACED}"
        r"|\\(?:begin|end)\{(?:aligned|alignedat|array|split|gathered|matrix|subequations)\}",
        "",
    ),
    # The sizes of brackets, and switches of style.
    (
        r"\\(?:left|right)\s*\."
        r"|\\(?:left|right|[bB]igg?[lrm]?|nonumber|notag|displaystyle|textstyle|limits|medskip|smallskip|rm|it"
        r"|small|footnotesize|scriptsize|normalsize|[lL]arge|allowbreak|displaybreak|thinspace|enspace|hfill|xspace)"
        r"(?![A-Za-z])",
        "",
    ),
    # A line break that is typed as a word.
    (r"\\(?:newline|cr)(?![A-Za-z])", r"\\\\"),
    # Thin spaces.
    (r"(?<!\\)\\[,;:! ]|~", " "),
    # An equation's number typed by hand.
    (rf"(?:\\q?quad|&)\s*\(\d+(?:\.\d+)?[a-z]?\){_AT_END_OF_ROW}", ""),
    # Words in a last column.
    (rf"(?<![-+=&\s])\s*(?:&&|\\q?quad)\s*\\(?:text\w*|mbox)\s*{BRACED}{_AT_END_OF_ROW}", ""),
    # The variants of \frac.
    (r"\\[dtc]frac(?![A-Za-z])", r"\\frac"),
    # An upright d, e or dt.
    (r"\\(?:mathrm|text|operatorname|textrm)\s*(?:\{\s*([de]|dt)\s*\}|\s([de]))|\{\s*(d)\s*\}", r" \1\2\3 "),
    # Other ways to write the d of a derivative, and the derivatives of packages such as physics.
    (r"\\partial(?![A-Za-z])|\\dd(?![A-Za-z])", " d "),
    (rf"\\(?:dv|odv|diff|derivative)\s*{BRACED}\s*{BRACED}", r"\\frac{d \1}{d \2}"),
    # The signs of a definition.
    (r"\{\s*:\s*=\s*\}|:\s*=|=:|\\(?:equiv|coloneqq|triangleq)(?![A-Za-z])", "="),
    # The name of a system before its brace. In the cases of a formula, the first = comes after an & or a comma.
    (r"\A[^=]*[=:][\s&]*(?=\\begin\{cases\}[\s&]*(?:\\frac\s*\{\s*d|\\dot|\w')[^&,=]*&?\s*=)", ""),
    # The words "and" and "or" become \land and \lor.
    (r"\\text\w*\s*\{\s*(and|or)\s*\}", r" \\l\1 "),
)

_ENVIRONMENT_ARGUMENTS = re.compile(r"\A(\[[^\]]*\]\{\w+\*?\}|\{(\d|[rclCx]*)\})")  # as the {2} of alignat
_PARTIAL_IN_TIME = re.compile(r"\\partial\W*t\b")
_DERIVATIVE_IN_SPACE = re.compile(r"\\Delta(?![A-Za-z])|(?<=\}\{)\s*\\partial(?!\W*t\b|\s*\\tau)")


def remove_layout(display: str) -> str:
    r"""The content of a display with only its mathematics left. It keeps its number of lines.

    >>> print(remove_layout(r"\dfrac{dx}{dt} = r\left(1 - x\right)\label{a}"))
    \frac{dx}{dt} = r(1 - x)
    """
    display = _ENVIRONMENT_ARGUMENTS.sub("", display)
    if _PARTIAL_IN_TIME.search(display):
        # Only here is \Delta a Laplacian. The translator refuses \nabla.
        display = _DERIVATIVE_IN_SPACE.sub(r"\\nabla ", display)
    for pattern, replacement in _REWRITINGS:
        display = re.sub(pattern, partial(_replace_keeping_lines, replacement), display)
    return without_invisible_braces(display)


def _replace_keeping_lines(replacement: str, match: re.Match[str]) -> str:
    text = match.expand(replacement)
    lost_lines = match[0].count("\n") - text.count("\n")
    return text + "\n" * lost_lines
