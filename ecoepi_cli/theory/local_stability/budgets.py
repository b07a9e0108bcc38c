"""How much work a Jacobian may take, and how long its formulas may be. Effort is counted, never timed.

`TERMS` count the terms of expanded polynomials, and `SIZE`s the names and numbers of a written formula. A budget that
runs out leaves a condition in the answer, which stays necessary and sufficient.
"""

# Entries
ENTRY_TERMS = 40  # a longer fraction is written term by term
ONE_FRACTION_TERMS = 12  # a general entry that may read better as one fraction
ENTRY_SIZE = 30  # about two lines: a longer entry in the parameters earns no preference
WRITTEN_SLACK = 1.5  # writing is the slow step, so a sum this much longer than the shortest is not written
PARAMETER_SLACK = 2  # the same for a sum in the parameters, whose terms may yet be grouped
ENTRY_WEIGHT = 0.8  # an entry in the parameters alone counts as this share of its length
EIGENVALUE_WEIGHT = 0.45  # and an eigenvalue as less, since it becomes a condition

# The characteristic polynomial
POLYNOMIAL_TERMS = 600  # expanded in the model's names, to look for factors
BLOCK_TERMS = 100  # the entries of a block together; longer ones would pass that limit
COEFFICIENT_TERMS = 300  # a longer coefficient is not factored to see whether it is short
DIRECT_TERMS = 14  # additions in a factored coefficient that may read better in the model's names than in the entries'
DIRECT_SIZE = 22  # the same, once it is written
FACTORED_SIZE = 44  # a coefficient of a factor may be longer, since the factors have simpler conditions
DEFLATED_ORDER = 4  # dividing out a known root lengthens each coefficient by the one before
UNSIMPLIFIED_ORDER = 6  # a larger block is too slow to expand a second time in search of factors
ROUTH_DEGREE = 6  # from here on Hurwitz determinants are longer than Routh's array
NAMED_TERMS = 60_000  # a coefficient in the entries' names
DENSE_ORDER = 7  # from this order on, a dense block is not expanded at all
DENSE_ENTRIES = 3  # a block is dense if its rows have more non-zero entries than this, on average
JUDGED_ORDER = 5  # the signs of a larger block's Hurwitz quantities are seldom provable, and trying is slow

# What is printed
CONDITIONS_SIZE = 150  # Routh-Hurwitz conditions with their definitions: about a third of a page
ALWAYS_PRINTED_ORDER = 3  # the conditions of a cubic are expected, whatever their length
NECESSARY_ORDER = 2  # where the conditions are incomplete anyway, only those of a factor this small are printed
CROSSING_SIZE = 130  # the null vectors and the coefficients a and b together
PROOF_CROSSING_SIZE = 400  # the same in a proof, which may take a page
PROOF_VALUE_TERMS = 60  # a quantity whose value in the parameters is shown as the reason for its sign
PROOF_VALUE_SIZE = 70  # the same, once it is written
CROSSING_RESIDENTS = 2  # disease-free equilibria; an epidemic model has one, or two if its vector can die out
CROSSING_TERMS = 1_500  # in working those out
BACKWARD_SLACK = 2  # the condition a > 0 may be so many times too long, since its parts can still be named

# Criteria
QUANTITY_TERMS = 4_000  # a Hurwitz quantity that is expanded to find its sign
CHEAP_ENTRY_TERMS = 45  # entries that are longer together do not expand to anything that can be read
FACT_TERMS = 150  # a condition that is assumed in order to settle another
FACTORED_TERMS = 1_500  # a longer quantity is not factored in search of such a condition
CONDITION_TERMS = 30  # a condition that is written out
NAMED_CONDITION_SIZE = 26  # what "A1*A2 > A3" costs a reader, who must look up the names
PARAMETER_WEIGHT = 0.6  # a condition in the parameters alone counts as this share of its length
PARAMETER_SIZE = 40  # but only up to three lines

# The sublinearity argument
SUBLINEAR_COORDINATES = 27  # changes of coordinates: three for each of three susceptible classes
SUBLINEAR_CLASSES = 7  # with linear rates; each subset of them is tried as the rest of a population
SUBLINEAR_TERMS = 30  # a longer entry whose sign is not evident would make no readable proof

CAUSE_TERMS = 200  # in the coefficient a, above which it is not asked which parameters a backward bifurcation needs
