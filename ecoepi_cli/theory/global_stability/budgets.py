"""How hard a proof is looked for, and how long it may be. Effort is counted, so that results repeat.

The length of a polynomial is its number of terms. The size of a written formula is its number of names and numbers.
"""

# The search
SAMPLES = 60  # equilibria at seeded parameter values, by which one candidate proof is preferred to another
SOLVED_SAMPLES = 16  # parameter sets that are solved instead, where the equations give no such equilibrium
LARGE_MODEL_SOLVED_SAMPLES = 4  # the same, with more than WITNESS_STATES states
PARTIAL_PROOFS = 12  # partial proofs that are carried further, for one equilibrium
WITNESSES = 4  # parameter sets that are solved in search of bistability or oscillation
WITNESS_STATES = 6  # a larger model takes too long to solve at each of them

# Special cases
VANISHING_PARAMETERS = 6  # candidates that are tried; each costs one more search
ONE_BY_ONE_STATES = 5  # beyond this, the parameters of one process are given back together, to save searches
SPECIAL_CASE_STATES = 10  # in a larger model the searches take too long

# Lyapunov functions
ABSENT_STATES = 3  # in a Volterra function beside the present ones; a larger group is left to its linear function
WEIGHT_CHOICES = 150  # sets of terms that the weights of a Volterra function are asked to cancel
WEIGHT_SAMPLES = 4  # samples at which each such set is tried
WEIGHTINGS = 3  # sets of weights that work at a sample, and are then tried in symbols
TERM_CHOICES = 12  # ways to give each state a logarithmic or a quadratic term
BRACKET_TERMS = 14  # terms that are searched for a group with the product 1, as in 3 - x - y - 1/(x y)
MIXED_STATES = 4  # compartments in a quadratic form; in a longer chain, no weights cancel the cross terms
FORM_STATES = 3  # states that a quadratic form with varying coefficients may couple
FORM_TERMS = 90  # in the coefficients of such a form; its minors would give hypotheses that nobody could read
THOROUGH_MULTIPLIERS = 4  # the shortest Dulac functions, for which bounds and greatest values are tried too

# Polynomials
SIGNED_TERMS = 300  # in a quantity whose sign is to follow from hypotheses
THOROUGH_TERMS = 80  # in one whose greatest value over the states is looked for
ELIMINATION_TERMS = 300  # in one polynomial, when the equilibrium equations are solved

# Hypotheses
CONDITIONS = 4  # a theorem with more hypotheses is of no use
CYCLE_CONDITIONS = 6  # in a proof of a cycle, before the redundant ones are dropped, which is slow
RAW_CONDITIONS = 12  # for one sign, before those that follow from the others are dropped, which is slow
DISCOUNT_PER_TERM = 0.96  # a factor in the merit, for each term of a hypothesis that fails at some sample
ONLY_SHARP = 0.999  # only hypotheses that hold at every sample have a greater merit
CONDITION_TERMS = 40  # in one hypothesis, multiplied out
CONDITION_SIZE = 30  # of one hypothesis, as written
NO_INTERIOR_SIZE = 18  # of all the hypotheses that rule out an interior point; larger ones are not worth the proof
NAMED_SIZE = 18  # a longer hypothesis is written in the weights, where it can be
FACTOR_SIZE = 14  # of the factor c, where a linear function's ceiling is written as c (R0 - 1)
BOUND_SIZE = 10  # of a bound on a state; a longer one makes the hypotheses unreadable
INLINE_WEIGHT = 3  # the size of a weight that is written where it stands, and gets no name
EXPLICIT_SLACK = 8  # the size that a hypothesis may gain by being put in the parameters alone
