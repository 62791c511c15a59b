"""A line of the table, and the measures that go into one."""

import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

MISSED = "**missed**"
NIGHT_S = 8 * 3600


@dataclass(frozen=True)
class Line:
    work: str
    target: str
    ours: str
    met: bool | None
    """None where there is no target."""
    peer: str = ""

    def __str__(self) -> str:
        verdict = {True: "met", False: MISSED, None: ""}[None if self.met is None else bool(self.met)]
        return f"| {self.work} | {self.target} | {self.ours} | {self.peer} | {verdict} |"


def seconds(work: Callable[[], object]) -> float:
    """By the wall clock."""
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def memory_mb(pid: int | str = "self", *, peak: bool = False) -> float:
    """Resident, of the whole process."""
    status = Path(f"/proc/{pid}/status").read_text()
    return int(re.findall(rf"{'VmHWM' if peak else 'VmRSS'}:\s*(\d+)", status)[0]) * 1024 / 1e6
