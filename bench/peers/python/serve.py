"""Reads one JSON request a line from standard input, and writes one answer a line. The argument names the peer.

The first line written has the versions. An answer is `{"unsupported": ...}` if the peer cannot express the request.
"""

import importlib
import json
import os
import platform
import sys

from problem import Unsupported

# Each peer has a module here, with a function `solve`, and a library.
_LIBRARIES = {"cpsat": "ortools", "metis": "pymetis"}


def main(peer: str) -> None:
    # Whatever a native library prints must not get among the answers.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())

    library = importlib.import_module(_LIBRARIES[peer])
    solve = importlib.import_module(peer).solve

    version = getattr(library, "__version__", None) or library.version
    greeting = {"version": f"{_LIBRARIES[peer]} {version}, Python {platform.python_version()}"}
    print(json.dumps(greeting), file=answers, flush=True)
    for line in sys.stdin.buffer:
        try:
            answer = solve(json.loads(line))
        except Unsupported as reason:
            answer = {"unsupported": str(reason)}
        print(json.dumps(answer), file=answers, flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
