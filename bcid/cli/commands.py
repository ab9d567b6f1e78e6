"""The list of commands, and the help that groups them by task."""

from typing import Any

from typer.core import TyperGroup

# Each command is the function `command` in bcid/cli/<name>.py, or a package of subcommands.
TASKS = {
    "Try it, with no hardware": {
        "demo": "Calibrate, train and run a closed loop on the simulated rig.",
    },
    "Set up a rig": {
        "doctor": "Check the machine, ports, board, electrodes and controller.",
        "fit-motor": "Measure and fit the motor's duty-to-cadence map.",
    },
    "Run a session in this terminal": {
        "record": "Record from the board, with no decoder and no outputs.",
        "calibrate": "Run a cue protocol and record it.",
        "train": "Fit a decoder and say how good it is.",
        "run": "Run one closed-loop session with a trained model.",
    },
    "Run a clinic, with the daemon": {
        "serve": "Run the daemon.",
        "monitor": "Open the operator's window.",
        "ctl": "Control the daemon from a terminal or a script.",
    },
    "Review a session": {
        "report": "Write a session's or a participant's report.",
        "info": "Say what a recording holds, and what is wrong with it.",
        "verify": "Replay a session and check every decision and command.",
        "export": "Write a recording as BDF, FIF, CSV or BIDS.",
    },
    "Do research on recordings": {
        "evaluate": "Cross-validate decoders.",
        "study": "Evaluate many people, and compare decoders across them.",
        "decode": "Write a model's decisions on a recording, hop by hop.",
        "analyze": "Measure ERD, MRCPs, EMG, joint motion or nonlinear indices.",
    },
}
COMMANDS = {name: summary for commands in TASKS.values() for name, summary in commands.items()}


class ByTask(TyperGroup):
    """Lists the commands under their tasks in `bcid --help`."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, COMMANDS))
        for task, commands in TASKS.items():
            with formatter.section(task):
                formatter.write_dl([(name.ljust(width), text) for name, text in commands.items()])
