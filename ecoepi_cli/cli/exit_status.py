"""The numbers with which a command can end. They are part of the released interface."""

DONE = 0
CLAIM_REFUTED = 1
BAD_INPUT = 2
UNFINISHED = 3  # a limit was reached, or something is undecided
FAULT = 70  # of ecoepi itself; the number is EX_SOFTWARE of sysexits.h

# As shells do, 128 plus the number of the signal.
INTERRUPTED = 130
PIPE_CLOSED = 141
TERMINATED = 143
