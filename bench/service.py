"""The service beside its own empty route and the library, and Python beside Rust. Needs wrk.

All ask for random ranks in a set of 5e7 values. Contestants take turns, and the best round counts.
"""

import contextlib
import http.client
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import boskage
import numpy as np
from report import heading, row, timed

VALUES = 50_000_000
KEYS = np.random.default_rng(2).integers(512 * VALUES, size=1 << 20, dtype=np.uint64)
BATCH = 1 << 16

# Requests are made ahead, so that both routes cost wrk the same.
SCRIPT = """
local requests, at = {}, 0
function init()
  for path in io.lines("paths.txt") do requests[#requests + 1] = wrk.format("GET", path) end
end
function request()
  at = at % #requests + 1
  return requests[at]
end
"""


@contextlib.contextmanager
def serving(*arguments: str) -> Iterator[tuple[str, int]]:
    """Gives the server's address and its process id."""
    command = [os.environ["BOSKAGE"], "serve", "--listen", "127.0.0.1:0", *arguments]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            assert server.stderr
            yield (
                next(line for line in server.stderr if "//" in line).split("//")[1].strip(),
                server.pid,
            )
        finally:
            server.terminate()


def load(address: str, paths: list[str], seconds: int) -> float:
    """The requests a second, over 64 connections."""
    Path("paths.txt").write_text("\n".join(paths))
    Path("paths.lua").write_text(SCRIPT)
    command = ["wrk", "-t1", "-c64", f"-d{seconds}", "-s", "paths.lua", f"http://{address}"]
    report = subprocess.check_output(command, text=True)
    if "Non-2xx" in report or "Socket errors" in report:
        sys.exit(report)
    return float(re.findall(r"Requests/sec:\s*([\d.]+)", report)[0])


def beside_rust(what: str, ranks: Callable[[], int]) -> None:
    """Times `ranks`, which adds up those of all the keys, against `rank_many`."""
    ours = theirs = float("inf")
    for _ in range(5):
        timer = [os.environ["BOSKAGE_BENCH"], "time-ranks", "gaps.bsk", "keys.u64"]
        seconds, expected = subprocess.check_output(timer).split()
        theirs = min(theirs, float(seconds))
        for _ in range(3):
            taken, total = timed(ranks)
            ours = min(ours, taken)
            if total != int(expected):
                sys.exit(f"{what}: the ranks disagree")
    each = [f"{seconds * 1e9 / len(KEYS):.0f} ns" for seconds in (ours, theirs)]
    row(what, each[0], "rank_many in Rust", each[1], f"{ours / theirs:.2f}")


def requests() -> None:
    ranks = [f"/v1/files/gaps/rank?value={key}" for key in KEYS[:200_000]]
    with serving("gaps.bsk") as (address, _):
        rounds = [
            [load(address, paths, 3) for paths in (ranks, ["/healthz"] * len(ranks))]
            for _ in range(4)
        ]
        ours, empty = np.max(rounds, axis=0)
        row("single ranks", f"{ours:.0f} /s", "/healthz", f"{empty:.0f} /s", f"{ours / empty:.2f}")

        connection = http.client.HTTPConnection(address)

        def post(start: int) -> int:
            body, kind = (
                KEYS[start : start + BATCH].astype("<u8").tobytes(),
                "application/octet-stream",
            )
            connection.request("POST", "/v1/files/gaps/rank", body, {"Content-Type": kind})
            return int(np.frombuffer(connection.getresponse().read(), "<u8").sum())

        beside_rust(
            "raw batches of 65,536, one connection",
            lambda: sum(map(post, range(0, len(KEYS), BATCH))),
        )


def memory() -> None:
    Path("many").mkdir()
    for copy in range(5):
        shutil.copy("gaps.bsk", f"many/{copy}.bsk")
    paths = [f"/v1/files/{at % 5}/rank?value={key}" for at, key in enumerate(KEYS[:400_000])]
    with serving("many", "--memory", "32M") as (address, process):
        rate = load(address, paths, 15)
        peak = int(re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{process}/status").read_text())[0])
    size = 5 * os.path.getsize("gaps.bsk") >> 20
    row(f"{size} MiB of files in 32 MiB", f"{peak / 1024:.0f} MiB at most, {rate:.0f} ranks /s")


def python() -> None:
    gaps = boskage.Set("gaps.bsk")
    beside_rust("ranks of an array, from Python", lambda: int(gaps.rank(KEYS).sum()))


SECTIONS = {section.__name__: section for section in (requests, memory, python)}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        KEYS.astype("<u8").tofile("keys.u64")
        boskage.Set.from_values(
            np.random.default_rng(1).integers(1, 1025, VALUES).cumsum(), "gaps.bsk"
        )
        for name in sys.argv[1:] or SECTIONS:
            heading(name)
            SECTIONS[name]()
