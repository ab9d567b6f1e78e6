"""Time the commands that must be quick, from a cold interpreter."""

import statistics
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

BCID = [sys.executable, "-m", "bcid"]


def seconds(*arguments: str) -> float:
    began = time.perf_counter()
    subprocess.run([*BCID, *arguments], capture_output=True, check=True)
    return time.perf_counter() - began


def main(scratch: Path) -> None:
    socket = ["--socket", str(scratch / "socket")]
    serve = [*BCID, "serve", "--simulate", *socket]
    with subprocess.Popen(serve, cwd=scratch, stderr=subprocess.DEVNULL) as daemon:
        try:
            time.sleep(5)
            print("Start-up (median of 11; required: under 0.3 s)")
            for words, options in ((["--help"], []), (["ctl", "stop"], socket)):
                median_s = statistics.median(seconds(*words, *options) for _ in range(11))
                print(f"  bcid {' '.join(words):10}{median_s:.2f} s")
        finally:
            daemon.terminate()


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        main(Path(folder))
