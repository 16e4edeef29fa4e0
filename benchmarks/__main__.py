"""./run benchmark NAME [--json]"""

import argparse
import importlib
import json
import os
import sys

from hamilton_alloc.errors import RunError
from hamilton_alloc.package import NO_CACHE_VARIABLE


def main() -> int:
    parser = argparse.ArgumentParser(prog="./run benchmark", description="Measure one benchmark.")
    parser.add_argument(
        "name", choices=["allocation", "clock", "coverage", "fleet", "report", "search", "view"]
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    arguments = parser.parse_args()
    os.environ[NO_CACHE_VARIABLE] = "1"
    try:
        figures = importlib.import_module(f"benchmarks.{arguments.name}").measure()
    except RunError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    if arguments.json:
        print(json.dumps(figures))
    else:
        for name, value in figures.items():
            print(f"{name:32} {value:.4g}" if isinstance(value, float) else f"{name:32} {value}")
    return 0


sys.exit(main())
