"""./run benchmark NAME [MAP] [--json]"""

import argparse
import importlib
import json
import os
import sys
from pathlib import Path

from hamilton_alloc.errors import InputError, RunError
from hamilton_alloc.package import NO_CACHE_VARIABLE

NAMES = [
    "allocation",
    "clock",
    "coverage",
    "fleet",
    "report",
    "scale",
    "search",
    "steps",
    "travel",
    "view",
]


def main() -> int:
    parser = argparse.ArgumentParser(prog="./run benchmark", description="Measure one benchmark.")
    parser.add_argument("name", choices=NAMES)
    parser.add_argument("map", nargs="?", type=Path, help="for travel: a Nav2 map's YAML file")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    arguments = parser.parse_args()
    if arguments.map and arguments.name != "travel":
        parser.error("only travel takes a map")
    maps = [arguments.map] if arguments.map else []
    os.environ[NO_CACHE_VARIABLE] = "1"
    try:
        figures = importlib.import_module(f"benchmarks.{arguments.name}").measure(*maps)
    except (InputError, RunError) as error:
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


if __name__ == "__main__":
    sys.exit(main())
