"""Times contenders in turn, and samples a backend's memory."""

import re
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from .case import CALL, CONTENDERS, SCAN, Case, Statements, counted
from .context import Context
from .session import BenchError, Session, progress
from .verify import Verified, verify

TOO_HARD = {"53200": "out of memory", "54000": "over a limit", "57014": "out of time"}
# A short statement is repeated for about this long in each of its turns.
TURN_SECONDS = 0.05


@dataclass
class Result:
    case: Case
    verified: Verified
    seconds: dict[str, float]
    bytes_per_row: float

    def ratio(self, rival: str, contender: str = CALL) -> float | None:
        if rival in self.seconds and contender in self.seconds:
            return self.seconds[contender] / self.seconds[rival]
        return None


def take_turn(session: Session, sql: str) -> float:
    times: list[float] = []
    while sum(times) < TURN_SECONDS:
        start = time.perf_counter()
        session.run(sql)
        times.append(time.perf_counter() - start)
    return median(times)


def time_in_turn(entries: Sequence[tuple[Session, str]], runs: int) -> list[float]:
    """Median seconds.  Taking turns spreads the machine's drift over all entries."""
    rounds = [[take_turn(*entry) for entry in entries] for _ in range(runs)]
    return [median(times) for times in zip(*rounds)]


def private_bytes(pid: int) -> int:
    found = re.search(r"RssAnon:\s*(\d+) kB", Path(f"/proc/{pid}/status").read_text())
    if found is None:
        raise BenchError(f"backend {pid} has exited")
    return int(found[1]) * 1024


def peak_memory(session: Session, sql: str) -> int:
    """How far the statement raises a fresh backend's private resident memory.

    The kernel's own high-water mark would include the shared buffers read, so
    this samples.  Parallel workers are not counted.
    """
    pid = session.value("SELECT pg_backend_pid()")
    before = peak = private_bytes(pid)
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(session.run, sql)
        while not running.done():
            peak = max(peak, private_bytes(pid))
            time.sleep(0.0002)
        running.result()
    return peak - before


def measure(
    context: Context, cases: Sequence[Case], contenders: Sequence[str] = CONTENDERS
) -> list[Result]:
    """Verifies the cases, which also warms the caches, then times them together."""
    results = []
    entries: list[tuple[Session, str]] = []
    owners: list[tuple[Result, str]] = []
    with ExitStack() as stack:
        for case in cases:
            progress(f"checking {case.name}")
            session = stack.enter_context(context.connect(case.schema))
            statements = Statements(session, case)
            verified = verify(statements)
            timed = {name: counted(sql) for name, sql in verified.selects.items()}
            timed[SCAN] = statements.bare_scan()
            with context.connect(case.schema) as fresh:
                peak = peak_memory(fresh, statements.call_for_one_row)
            result = Result(case, verified, {}, peak / statements.count_rows())
            results.append(result)
            for name in contenders:
                if name in timed:
                    entries.append((session, timed[name]))
                    owners.append((result, name))
        progress("timing")
        for (result, name), seconds in zip(owners, time_in_turn(entries, context.runs)):
            result.seconds[name] = seconds
    return results
