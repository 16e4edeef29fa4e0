"""The entry point. It imports little, so that --help and Ctrl-C answer at once."""

import importlib
import json
import os
import signal
import sys
from collections.abc import Sequence

from ..errors import InputError, RunError
from ._arguments import parser

_MODULES = {
    "check": "planning",
    "curve": "planning",
    "plan": "planning",
    "demo": "running",
    "simulate": "running",
    "replay": "recordings",
    "report": "recordings",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Return 0 when done, 1 on failure or if a run did not settle, and 2 for bad input."""
    arguments = parser().parse_args(argv)
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # A name must not fail to print in any locale.
            stream.reconfigure(errors="backslashreplace")
    try:
        module = importlib.import_module(f"._{_MODULES[arguments.verb]}", __package__)
        outcome = getattr(module, arguments.verb)(arguments)
        print(json.dumps(outcome.summary) if arguments.json else outcome.text, flush=True)
        return 130 if outcome.was_interrupted else 0 if outcome.is_success else 1
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (InputError, RunError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print("\ninterrupted", file=sys.stderr)
        return 130
    finally:
        signal.signal(signal.SIGTERM, before)
