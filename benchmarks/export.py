"""Exporting a study, beside a plain loop of `pyxdf.load_xdf` over its files.

The study is one full pair session, played by bots, under 47 names. Its files are hard links.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

LOOP = """
import pathlib, sys, pyxdf
for path in pathlib.Path(sys.argv[1]).glob("*/*.xdf"):
    pyxdf.load_xdf(path)
"""


def measure(*arguments: object) -> tuple[float, float]:
    """Seconds, and the most megabytes in memory."""
    began, peak = time.perf_counter(), 0
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = psutil.Popen([sys.executable, *map(str, arguments)], **quiet)  # type: ignore[arg-type]
    while process.poll() is None:
        peak = max(peak, process.memory_info().rss)
        time.sleep(0.05)
    if process.returncode:
        sys.exit(f"Failed: {arguments}")
    return time.perf_counter() - began, peak / 1e6


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pairs", type=int, default=47)
    pairs = parser.parse_args().pairs
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        play = "--pair --bots --headless --speed 20 --participants A B --eeg sim --seed 1"
        measure("-m", "whackamole", *play.split(), "--sessions", scratch / "one")
        (session,) = (scratch / "one").iterdir()
        for count in (pairs, 10 * pairs):
            study = scratch / f"study-{count}"
            for number in range(count):
                shutil.copytree(session, study / f"pair-{number}", copy_function=os.link)
            out = scratch / f"out-{count}"
            ours_s, memory = measure(
                "-m", "whackamole", "export", study, "--format=segments", "--out", out
            )
            print(f"{count} pairs: {ours_s:.1f} s, {ours_s / count:.2f} s each, {memory:.0f} MB")
            if count == pairs:
                peer_s, memory = measure("-c", LOOP, study)
                print(f"  pyxdf loop: {peer_s:.1f} s, {memory:.0f} MB; ratio {ours_s / peer_s:.2f}")
