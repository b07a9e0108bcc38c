"""How hard a proof is looked for, and how long it may be. Effort is counted, so that results repeat.

The length of a polynomial is its number of terms. The size of a written formula is its number of names.
"""

# The search
SAMPLES = 60  # equilibria at seeded parameter values, by which one candidate proof is preferred to another
SOLVED_SAMPLES = 16  # parameter sets that are solved instead, where the equations give no such equilibrium
PARTIAL_PROOFS = 12  # that are carried further, for one equilibrium
WITNESSES = 4  # parameter sets that are solved in search of bistability or oscillation
WITNESS_STATES = 6  # a larger model takes too long to solve at each of them

# Lyapunov functions
ABSENT_STATES = 3  # in a Volterra function beside the present ones; a larger group is left to its linear function
WEIGHT_CHOICES = 150  # sets of terms that the weights of a Volterra function are asked to cancel
WEIGHT_SAMPLES = 4  # samples at which each such set is tried
WEIGHTINGS = 3  # of those that pass, the ones that are then proved in symbols
SHAPE_CHOICES = 12  # ways to give each state a logarithmic or a quadratic term
CYCLE_TERMS = 14  # terms among which those of one inequality of the means are looked for
MIXED_STATES = 4  # in a quadratic form for compartments, whose cross terms no weights cancel in a longer chain
FORM_STATES = 3  # states that a quadratic form with varying coefficients may couple
FORM_TERMS = 90  # in the coefficients of such a form; its minors would give hypotheses that nobody could read

# Polynomials
SIGNED_TERMS = 300  # in a quantity whose sign is to follow from hypotheses
THOROUGH_TERMS = 80  # in one whose greatest value over the states is looked for
ELIMINATION_TERMS = 300  # in one polynomial, when the equilibrium equations are solved

# Hypotheses
CONDITIONS = 4  # a theorem with more hypotheses is of no use
CYCLE_CONDITIONS = 6  # for a cycle, before any are dropped; with few unstable samples, trying to is slow
RAW_CONDITIONS = 12  # for one sign, before those that follow from the others are dropped, which is slow
TERM_COST = 0.96  # the share of its coverage that a proof is credited with, for each term of a restrictive hypothesis
ONLY_SHARP = 0.999  # a floor on the merit that only hypotheses which hold at every sample pass
CONDITION_TERMS = 40  # in one hypothesis, multiplied out
CONDITION_SIZE = 30  # names in one hypothesis, as written
NO_INTERIOR_SIZE = 18  # in all the hypotheses that rule out an interior point; with more, it is not worth its page
NAMED_SIZE = 18  # a longer hypothesis is written in the weights, where it can be
FACTOR_SIZE = 8  # names in the factor of R0 - 1 that a linear function is left with
BOUND_SIZE = 10  # names in a bound on a state; a longer one makes the hypotheses unreadable
INLINE_WEIGHT = 3  # names in a weight that is written where it stands
EXPLICIT_SLACK = 8  # names that a hypothesis may gain by being put in the parameters alone
