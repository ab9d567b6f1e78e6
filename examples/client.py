"""Run one session on the daemon, and print its events as they happen.

To try it with no hardware, start `bcid serve --simulate`, and then run:

    python client.py today.model --seconds 30 --arm

With a real rig, --arm lets the pedals turn. Ctrl-C stops the session.
"""

import argparse
import sys
from pathlib import Path

from bcid import BcidError
from bcid.client import Client


def run_session(daemon: Client, model: Path, seconds: float, arm: bool) -> None:
    """Start a session and print its events. The session is stopped however this function ends."""
    # The daemon has a working folder of its own, so it needs an absolute path.
    status = daemon.call("start", model=model.absolute(), seconds=seconds)
    try:
        print(f"Recording to {status['session']['folder']}")
        messages = daemon.watch("event", "status")
        if arm:
            daemon.call("arm")
        for message in messages:
            if message["topic"] == "event":
                print(f"{message['time_s']:7.2f} s  {message['name']}")
            elif message["fault"]:
                sys.exit("A fault stopped the session. {cause} {remedy}".format(**message["fault"]))
            elif message["session"] is None:
                return
    finally:
        daemon.stop()


def main() -> None:
    parser = argparse.ArgumentParser(description="Run one session on the bcid daemon.")
    parser.add_argument("model", type=Path, help="a file from bcid train")
    parser.add_argument("--socket", help="the daemon's socket, if it is not the usual one")
    parser.add_argument("--seconds", type=float, default=30, help="the length of the session")
    parser.add_argument("--arm", action="store_true", help="let the outputs move")
    arguments = parser.parse_args()
    try:
        with Client(arguments.socket) as daemon:
            run_session(daemon, arguments.model, arguments.seconds, arguments.arm)
            summary = daemon.status()["last_session"]["summary"]
    except BcidError as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit("Stopped.")
    print("{decisions} decisions, {motor_starts} motor starts".format(**summary))


if __name__ == "__main__":
    main()
