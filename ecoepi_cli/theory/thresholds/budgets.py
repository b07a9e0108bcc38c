"""How much work a threshold may take, and how long it may be. Effort is counted, never timed.

`TERMS` count the terms of expanded polynomials, and `SIZE`s the names and numbers of a written formula. A budget that
runs out leaves a threshold unsolved or undecided, never wrong.
"""

# Solving
WORKING_TERMS = 1_500  # a quantity with the coordinates put in
SOLVED_TERMS = 90  # a longer equation has no solution that can be read, however it is grouped
UNGROUPED_SIZE = 260  # an equation with more names, once it is factored, has no readable solution
SOLVED_SIZE = 75  # a solution with the names that it introduces: about five lines
INLINE_SIZE = 10  # coefficients that are shorter together than their names and definitions
SOLVED_ORDER = 4  # the Hurwitz determinant of a larger factor is not expanded
SIDE_TERMS = 60  # a condition at the threshold whose sign is examined
SIDE_SIZE = 45  # all such conditions together; with longer ones, it is just said that the equilibrium must exist
SIGNED_TERMS = 400  # a longer quantity is not factored to look for its sign

# What is printed
QUANTITY_TERMS = 40  # one of Sotomayor's quantities, or the speed of a crossing, before it is written
QUANTITY_SIZE = 45  # such a quantity once it is written: about three lines
VECTORS_SIZE = 90  # the two null vectors together
ENTRY_SIZE = 6  # a longer entry of a null vector gets a name, since a vector is not broken across lines
STATES_WEIGHT = 2.5  # a formula in the states must be this much shorter than one in the parameters
UNSOLVED_SIZE = 170  # an unsolved threshold with its definitions: about a third of a page

# The search for a witness
SEARCHED_SIZE = 6_000  # longer conditions take too long to evaluate
PARAMETRISATION_TERMS = 300  # an equilibrium equation, once others are put into it
SAMPLES = 2_000  # enough to meet a region of a few in a thousand
ROUNDS = 10  # times that new samples are drawn near the best ones, to reach a smaller region
PARENTS = 40  # the best samples on each side of the threshold, near which the new ones are drawn
BRACKETS = 24  # pairs of samples that are bisected together
BISECTIONS = 36  # to a box that interval arithmetic can judge, yet well above rounding errors
BOXES_TRIED = 12  # more than one, since the marker may also vanish where the equilibrium degenerates
