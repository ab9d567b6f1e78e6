"""The CPU time and peak memory of reading 16 channels at 250 Hz.

    python -m benchmarks.reading [--hours 1 10] [--only NAME...] [--keep FOLDER]

The first table gives the commands that stream a simulated closed-loop session. The second gives
`bcid.read` of one hour in each format, or of the shortest session if that is shorter. Each figure
comes from a process of its own, imports included. Ten hours need 6 GB of disk.
"""

import argparse
import json
import subprocess
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from bcid.decoders.model import Model
from bcid.recording import layout
from bcid.recording.recording import Recording
from bcid.training import DEFAULT_DECODER
from benchmarks import subject
from benchmarks.long_session import write_session

RATE_HZ = 250.0
CHANNELS = (
    *("FC1", "FC2", "C3", "Cz", "C4", "CP1", "CP2", "Pz"),
    *("Fz", "FCz", "C1", "C2", "CPz", "FC3", "FC4", "P3"),
)
BLOCK_UV = np.random.default_rng(0).normal(20_000, 30, (256, len(CHANNELS)))

# The peak is read from /proc, since ru_maxrss would include the parent's memory before the exec.
MEASURE = """
import atexit, json, re, sys, time
from pathlib import Path

@atexit.register
def report():
    peak_kib = re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())[1]
    print(json.dumps([time.process_time(), int(peak_kib) * 1024 / 1e6]))
"""
COMMAND_LINE = "import runpy; runpy.run_module('bcid', run_name='__main__')"
READ = "import bcid; bcid.read(sys.argv[1])"
PYXDF = """import pyxdf
pyxdf.load_xdf(sys.argv[1], synchronize_clocks=False, dejitter_timestamps=False)"""

COMMANDS = {
    "info": "info {session}",
    "verify": "verify {session}",
    "decode": "decode {model} {session} -o {out}/a.csv",
    "decode-cue": "decode {model} {session} -o {out}/a.csv --cue imagery",
    "export-bdf": "export {session} -o {out}/a.bdf",
    "export-fif": "export {session} -o {out}/a.fif",
    "export-csv": "export {session} -o {out}/a.csv",
    "export-bids": "export {session} -o {out}/bids --bids",
}
FORMATS = "formats"  # For --only, this names the second table.


@cache
def tape_and_model() -> tuple[Recording, Model]:
    tape = subject.simulate(CHANNELS, RATE_HZ)
    return tape, subject.fit(DEFAULT_DECODER, tape)


def session_in(folder: Path, hours: float) -> Path:
    """Return the folder of a session of this length, which is written if it is not there."""
    if not (session := folder / f"{hours:g}-hours").exists():
        with TemporaryDirectory(dir=folder) as scratch:
            write_session(Path(scratch, "session"), *tape_and_model(), hours * 3600)
            Path(scratch, "session").rename(session)
    return session


def text(header: str, line: str, cell: Callable[[float], str]) -> Callable[[Path, int], None]:
    def write(path: Path, rows: int) -> None:
        cells = [",".join(map(cell, row)) for row in BLOCK_UV.tolist()]
        with path.open("w") as file:
            file.write(header)
            file.writelines(
                line.format(
                    n=n % 256, s=n / RATE_HZ, ms=1_700_000_000_000 + 4 * n, uv=cells[n % 256]
                )
                for n in range(rows)
            )

    return write


GUI_HEADER = "%OpenBCI Raw EXG Data\n%Number of channels = 16\n%Sample Rate = 250 Hz\n"
TEXT_WRITERS = {
    "CSV": text(f"time_s,{','.join(CHANNELS)}\n", "{s:.3f},{uv}\n", "{:.3f}".format),
    "OpenBCI GUI": text(
        GUI_HEADER, "{n},{uv}" + ", 0.0" * 13 + ", {ms}, 0.0, 12:00:00.000\n", repr
    ),
    "SD card": text("", "{n:02X},{uv}\n", lambda uv: f"{round(uv * 44.7):06X}"),
}


def measure(code: str, *arguments: object) -> str:
    """Run the code, which must succeed, and return its CPU time and peak memory as two cells."""
    command = [sys.executable, "-c", MEASURE + code, *map(str, arguments)]
    printed = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
    cpu_s, peak_mb = json.loads(printed.splitlines()[-1])
    return f"{cpu_s:.1f} | {peak_mb:,.0f}"


def size_mb(path: Path) -> str:
    return f"{path.stat().st_size / 1e6:,.0f}"


def measure_commands(folder: Path, lengths_h: list[float], names: list[str]) -> None:
    print("| Command | Hours | Session, MB | CPU, s | Peak memory, MB |\n|---|---|---|---|---|")
    for hours in lengths_h:
        session = session_in(folder, hours)
        size = size_mb(session / layout.RECORDING_FILE)
        for name in names:
            with TemporaryDirectory(dir=folder) as out:
                paths = {"session": session, "model": session / layout.MODEL_FILE, "out": out}
                arguments = [word.format(**paths) for word in COMMANDS[name].split()]
                figures = measure(COMMAND_LINE, *arguments)
            print(f"| {name} | {hours:g} | {size} | {figures} |", flush=True)


def measure_formats(folder: Path, hours: float) -> None:
    def row(name: str, code: str, path: Path) -> None:
        print(f"| {name} | {hours:g} | {size_mb(path)} | {measure(code, path)} |", flush=True)

    print("| File, read whole | Hours | Size, MB | CPU, s | Peak memory, MB |")
    print("|---|---|---|---|---|")
    xdf = session_in(folder, hours) / layout.RECORDING_FILE
    row("session", READ, xdf)
    row("the same, by pyxdf", PYXDF, xdf)
    with TemporaryDirectory(dir=folder) as out:
        measure(COMMAND_LINE, "export", xdf, "-o", bdf := Path(out, "a.bdf"))
        row("its export to BDF", READ, bdf)
        for name, write in TEXT_WRITERS.items():
            write(path := Path(out, "a.txt"), round(hours * 3600 * RATE_HZ))
            row(name, READ, path)


def main() -> None:
    names = [*COMMANDS, FORMATS]
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--hours", type=float, nargs="+", default=[1, 10])
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    parser.add_argument("--keep", type=Path, help="Keep the sessions here, and use them again.")
    asked = parser.parse_args()
    with TemporaryDirectory() as scratch:
        (folder := asked.keep or Path(scratch)).mkdir(parents=True, exist_ok=True)
        if commands := [name for name in asked.only if name in COMMANDS]:
            measure_commands(folder, asked.hours, commands)
        if FORMATS in asked.only:
            print()
            measure_formats(folder, min(1, *asked.hours))


if __name__ == "__main__":
    main()
