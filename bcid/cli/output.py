"""Print results to standard output, and progress and remarks to standard error."""

import json
import math
import shlex
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any


def emit_json(result: dict[str, Any]) -> None:
    print(json.dumps(_plain(result), indent=2))


def _plain(value: Any) -> Any:
    """Prepare strict JSON: numpy's types become Python's, and NaN and infinity become null."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def own_name() -> str:
    """Return the command that runs this bcid, which is not on the PATH after `make demo`."""
    script = Path(sys.executable).with_name("bcid")
    if shutil.which("bcid") or not script.exists():
        return "bcid"
    return shlex.quote(
        str(script.relative_to(Path.cwd()) if Path.cwd() in script.parents else script)
    )


def remark(text: str) -> None:
    print(text, file=sys.stderr)


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    """Yield a function of (label, done, total) that draws a bar, on a terminal only."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Working", total=None)
        yield lambda what, done, total: bar.update(
            task, description=what, completed=done, total=total
        )
