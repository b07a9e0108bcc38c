"""How much work a statement of existence may take, and how long it may be. Effort is counted, never timed.

`TERMS` count the terms of expanded polynomials, and `SIZE`s the names and numbers of a written formula. A budget that
runs out leaves a weaker statement, never a wrong one.
"""

CHAIN_TERMS = 500  # a state in terms of the unknown; a longer one gives a polynomial that nobody reads
WORST_RANK = 500  # stands for an unknown degree or number of roots, and is larger than any that is met
MOST_UNKNOWNS_TRIED = 4  # states tried as the unknown, after the forces of infection
MOST_LAST_TRIED = 4  # for each, the equations of the first states are tried as the last, besides its own
SMALL_FACE = 4  # up to this many states, no constant needs a name
LARGE_FACE = 7  # with more states, the first chain in a force of infection is kept
CHAINS_COUNTED = 3  # counting roots is the slow step, so only the most promising chains get it
NAMED_CONSTANT_DEGREE = 5  # a sum of products with this many factors in all is named, as c1
SLOPE_TERMS = 60  # a polynomial whose slope is examined at its own roots
SUFFICIENT_TERMS = 10  # a coefficient whose sign is offered as a condition for uniqueness
MOST_SUFFICIENT = 2  # such conditions, of which more would seldom hold together
QUADRATIC_SIZE = 60  # a quadratic is shown up to this length, since its discriminant is part of the answer
FORCE_POLYNOMIAL_TERMS = 45  # a longer polynomial in a force of infection gives way to the equation of that force
APPENDIX_DEGREE = 4  # papers give the coefficients and the table of signs up to a quartic
APPENDIX_TERMS = 400  # the coefficients of a longer polynomial would fill more than a page
PROOF_FORMULA_SIZE = 60  # a step of a proof of uniqueness, in which only constants have names
SHORT_EQUATION_TERMS = 8  # authors solve for an infected state, unless its equation is longer than this
PLAIN_SIZE = 14  # a coordinate in the parameters that needs no second attempt
CONDITION_SIZE = 10  # a bound on the unknown; with a longer one the condition is just that the states are positive
MOST_ROWS = 40  # a longer list is data, not a section of a paper, and its names hold for one row each
PLAIN_EPIDEMIC_STATES = 3  # an endemic equilibrium with no more states reads well in the parameters alone
FUNCTION_DEGREE = 2  # in ranking chains, an exponential or a power counts as this many more degrees
INLINE_SIZE = 12  # coefficients that are shorter together than their names and definitions
UNCLEAR_SIGN_WEIGHT = 2  # a formula that hides why its state is positive counts as this many times as long
