"""The `eupnea` command. Exit status: 0 a result; 2 a wrong call or an unreadable file; 3 no valid result."""

import io
import os
import sys
from collections.abc import Sequence

from ..core.errors import EupneaError


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # An old console has no sign for CO₂.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Our matrices are small, and its idle threads spin.
    try:
        from .arguments import parse

        options = parse(sys.argv[1:] if arguments is None else arguments)
        from .commands import COMMANDS

        status = COMMANDS[options.command](options)
        sys.stdout.flush()
    except EupneaError as error:
        print(f"eupnea: {' '.join(str(error).splitlines())}", file=sys.stderr)
        return 2
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Whoever was reading has had enough.
        return 0
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        if os.environ.get("EUPNEA_DEBUG"):
            raise
        print(f"eupnea: internal error ({type(error).__name__}: {error}). EUPNEA_DEBUG=1 shows where.", file=sys.stderr)
        return 1
    return status
