"""Timing and memory readings that the benchmarks share."""

import re
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

ROOT = Path(__file__).resolve().parent.parent


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """Return the median wall time of `work`."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return median(times)


def peak_memory_mb(process: int | str = "self") -> float:
    """Return the most resident memory that a running process has had."""
    status = Path(f"/proc/{process}/status").read_text()
    return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) / 1024


def shared_out_memory_mb(process: int) -> float:
    """Return the memory of a process and its children, with shared pages split fairly."""
    own = re.findall(r"Pss:\s*(\d+)", Path(f"/proc/{process}/smaps_rollup").read_text())[0]
    children = Path(f"/proc/{process}/task/{process}/children").read_text().split()
    return int(own) / 1024 + sum(shared_out_memory_mb(int(child)) for child in children)


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
