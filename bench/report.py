"""Timing, and printing the table."""

import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


def heading(name: str) -> None:
    print(f"\n## {name}\n")
    row("what", "Boskage", "peer", "peer's figure", "Boskage / peer")
    print("|---|---|---|---|---|")


def row(what: str, figure: str, peer: str = "", theirs: str = "", ratio: str = "") -> None:
    print(f"| {what} | {figure} | {peer} | {theirs} | {ratio} |", flush=True)


def timed(run: Callable[[], T]) -> tuple[float, T]:
    started = time.perf_counter()
    result = run()
    return time.perf_counter() - started, result
