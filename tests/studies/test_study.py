"""Tests of `bcid study` on short synthetic runs."""

import csv
import json
import os
import shutil
import warnings
from dataclasses import replace
from operator import attrgetter
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from sklearn.dummy import DummyClassifier

import bcid
from bcid.delimited import write_csv
from bcid.recording.readers.options import ReadOptions
from bcid.studies import running
from bcid.studies.sources import find_runs
from tests.imagery import QUICK, RATE_HZ, make_run
from tests.support import real_data

ORDER = [0, 1, 1, 0] * 2
CLASSES = {"rest": "rest", "imagery": "30rpm"}
OPTIONS = (
    "--class",
    "rest=rest",
    "--class",
    "imagery=30rpm",
    "--jobs",
    1,
    "--config",
    "quick.toml",
)


def save(name, seed, erd=0.6, swapped=False):
    run = make_run(ORDER, seed, erd, trial_s=3.0)
    if swapped:
        names = {"rest": "30rpm", "30rpm": "rest"}
        run = replace(run, events=tuple(e._replace(name=names[e.name]) for e in run.events))
    times_s = np.arange(len(run.samples_uv)) / RATE_HZ
    write_csv(Path(f"{name}.csv"), ["time_s", *run.channels], np.c_[times_s, run.samples_uv], 7)
    write_csv(Path(f"{name}-events.csv"), ["onset_s", "duration_s", "name"], run.events)


def table(*rows, header="participant,file"):
    lines = [f"{row},{row.split(',')[1].replace('.csv', '-events.csv')}" for row in rows]
    Path("people.csv").write_text("\n".join([f"{header},events_file", *lines]))


def study(**changes):
    asked = {"decoder": "mdm", "classes": CLASSES, "config": QUICK, "jobs": 1} | changes
    return bcid.study("people.csv", "out", **asked)


@pytest.fixture(autouse=True)
def lab(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("quick.toml").write_text("[loop]\nhop_ms = 200\n[motor]\nlease_ms = 250\n")
    save("a", 0)
    save("b", 1, erd=0.1)
    table("A,a.csv")


def test_each_person_is_scored_alone_and_a_failure_stops_nobody(cli):
    table("=A<i>,a.csv", "B,b.csv", "C,lost.csv")
    done = cli("study", "people.csv", "-o", "out", "--decoder", "mdm,csp", *OPTIONS, "--json")
    assert done.code == 0 and "Failed: C (mdm, csp): There is no" in done.err
    rows = list(csv.DictReader(Path("out/scores.csv").read_text().splitlines()))
    assert [(row["participant"], row["decoder"]) for row in rows] == [
        (person, decoder) for person in ("'=A<i>", "B", "C") for decoder in ("mdm", "csp")
    ]
    alone = bcid.evaluate(
        "b.csv", decoder="mdm", classes=CLASSES, events_file="b-events.csv", config=QUICK
    )["mdm"]
    assert [float(rows[2][key]) for key in ("auc", "auc_low", "auc_high")] == pytest.approx(
        [alone["auc"], *alone["auc_interval"]]
    )
    assert rows[4]["auc"] == "" and "lost.csv" in rows[4]["error"]
    mean = done.json["group"]["mdm"]["auc"]["mean"]
    assert mean == pytest.approx((float(rows[0]["auc"]) + alone["auc"]) / 2)
    assert [(row["first"], row["people"]) for row in done.json["comparisons"]] == [("mdm", 2)]
    page = Path("out/study.html").read_text()
    assert "=A&lt;i&gt;" in page and "<i>" not in page and "lost.csv" in page


def test_only_an_unchanged_result_is_used_again(monkeypatch):
    monkeypatch.setattr("bcid.library.studying._write", lambda *_: None)
    first, again = study(), study()
    assert (first["reused"], again["reused"]) == (0, 1) and first["scores"] == again["scores"]
    assert not study(seed=1)["reused"]
    assert not study(config=QUICK.updated(imagery={"band_hz": (8, 20)}))["reused"]
    for kept in Path("out/cache").iterdir():
        kept.write_text(kept.read_text().replace('"auc": ', '"auc": -'))
    assert study() == first
    with monkeypatch.context() as patch:
        patch.setattr("bcid.__version__", "99")
        assert not study()["reused"]
    shutil.copy("a-events.csv", "old")
    Path("a-events.csv").write_text(Path("old").read_text().replace("\n3,", "\n2,"))
    shutil.copystat("old", "a-events.csv")
    assert not study()["reused"]
    shutil.copy("old", "a-events.csv")
    assert study()["reused"]
    shutil.copy("b.csv", "a.csv")
    assert study()["scores"][0]["auc"] < first["scores"][0]["auc"]


def test_a_users_classifier_is_never_kept():
    assert study(decoder=DummyClassifier())["scores"][0]["decoder"] == "DummyClassifier"
    assert not list(Path("out/cache").iterdir())


def test_across_days_only_the_first_day_is_learnt_from():
    """Day 10's labels are swapped, so only a decoder trained on that day could score well."""
    save("b", 1)
    save("c", 2, swapped=True)
    table("A,c.csv,10", "A,a.csv,1", "a,b.csv,2", header="participant,file,day")
    across = study(days="across")
    assert [(day["trained_on"], day["day"]) for day in across["days"]] == [("1", "2"), ("1", "10")]
    assert across["days"][0]["auc"] > 0.9 and across["days"][1]["auc"] < 0.1
    assert across["scores"][0]["auc"] == pytest.approx(0.5, abs=0.06)
    assert len(Path("out/days.csv").read_text().splitlines()) == 3
    assert [day["auc"] > 0.9 for day in study(days="within")["days"]] == [True] * 3


@pytest.mark.parametrize(
    ("decoder", "asked", "score", "least"),
    [("mrcp", {"event": "onset"}, "hit_rate", 0.6), ("wiener", {"target": "activation"}, "r", 0.4)],
)
def test_detectors_and_regressions_are_tested_on_another_day(decoder, asked, score, least):
    raw = bcid.read(real_data("dorsiflexion/dorsiflexion.bdf")).to_mne()
    for day, (start_s, stop_s) in enumerate([(0, 272), (272, 400)]):
        raw.copy().crop(start_s, stop_s).save(f"{day}_raw.fif", verbose="error")
    Path("people.csv").write_text("participant,file,day\nA,0_raw.fif,1\nA,1_raw.fif,2\n")
    with warnings.catch_warnings(action="ignore", category=bcid.BcidWarning):
        (row,) = study(decoder=decoder, classes=None, days="across", **asked)["scores"]
    assert row[f"{score}_low"] < row[score] <= row[f"{score}_high"] and row[score] > least


class Fatal:
    """Unpickling this ends the worker, as running out of memory would."""

    def __reduce__(self):
        return os._exit, (1,)


def test_a_worker_that_dies_costs_only_its_own_person(monkeypatch):
    monkeypatch.setattr(running, "run_job", attrgetter("participant"))  # This imports nothing.
    jobs = [
        SimpleNamespace(participant=name, decoder="mdm", load=load)
        for name, load in (("A", Fatal()), ("B", None))
    ]
    died, other = running.run_jobs(jobs, 2)
    assert died.participant == "A" and "ended without a result" in died.error and other == "B"


def test_a_daemons_folder_gives_its_calibrations(cli, calibration):
    for folder, protocol in [
        ("P01/2026-03-02_091500_calibration", "cued-imagery"),
        ("P01/2026-03-03_091500_calibration", "cued-mrcp"),
        ("P01/2026-03-02_092405_therapy", "cued-imagery"),
        ("anonymous/2026-03-02_091500_calibration", "cued-imagery"),
    ]:
        shutil.copytree(calibration, f"sessions/{folder}")
        Path(f"sessions/{folder}/summary.json").write_text(json.dumps({"protocol": protocol}))
    assert cli("study", "sessions", "-o", "out").refused("cued-imagery, cued-mrcp", "--task")
    (run,) = find_runs(Path("sessions"), ["cued-imagery"])
    assert (run.participant, run.day) == ("P01", "2026-03-02") and run.read(ReadOptions()).simulated


def test_a_bids_data_set_gives_its_events_and_bad_channels(cli):
    export = ("--events-file", "a-events.csv", "--bids", "--subject", "07", "--session", "pre")
    assert cli("export", "a.csv", "-o", "bids", *export).code == 0
    (channels,) = Path("bids").rglob("*_channels.tsv")
    channels.write_text(channels.read_text().replace("good", "bad", 1))
    done = cli("study", "bids", "-o", "out", "--decoder", "mdm", "--days", "within", *OPTIONS)
    assert "07: Left out as marked bad: FC1" in done.err
    (row,) = csv.DictReader(Path("out/days.csv").read_text().splitlines())
    assert (row["participant"], row["day"]) == ("07", "pre") and float(row["auc"]) > 0.9


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--days", "acros"), "Did you mean across"),
        (("--days", "across"), "no day"),
        (("--decoder", "mdn"), "mdm"),
        (("--onsets", "a.csv"), "table's columns"),
        (("--task", "x"), "no task"),
        (("--jobs", 1), "Nobody could be scored"),
    ],
)
def test_bad_requests_are_refused(cli, arguments, words):
    assert cli("study", "people.csv", "-o", "out", *arguments).refused(words)


def test_the_table_is_never_replaced_by_the_scores(cli):
    Path("people.csv").rename("scores.csv")
    assert cli("study", "scores.csv", "-o", ".", *OPTIONS).refused("also an input")


def test_evaluate_prints_and_draws_its_sweeps(cli):
    asked = [word for word in OPTIONS if word not in ("--jobs", 1)]
    asked += ["--events-file", "a-events.csv", "--decoder", "elm", "--sweep", "--report", "r.html"]
    done = cli("evaluate", "a.csv", *asked)
    for text in (done.out, Path("r.html").read_text()):
        for words in ("Band (Hz)", "Time after the cue (s)", "False-positive rate", "flatter"):
            assert words in text
