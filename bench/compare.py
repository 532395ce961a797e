#!/usr/bin/python3
"""Runs malariahpc beside its peers on jobs/benchmark.toml with one thread, checks that all agree, and prints the ratios.

Needs Debian's g++, python3-numpy and python3-numba. Usage: bench/compare.py [ROUNDS]
malariahpc and the C++ programs are timed from start to exit; Python's imports and compilation are left out.
"""
import csv
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PEERS = ROOT / "bench" / "peers"
STEPS, MANY_PATHS, FEW_PATHS = 1000, 4_000_000, 102_400


def timed(*command):
    began = time.perf_counter()
    output = subprocess.run([str(word) for word in command], check=True, stdout=subprocess.PIPE, text=True).stdout
    return output, time.perf_counter() - began


def product(work, precision):
    """The rate, and the mean and sd of I_h on day 100."""
    out = work / "results"
    _, seconds = timed(ROOT / "run.sh", "run", ROOT / "jobs" / "benchmark.toml", "--out", out, "--overwrite", "--quiet", "--backend", "cpu",
                       "--threads", 1, "--set", f"ensemble.paths={MANY_PATHS}", "--set", f"ensemble.precision={precision}")
    timed(ROOT / "run.sh", "export", out)
    with open(next(out.rglob("series.csv")), encoding="utf-8-sig", newline="") as table:
        row = next(row for row in csv.DictReader(table) if row["variable"] == "I_h" and float(row["time"]) == 100)
    return MANY_PATHS * STEPS / seconds, float(row["mean"]), float(row["sd"])


def peer(command, paths):
    """The rate and the mean."""
    output, seconds = timed(*command, paths)
    mean, *own_seconds = map(float, output.split())
    return paths * STEPS / (own_seconds[0] if own_seconds else seconds), mean


def main(rounds, work):
    cpp, python = work / "peer", [sys.executable, PEERS / "peer.py"]
    wide = ["-mprefer-vector-width=512"] if platform.machine() == "x86_64" else []
    timed("g++", "-std=c++20", "-O3", "-march=native", "-ffast-math", *wide, PEERS / "peer.cpp", "-o", cpp)
    timed(ROOT / "run.sh", "--version")
    peers = {
        "single": [("C++, vectorised, with statistics", [cpp, "single"], MANY_PATHS)],
        "double": [
            ("C++, vectorised, with statistics", [cpp, "double"], MANY_PATHS),
            ("C++, scalar", [cpp, "scalar"], FEW_PATHS),
            ("NumPy", [*python, "numpy"], FEW_PATHS),
            ("Numba", [*python, "numba"], FEW_PATHS),
        ],
    }

    print("| Program | Precision | Million path-steps a second | malariahpc is faster by |\n|---|---|---|---|")
    for precision, rivals in peers.items():
        ours, theirs = [], {name: [] for name, _, _ in rivals}
        for _ in range(rounds):
            rate, mean, sd = product(work, precision)
            ours.append(rate)
            for name, command, paths in rivals:
                rate, answer = peer(command, paths)
                if abs(answer - mean) > 4 * sd * (1 / paths + 1 / MANY_PATHS) ** 0.5:
                    sys.exit(f"{name} gives {answer} for I_h on day 100, and malariahpc {mean}: more than 4 standard errors apart")
                theirs[name].append(rate)
        print(f"| malariahpc | {precision} | {statistics.median(ours) / 1e6:.0f} | |")
        for name, rates in theirs.items():
            print(f"| {name} | {precision} | {statistics.median(rates) / 1e6:.0f} | {statistics.median(a / b for a, b in zip(ours, rates)):.2f} |", flush=True)
    print("\nAll agree on the mean of I_h on day 100 within 4 standard errors.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 3, Path(folder))
