"""Runs a command, and writes its seconds and peak megabytes to standard error.

It is a process of its own because a child's peak memory starts from that of its parent.
"""

import json
import os
import sys
import time

if __name__ == "__main__":
    start = time.perf_counter()
    _, status, usage = os.wait4(os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ), 0)
    unit = 2**20 if sys.platform == "darwin" else 2**10
    print(json.dumps([time.perf_counter() - start, usage.ru_maxrss / unit]), file=sys.stderr)
    sys.exit(os.waitstatus_to_exitcode(status))
