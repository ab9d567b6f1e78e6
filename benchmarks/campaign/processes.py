"""The real command line as a process of its own, on the simulated rig's pseudo-terminals."""

import json
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from bcid.config import Config
from bcid.sim.pty_bench import PtyBench
from bcid.sim.world import Scene

_PATIENCE_S = 90.0
# These timings are generous enough for a busy machine.
_SETTINGS = '[source]\ndriver = "{}"\n[loop]\nbudget_ms = 200\n[motor]\nlease_ms = 250\n'
# The pause gives a motor that a busy machine interrupted another chance to start.
PROTOCOL = """version = 1
name = "passive"
[[blocks]]
repeat = 30
trials = [{ steps = [{ name = "on", seconds = 6, rpm = 30 }, { name = "off", seconds = 0.4 }] }]
"""


class LiveRig:
    """One bench, which outlives each command that is started on it."""

    def __init__(self, folder: Path, driver: str) -> None:
        self._folder = folder
        self._processes: list[subprocess.Popen[str]] = []
        (folder / "settings.toml").write_text(_SETTINGS.format(driver))
        (folder / "passive.toml").write_text(PROTOCOL)
        self.bench = PtyBench(Scene(Config()))

    @property
    def process(self) -> "subprocess.Popen[str]":
        return self._processes[-1]

    @property
    def session(self) -> Path:
        return self._folder / f"session-{len(self._processes)}"

    def pin(self, name: str) -> float:
        return self.bench.get(f"controller.exerciser.{name}")

    def record(self) -> None:
        self._start("record")
        self.until(lambda: self.bench.get("board.streaming"))
        first = self.bench.get("signal.samples")
        self.until(lambda: self.bench.get("signal.samples") > first + 250)

    def run(self, model: Path, *options: str) -> None:
        """Start `bcid run`, with a protocol that turns the pedals if it is armed."""
        ports = ("--controller", self.bench.controller_path)
        self._start("run", "--model", str(model), "--protocol", "passive.toml", *ports, *options)

    def pedal(self, model: Path, *options: str) -> None:
        self.run(model, "--arm", "--override-chance", "--override-simulated", *options)
        self.until(lambda: self.pin("cadence_rpm") > 20 and self.pin("target_rpm"))

    def until(self, condition: Callable[[], object]) -> None:
        deadline_s = time.monotonic() + _PATIENCE_S
        while not condition():
            if self.process.poll() is not None or time.monotonic() > deadline_s:
                self.process.kill()
                raise RuntimeError(f"It never got that far: {self.process.communicate()[1]}")
            time.sleep(0.01)

    def finish(self) -> tuple[int, dict[str, Any], str]:
        """Return the exit code, the summary and standard error."""
        out, err = self.process.communicate(timeout=_PATIENCE_S)
        return self.process.returncode, json.loads(out or "{}"), err

    def close(self) -> None:
        for process in self._processes:
            process.kill()
            process.communicate()
        self.bench.close()

    def _start(self, *arguments: str) -> None:
        out = f"session-{len(self._processes) + 1}"
        shared = ["--port", self.bench.board_path, "--config", "settings.toml", "--out", out]
        command = [sys.executable, "-m", "bcid", *arguments, *shared, "--json"]
        pipe = subprocess.PIPE
        self._processes.append(
            subprocess.Popen(
                command,
                cwd=self._folder,
                stdin=subprocess.DEVNULL,
                stdout=pipe,
                stderr=pipe,
                text=True,
            )
        )
