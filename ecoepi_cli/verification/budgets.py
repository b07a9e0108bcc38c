"""How much effort the check of one claim may take. All is counted, so that results repeat."""

# Terms in one condition or Hurwitz determinant, written out. The sign prover gives up at about twice this.
CONDITION_TERMS = 2_000

# Terms in a quantity that is factored, to be used as a fact or to have its sign proved. Longer ones take seconds.
FACT_TERMS = 150

# Parameter sets in which a counterexample is sought. A set takes milliseconds to solve exactly, and a hundred
# times as long to search.
EXACT_TRIALS, SEARCHED_TRIALS = 400, 25
SETS_OF_A_SCENARIO = 10
TRIALS_BEFORE_ONE_MORE_MOVES = 15  # parameters leave their defaults one by one, so that counterexamples stay short

# Values of a bare polynomial's coefficients that are tried, and the most names whose three signs are all gone through.
POLYNOMIAL_TRIALS, MOST_SIGNED_NAMES = 2_000, 7

# Pieces into which the box around a printed point is cut, to show that it holds no equilibrium.
BOXES = 400

# States at which a Lyapunov function is tried, for each parameter set.
STATES_OF_A_TRIAL = 18

# Room in the ring for each root or function: it is met as typed, in its standard form, and again at a point.
VARIABLES_AN_ATOM = 4
