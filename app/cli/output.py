"""What every command that lists or reports does alike."""

import json
import sys
from argparse import Namespace
from collections.abc import Callable


def show(options: Namespace, document: object, readable: Callable[[], str]) -> None:
    print(json.dumps(document, allow_nan=False) if options.json else readable())


def store_is_missing(options: Namespace) -> bool:
    """A listing says so and lists nothing, rather than make a store at a mistyped `--db`."""
    if options.db is None or options.db.expanduser().exists():
        return False
    print(f"eupnea: There is no store at {options.db}.", file=sys.stderr)
    return True
