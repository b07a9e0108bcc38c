"""How much work a face may take, and how long a formula may be. Effort is counted, never timed, so results repeat.

`TERMS` count the terms of expanded polynomials, and `SIZE`s the names and numbers of a written formula. A budget that
runs out makes an answer longer or less decided, never wrong.
"""

# Elimination
LINEAR_TERMS = 5_000  # substitution is cheap, and long polynomials often factor into short ones
LARGE_FACE = 6  # states and parameters: with more of both, solving for the forces of infection does better
LARGE_FACE_TERMS = 1_000  # so on such a face only a short answer is sought
DIVISION_TERMS = 300  # pseudo-division squares the length at each step
REDUCED_STEP_TERMS = 40  # where elimination gives up, only steps that a reader can follow are taken
INVERSION_TERMS = 600  # with exp, log or roots, which factoring cannot shorten
INFEASIBLE_TERMS = 200  # solutions that are never non-negative are shown only if they come cheaply
ORDERS_TRIED = 5  # unknowns tried as the last; the infected come first, and the best is nearly always among them
DOUBTFUL_STEP_COST = 6  # in terms: a formula of unknown sign brings a condition of about that length
INFECTED_UNKNOWN_WEIGHT = 3  # of an answer's length: authors solve for an infected state, even if that is longer
OTHER_UNKNOWN_WEIGHT = 4  # so an answer in another state must be a quarter shorter to be chosen

# Signs
REDUCTION_TERMS = 1_500  # a quantity put in terms of the remaining unknowns; the sign prover fails on longer ones
ZERO_TEST_TERMS = 30_000  # a test for zero needs no search, so it can afford more
CONDITION_TERMS = 400  # a coordinate that is factored to find when it is positive
FACTOR_TERMS = 24  # a factor that is stated as a condition; with a longer one the condition is just "x > 0"
ROOT_TERMS = 250  # a polynomial to which Descartes' rule is applied
MOST_FACTORS = 7  # of open sign, since every choice of their signs is tried
MOST_OPEN_COEFFICIENTS = 4  # whose joint signs are tested for consistency; up to twice as many are just enumerated

# Writing
ALTERNATIVES_TERMS = 40  # "(A and B) or (C and D)" fills about four lines
COORDINATE_TERMS = 60  # beyond this a coordinate is given in other states
COORDINATE_GROWTH = 4  # it is also given in other states if the parameters multiply its terms by more than this
SOLVED_RATE_TERMS = 20  # a longer rate, solved for a state, never gives its shortest formula
TERMWISE_DIVISOR_TERMS = 3  # a longer divisor is not repeated under each term of a sum
SIGNED_STATES = 4  # with more, the signs of brackets take long to prove, and the row is printed in another form
COORDINATE_SIZE = 16  # fits a line: such a formula in the parameters is always taken; also caps a sum of rates' terms
PARAMETER_PREFERENCE = 1.4  # a formula in the parameters alone is worth this much more length
HIDDEN_SIGN_PENALTY = 2  # on the length of a formula that hides why a coordinate is always positive
EQUATION_TERMS = 12  # a longer polynomial never beats the typed equation
NAMED_SUM_SIZE = 9  # a sum that occurs twice is worth a name
INLINE_COEFFICIENTS_SIZE = 12  # coefficients that are shorter together than their names and definitions
DISCRIMINANT_TERMS = 8  # so short a quadratic may have a discriminant that factors

# Naming: a model within both limits is solved in symbols in about the time that the program takes to start
SMALL_FACES = 16
SMALL_PARAMETERS = 24
