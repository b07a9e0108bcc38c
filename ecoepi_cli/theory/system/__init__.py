"""The model in a polynomial ring, where every analysis starts.

`symbols` makes the ring, `rates` puts the model in it, and `conservation` finds the totals that never change.
`writer` and `orientation` turn polynomials back into formulas; `arithmetics` evaluates them in balls.
`abbreviations` is the same model with its exit rates and `let` names as symbols; `phrases` puts such names into
a formula, and `glossary` keeps the names of one document.
"""

from ecoepi_cli.certificates.balls import BALLS
from ecoepi_cli.theory.system.abbreviations import Shorthand, shorthand
from ecoepi_cli.theory.system.arithmetics import COMPLEX, SERIES, RingValues, as_float
from ecoepi_cli.theory.system.conservation import with_totals
from ecoepi_cli.theory.system.found_point import PRECISION, FoundPoint, rounded
from ecoepi_cli.theory.system.glossary import LONGEST, Glossary, stems
from ecoepi_cli.theory.system.orientation import is_mixed, opposite
from ecoepi_cli.theory.system.phrases import Phrases, likeness, shape
from ecoepi_cli.theory.system.rates import System, Values, fixed_rate
from ecoepi_cli.theory.system.symbols import Symbols
from ecoepi_cli.theory.system.writer import Writer, regrouped, shortest, signed_fraction, simplified
