"""`report` on a one-minute and a ten-minute bag of 100 robots."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from hamilton_alloc.analysis import simulate
from hamilton_alloc.scenario import load_scenario

from ._tools import say
from ._worlds import write_districts

_REPORT_AND_MEMORY = """
import sys
from benchmarks._tools import peak_memory_mb
from hamilton_alloc.cli.main import main
assert main(["report", *sys.argv[1:]]) == 0
print(peak_memory_mb())
"""


def measure() -> dict[str, float]:
    figures = {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        scenario = load_scenario(write_districts(folder / "districts.yaml", 10, last_event=600))
        for minutes in (1, 10):
            say(f"recording {minutes} min")
            bag, out = folder / f"bag_{minutes}", folder / f"report_{minutes}"
            simulate(scenario, timeout=60 * minutes, record=bag)
            started = time.perf_counter()
            command = [sys.executable, "-c", _REPORT_AND_MEMORY, str(bag), "--out", str(out)]
            printed = subprocess.check_output(command, text=True)
            figures[f"report_{minutes}_min_s"] = time.perf_counter() - started
        return {
            "growth": figures["report_10_min_s"] / figures["report_1_min_s"],
            "memory_mb": float(printed.split()[-1]),
            "html_mb": (out / "report.html").stat().st_size / 2**20,
            "bag_mb": sum(file.stat().st_size for file in bag.iterdir()) / 2**20,
            **figures,
        }
