"""The model in a polynomial ring, where every analysis starts.

**Into the ring.** `symbols` makes a variable of each parameter and state, and of each atom such as exp(x). `rates`
turns the model's rates into quotients of polynomials in them. `conservation` finds the totals that never change.

**Back to formulas.** `writer` factors and groups a polynomial as an author would, and `bracket_signs` turns its
brackets round so that their signs can be read off. `like_terms` tidies what is left when formulas are put into
one another.

**To numbers.** `arithmetics` evaluates polynomials in balls and power series, and `approximate_point` holds a point
that is known only to many digits.

**Abbreviations.** `abbreviated_system` is the same model with a variable for each exit rate and let name.
`abbreviator` puts such names into a formula, and `document_names` keeps the names that one document introduces.
"""

from ecoepi_cli.certificates.balls import BALLS
from ecoepi_cli.theory.system.abbreviated_system import AbbreviatedSystem, abbreviate_system
from ecoepi_cli.theory.system.abbreviator import Abbreviator, unordered_key, varying_factors_key
from ecoepi_cli.theory.system.approximate_point import PRECISION_BITS, ApproximatePoint, round_exact_point
from ecoepi_cli.theory.system.arithmetics import COMPLEX, SERIES, RingValues, as_float
from ecoepi_cli.theory.system.bracket_signs import has_gains_and_losses, negate_terms
from ecoepi_cli.theory.system.conservation import with_totals
from ecoepi_cli.theory.system.document_names import (
    LONGEST_FORMULA_SIZE,
    DocumentNames,
    candidate_letters,
    matrix_entry_names,
)
from ecoepi_cli.theory.system.like_terms import collect_like_terms
from ecoepi_cli.theory.system.rates import System, Values, count_atoms, rate_with_numbers
from ecoepi_cli.theory.system.symbols import Symbols
from ecoepi_cli.theory.system.writer import (
    FormulaWriter,
    factor_if_shorter,
    factor_polynomial_if_shorter,
    positive_terms,
    shortest,
    signed_fraction,
)
