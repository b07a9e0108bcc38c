"""Limits on input, far above real use. They turn a hang or an exhausted memory into a clear error.

docs/formats.md lists them.
"""

# Files.
FILE_BYTES = 5_000_000
YAML_DEPTH = 40
YAML_NODES = 200_000  # counted with aliases expanded
WORKBOOK_BYTES = 20_000_000  # once the workbook is unpacked
WORKBOOK_CELLS = 1_000_000

# Formulas.
EXPRESSION_DEPTH = 50  # of brackets, powers and quotients within each other
EXPRESSION_SIZE = 5_000  # names and numbers, counted with `let` names expanded
EXPONENT = 100  # the largest that is multiplied out
NUMBER_DIGITS = 300  # also the largest power of ten, which keeps a number within the range of a float

# Models and their values.
STATES = 50
PARAMETERS = 1_000
PARAMETER_SETS = 100_000
PIECES = 64  # regions into which switches in the states cut the orthant

# Computations.
POLYNOMIAL_TERMS = 2_000_000
SIMULATION_STEPS = 2_000_000
SIMULATION_SAMPLES = 1_000_000
SWITCHING_TIMES = 100_000  # in one simulation
TIMEOUT_SECONDS = 60  # unless the user sets another

# Figures.
MAP_CELLS = 1_000  # along one axis
PHASE_STARTS = 100  # starting points in one phase portrait
PANELS = 36  # in one figure
