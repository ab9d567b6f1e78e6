"""`bcid serve`."""

import asyncio
import logging
import signal
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

from typer import Option

from bcid.cli import options
from bcid.cli.foreground import Simulation, configure
from bcid.client import own_socket
from bcid.protocols.schema import load_protocol
from bcid.service.daemon.archive import Archive, choose_model
from bcid.service.daemon.daemon import Daemon, ending_signals
from bcid.service.daemon.listener import listening
from bcid.service.daemon.systemd import logging_for_service
from bcid.service.daemon.visit import Setup
from bcid.service.session import Plan
from bcid.service.staging import stage


def command(
    *,
    socket: Annotated[
        Path | None, Option(metavar="PATH", help="Where to listen. Default: where ctl looks.")
    ] = None,
    model: Annotated[
        Path | None, Option(metavar="FILE", help="The model for a participant who has none.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Where to file the sessions. Default: sessions/.")
    ] = None,
    port: options.Port = None,
    controller: options.ControllerPort = None,
    seconds: options.Seconds = None,
    note: options.Note = "",
    rig: Simulation,
    config: options.ConfigFile = None,
) -> None:
    """Run the daemon: disarmed and ready, with or without hardware, until SIGTERM or Ctrl-C."""
    with ExitStack() as stack:
        for number in ending_signals():  # These handlers last until the daemon sets its own.
            stack.callback(signal.signal, number, signal.signal(number, lambda *_: sys.exit(0)))
        stack.enter_context(logging_for_service())
        settings = configure(config, port, controller)
        service = settings.service
        for protocol in service.protocols:
            load_protocol(str(protocol))
        chosen = choose_model(model) if model else None
        stage(Plan(settings, None, chosen.model if chosen else None), rig)  # Fail before listening.
        path = socket or service.socket or own_socket()
        setup = Setup(settings, rig, path, Archive(out or service.folder), chosen, note)
        listener = stack.enter_context(listening(path, service.socket_group))
        if rig.simulated:
            logging.getLogger(__name__).info("The rig is simulated: no hardware is in use.")

        async def serve() -> None:
            await Daemon(setup).serve(listener, seconds)

        asyncio.run(serve())
