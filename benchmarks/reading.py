"""How long an hour of 16 channels at 250 Hz takes to read, and how that grows.

    python -m benchmarks.reading [HOURS...]

The files are made-up noise. Each is read in a process of its own, imports included.
"""

import json
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from bcid.config import Config
from bcid.loop.engine import Engine
from bcid.loop.records import Samples
from bcid.recording import xdf_chunks
from bcid.recording.encoder import Encoder
from bcid.recording.exports import export_file
from bcid.recording.layout import Stream
from bcid.recording.readers import read_contents
from bcid.recording.readers.options import ReadOptions
from bcid_drivers.source import StreamInfo

RATE_HZ, CHANNELS = 250, tuple(f"Ch{n + 1}" for n in range(16))
BLOCK_UV = np.random.default_rng(0).normal(20_000, 30, (256, len(CHANNELS)))

MEASURE = """
import json, re, sys, time
from pathlib import Path
path = Path(sys.argv[1])
{}
peak_kb = re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())[1]
print(json.dumps([time.process_time(), int(peak_kb) / 1e3]))
"""
OURS = "from bcid.recording.readers import read_recording; read_recording(path)"
PYXDF = "import pyxdf; pyxdf.load_xdf(path, synchronize_clocks=False, dejitter_timestamps=False)"


def write_session(path: Path, rows: int) -> None:
    """With several chunks of each stream a second, as the recorder writes them."""
    stream = StreamInfo(RATE_HZ, CHANNELS)
    engine = Engine(stream, Config(), None)
    encoder = Encoder(engine)
    facts = dict.fromkeys(("protocol", "config", "fingerprint", "model_sha256"))
    widths = {Stream.Decisions: 3 + len(engine.signals), Stream.Commands: 3, Stream.Telemetry: 5}
    with path.open("wb") as file:
        file.write(encoder.begin(facts | {"stream": {"rate_hz": RATE_HZ}}))
        for start in range(0, rows, 60):
            file.write(encoder.encode([Samples(np.arange(start, start + 60), BLOCK_UV[:60])]))
            hops_s = np.arange(start, start + 60, 10) / RATE_HZ
            for number, width in widths.items():
                file.write(xdf_chunks.numbers(number, hops_s, np.zeros((len(hops_s), width))))
        file.write(encoder.end({}))


def write_bdf(path: Path, rows: int) -> None:
    export_file(read_contents(path.with_name("session"), ReadOptions()), path.with_suffix(".bdf"))
    path.with_suffix(".bdf").rename(path)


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
WRITERS = {
    "session": write_session,
    "BDF": write_bdf,
    "CSV": text(f"time_s,{','.join(CHANNELS)}\n", "{s:.3f},{uv}\n", "{:.3f}".format),
    "OpenBCI GUI": text(
        GUI_HEADER, "{n},{uv}" + ", 0.0" * 13 + ", {ms}, 0.0, 12:00:00.000\n", repr
    ),
    "SD card": text("", "{n:02X},{uv}\n", lambda uv: f"{round(uv * 44.7):06X}"),
}


def measure(code: str, path: Path) -> str:
    command = [sys.executable, "-c", MEASURE.format(code), str(path)]
    cpu_s, peak_mb = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    return f"{path.stat().st_size / 1e6:,.0f} | {cpu_s:.1f} | {peak_mb:,.0f}"


def main() -> None:
    print("| File | Hours | Size, MB | CPU, s | Peak memory, MB |\n|---|---|---|---|---|")
    for hours in map(float, sys.argv[1:] or ["1", "10"]):
        with TemporaryDirectory() as folder:
            for name, write in WRITERS.items():
                write(path := Path(folder, name), round(hours * 3600 * RATE_HZ))
                print(f"| {name} | {hours:g} | {measure(OURS, path)} |", flush=True)
                if name == "session":
                    print(
                        f"| the same, by pyxdf | {hours:g} | {measure(PYXDF, path)} |", flush=True
                    )
                else:
                    path.unlink()


if __name__ == "__main__":
    main()
