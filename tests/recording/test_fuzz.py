"""Whatever is done to a file, our parsers read it or refuse it in words; they never crash."""

import os
import random
import re

import numpy as np
import pytest

from bcid.config import load_config
from bcid.decoders.model import load_model
from bcid.errors import InputError
from bcid.recording import xdf_chunks
from bcid.recording.health import examine
from bcid.recording.readers import read_contents
from bcid.recording.readers.events import read_events
from bcid.recording.readers.options import ReadOptions
from tests.recording import made_files as made
from tests.support import ROOT

ROUNDS = int(os.environ.get("BCID_FUZZ_ROUNDS", "120"))
KEPT = ROOT / "tests/formats/1"
EEG, ROWS = made.eeg_uv(60), np.arange(60)
WORDS = b"0 -1 1e999 1e308 -1e308 1e-320 nan inf 99999999999999999999 1700000000 true null".split()
WORDS += [mark.encode() for mark in ",;\"'%#:|.-[]{}<>&\\\n\r\t \0\ufeff\u0663\u00b2"]
WORDS += [b"", b"\xff", bytes(8), b"\x7f" * 8, b"\xff" * 8]


def recording(path):
    examine(read_contents(path, ReadOptions()).recording)


SEEDS = {
    "old GUI": (recording, made.gui_text(3, EEG, ROWS, ROWS / 25, 25)),
    "new GUI": (recording, made.gui_text(5, EEG, ROWS, ROWS / 25, 25)),
    "BrainFlow": (
        recording,
        made.table_text([], made.brainflow_columns(EEG, ROWS, ROWS / 250), "\t"),
    ),
    "SD card": (
        recording,
        made.sd_rows([[1] * 8] * 3)
        + "%START AT\n00000100\n%STOP AT\n00000200\n"
        + made.sd_rows([[2] * 8]),
    ),
    "CSV": (recording, "Pilot\ntime;C3 (mV);marker\n0;1,5;\n0,01;2;go\n0,02;3;\n0,05;4;7\n"),
    "bare CSV": (recording, made.table_text([], [ROWS[:8] / 100, EEG[:8, 0]])),
    "clock times": (recording, "time,C3\n12:00:00.00,1\n12:00:00.01,2\n12:00:00.02,3\n"),
    "OpenViBE": (
        recording,
        "Time:8Hz,Epoch,O1,Event Id,Event Date,Event Duration\n"
        "0,0,1,,,\n0.125,0,2,1:2,0.1:0.2,0:0\n0.25,0,1,,,\n",
    ),
    "LabRecorder": (recording, made.labrecorder(EEG[:30, :2], 10.0)),
    "session": (recording, KEPT / "session/recording.xdf"),
    "events": (read_events, "onset_ms,end_s,name\n1,2,go\n3,4.5,stop\n"),
    "configuration": (load_config, KEPT / "bcid.toml"),
    "model": (load_model, KEPT / "riemann.model"),
}


def mutated(content, rng):
    for _ in range(rng.randint(1, 3)):
        # Headers are where the decisions are made.
        at = rng.randint(0, min(len(content), rng.choice([200, 8000, len(content)])))
        word, kind = rng.choice(WORDS), rng.randrange(6)
        if kind == 0:
            content = content[:at]
        elif kind == 1:
            content = content[:at] + word + content[at + rng.choice([0, len(word), 30]) :]
        elif kind == 2:
            content = content[:at] + rng.randbytes(1) + content[at + 1 :]
        elif kind == 3:
            content = content[:at] + content[rng.randint(0, at) :]
        elif value := re.search(rb"[\w.]+", content[at:]):
            word = word.ljust(len(value[0]))[: len(value[0])] if kind == 4 else word  # in place
            content = content[: at + value.start()] + word + content[at + value.end() :]
    return content


@pytest.mark.parametrize("name", SEEDS)
def test_no_damage_crashes_a_parser(tmp_path, name):
    read, seed = SEEDS[name]
    seed = seed.read_bytes() if hasattr(seed, "read_bytes") else seed
    seed = seed.encode() if isinstance(seed, str) else seed
    path, refused = tmp_path / "fuzzed", 0
    path.write_bytes(seed)
    read(path)
    for number in range(ROUNDS):
        path.write_bytes(mutated(seed, random.Random(number)))
        try:
            read(path)
        except InputError as error:
            refused += 1
            assert len(str(error)) < 1000
    assert 0 < refused < ROUNDS


# What extreme values in well-formed files once broke.
CUE = '{"kind":"input","hops":1,"input":{"kind":"cue","name":[],"onset_s":1,"duration_s":1}}'
ADDED_TO_A_SESSION = {
    "an event at the end of time": (xdf_chunks.texts(3, [(1e308, "a")]), "impossible times"),
    "telemetry at the end of time": (xdf_chunks.numbers(4, [1e308], np.zeros((1, 5))), ""),
    "a cue with no name": (xdf_chunks.texts(2, [(1, CUE)]), "is damaged"),
    "an empty checksum": (xdf_chunks.texts(2, [(1, '{"kind":"checksum"}')]), "is damaged"),
    "a sample in 30 years": (xdf_chunks.numbers(1, [9e8], np.zeros((1, 3))), "leave gaps"),
}


@pytest.mark.parametrize("what", ADDED_TO_A_SESSION)
def test_absurd_chunks(cli, tmp_path, what):
    chunk, said = ADDED_TO_A_SESSION[what]
    (tmp_path / "a.xdf").write_bytes((KEPT / "session/recording.xdf").read_bytes() + chunk)
    done = cli("export", "a.xdf", "-o", "a.csv")
    assert said in done.err
    assert done.code == (2 if done.err.startswith("bcid: ") else 0)
