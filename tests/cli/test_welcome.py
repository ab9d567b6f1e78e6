"""The help and the demo's ending, which a newcomer reads first."""

import re

import pytest

from bcid.cli.commands import COMMANDS, TASKS
from bcid.cli.ctl import requests
from bcid.cli.demo import describe_demo
from bcid.therapies import THERAPIES

QUIET = {
    "seconds": 30.0,
    "decisions": 1_200,
    "missed_deadlines": 0,
    "latency_ms": {"p50": 0.84},
    "motor_starts": 0,
    "pulses": 0,
    "sham_pulses": 0,
    "feedback": {"sham": False},
}
ANSWERED = {"imagery_answered": 2, "imagery_trials": 3, "delay_s": 1.31}


def test_the_help_lists_each_command_once_under_its_task(cli):
    sections = dict(re.findall(r"^(\S.*):\n((?:  .*\n)+)", cli("--help").out, re.M))
    listed = {task: re.findall(r"^  (\S+)", sections[task], re.M) for task in TASKS}
    assert listed == {task: list(commands) for task, commands in TASKS.items()}
    assert sum(map(len, listed.values())) == len(COMMANDS)


def test_the_help_of_ctl_names_every_verb(cli):
    verbs = re.findall(r"^    ([a-z][a-z, -]*?)(?: [A-Z\[p]\S*)?  ", cli("ctl", "--help").out, re.M)
    assert sorted(", ".join(verbs).split(", ")) == sorted(requests._VERBS)


@pytest.mark.parametrize(
    ("facts", "expected"),
    [
        ({}, "Nothing moved"),
        ({}, "about 0.8 ms, of the 50 ms allowed. Of 1,200 decisions, none came late."),
        ({"missed_deadlines": 2}, "2 came late and so moved nothing"),
        ({"motor_starts": 2, "cued": ANSWERED}, "2 of the participant's 3 attempts, about 1.3 s"),
        ({"motor_starts": 1}, "The pedals started once."),
        ({"pulses": 3}, "The stimulator fired 3 times."),
        ({"motor_starts": 2, "cued": ANSWERED, "feedback": {"sham": True}}, "a sham session"),
    ],
)
def test_the_demo_says_what_happened(facts, expected):
    text = " ".join(describe_demo(QUIET | facts, THERAPIES["cued"], budget_ms=50))
    assert expected in text
    assert "simulated" in text
