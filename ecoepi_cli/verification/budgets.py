"""How much effort the check of one claim may take. All is counted, so that results repeat."""

# Terms in one condition or Hurwitz determinant, written out. The sign prover gives up at about twice this.
CONDITION_TERMS = 2_000

# Terms in a quantity that is factored, to be used as a fact or to have its sign proved. Longer ones take seconds.
FACT_TERMS = 150

# Parameter sets in which a counterexample is sought. A set takes milliseconds to solve exactly.
EXACT_TRIALS = 400

# Such sets where the equilibria must be searched for, which takes a hundred times as long.
SEARCHED_TRIALS = 25

# Solved parameter sets that are kept, since the next claim tries the same ones: enough for four supports.
CACHED_TRIALS = 4 * EXACT_TRIALS

# Parameter sets taken from one scenario, so that a long sweep does not use up the trials.
SETS_PER_SCENARIO = 10

# Parameters leave their defaults one by one, so that counterexamples stay short.
TRIALS_BEFORE_ONE_MORE_MOVES = 15

# Values of a bare polynomial's coefficients that are tried. Nothing is solved, so each is cheap.
POLYNOMIAL_TRIALS = 2_000

# The most names in a bare polynomial whose three signs are all gone through, which makes 3^7 = 2,187 cases.
MOST_SIGNED_NAMES = 7

# Boxes that are looked at, to show that the box around a printed point holds no equilibrium.
BOXES = 400

# Random states at which a Lyapunov function is tried, for each parameter set: six at each of three distances.
STATES_PER_TRIAL = 18

# Room in the ring for each root or function: it is met as typed, in its standard form, and again at a point.
VARIABLES_PER_ATOM = 4
