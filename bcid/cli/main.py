"""The `bcid` command. Only the command that was named is imported, which keeps start-up quick."""

import os
import select
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from importlib import import_module
from typing import NoReturn

import typer

import bcid
from bcid.cli.commands import COMMANDS, ByTask
from bcid.cli.groups import expand
from bcid.errors import BcidError
from bcid.files import protecting_inputs
from bcid_drivers.errors import DeviceError

_GROUPS = ("analyze",)  # Each group is a package with a table `COMMANDS` of its own.


def _root() -> None:
    """A closed-loop brain-computer interface for lower-limb rehabilitation research.

    Start with `bcid demo`. `bcid COMMAND --help` lists a command's options, and `bcid --version`
    shows the version.
    """


def build_app(package: str, commands: Mapping[str, str], words: Sequence[str]) -> typer.Typer:
    """Build a parser that lists every command, but loads only the one that `words` starts with."""
    app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
    for name, summary in commands.items():
        if name not in words[:1]:
            app.command(name, help=summary)(lambda: None)
            continue
        module = import_module(f"{package}.{name.replace('-', '_')}")
        if name in _GROUPS:
            inner = build_app(module.__name__, module.COMMANDS, words[1:])
            app.add_typer(inner, name=name, help=summary)
        else:
            app.command(name, help=module.command.__doc__ or summary)(expand(module.command))
    return app


def run(arguments: Sequence[str]) -> int:
    """Run a command line and return its exit code."""
    arguments = list(arguments) or ["--help"]
    try:
        # Typer imports pydantic for the first option that it builds, which doubles start-up.
        if arguments == ["--version"]:
            print(f"bcid {bcid.__version__}")
            return 0
        if arguments[0] == "ctl" and import_module("bcid.cli.ctl").run_plain(arguments[1:]):
            return 0
        app = build_app("bcid.cli", COMMANDS, arguments)
        app.callback(cls=ByTask)(_root)
        with protecting_inputs():
            return app(arguments, "bcid", standalone_mode=False) or 0
    except BcidError as error:
        return _complain(str(error), error.exit_code)
    except DeviceError as error:
        return _complain(str(error), 2)
    except typer.TyperException as error:
        about = f"bcid {arguments[0]}" if arguments[0] in COMMANDS else "bcid"
        reason = getattr(error, "format_message", error.__str__)()
        return _complain(f"{reason} See {about} --help.", 2)
    except (KeyboardInterrupt, typer.Abort):
        return _complain("Interrupted.", 1)
    except Exception as error:
        if isinstance(error, BrokenPipeError) and _reader_has_left():
            return 1
        if os.environ.get("BCID_DEBUG"):
            raise
        return _complain(f"Unexpected {error!r}. Run again with BCID_DEBUG=1 and report it.", 1)


def _reader_has_left() -> bool:
    """Return whether standard output or standard error is a pipe that nobody reads any more."""
    poller = select.poll()
    for descriptor in (1, 2):
        poller.register(descriptor, select.POLLERR)
    return bool(poller.poll(0))


def _complain(message: str, exit_code: int) -> int:
    with suppress(BrokenPipeError):
        print(f"bcid: {message}", file=sys.stderr)
    return exit_code


def main() -> NoReturn:
    # More BLAS threads only add jitter to matrices this small. This must precede numpy's import.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    exit_code = run(sys.argv[1:])
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except BrokenPipeError:  # Python would report this at exit, and change the exit code.
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    sys.exit(exit_code)
