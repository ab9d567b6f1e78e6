"""Tests of the reports of simulated sessions, against what the sessions themselves counted."""

import json
import re
import shutil

import numpy as np
import pytest
from scipy.stats import mannwhitneyu

from bcid import montage
from bcid.cli.main import run
from bcid.config import Config
from bcid.decoders.model import load_model
from bcid.loop.inputs import Arm, Mark
from bcid.loop.records import Step
from bcid.recording.session_file import read_session
from bcid.report import words
from bcid.report.session.performance import rank_test
from tests.report.pages import HOSTILE, chromium, parse, printed_pages
from tests.support import virtual_session


@pytest.fixture(scope="module")
def therapy(tmp_path_factory, model):
    """Record a therapy with a mark, lost packets and a pause, which the emergency stop ends."""
    folder = tmp_path_factory.mktemp("P01") / "2026-01-05_103000_therapy"
    script = [
        (2, lambda: setattr(bench.world.board, "lost_packets", range(2500, 2550))),
        (20, lambda: session.submit(Mark(HOSTILE))),
        (22, lambda: session.submit(Mark("pulse"))),
        (30, lambda: session.pause()),
        (32, lambda: session.resume()),
        (100, lambda: setattr(bench.world.controller.exerciser, "stop_pressed", 1)),
    ]

    def play(record):
        if isinstance(record, Step) and script and record.decision.time_s > script[0][0]:
            script.pop(0)[1]()

    plan = {"arm": Arm(), "note": HOSTILE, "participant": "P01"}
    session, bench = virtual_session(folder, model, observers=[play], **plan)
    return folder, session.run()


@pytest.fixture(scope="module")
def report(therapy):
    assert run(["report", str(therapy[0])]) == 0
    return therapy[0] / "report.html"


def test_it_has_every_part_and_needs_nothing_else(report):
    page = parse(report)
    order = ["Simulated rig.", "The emergency stop was pressed", "This therapy session lasted"]
    order += ["Signal quality. Left", "The whole session", "AUC, task against rest", "Bouts of"]
    order += ["Event-related desynchronisation", "missed the budget", "release the button", "numpy"]
    places = [page.text.index(part) for part in order]
    assert places == sorted(places)
    assert all(link.startswith("#") for link in page.links)
    assert len(page.figures) == 4
    assert all("Simulated rig" in figure for figure in page.figures)


def test_notes_and_marks_stay_text(report):
    page = parse(report)
    assert "script" not in page.tags
    assert f"Operator's note {HOSTILE}" in page.text
    assert f"Mark: {HOSTILE}" in page.text
    assert any("<script>alert(" in figure for figure in page.figures)


def test_the_numbers_agree_with_the_session(cli, therapy):
    folder, summary = therapy
    found = cli("report", folder, "-o", "new/r.html", "--json").json
    assert found["bouts"] == summary["motor_starts"] > 2
    cues = summary["cues"]["imagery"]
    # Cues cut short by the pause or the fault are not scored.
    cut_short = cues["count"] - found["trials"]
    assert 0 <= cues["motor_started"] - found["hits"] <= cut_short <= 2
    assert found["lost_samples"] == summary["lost_samples"] == 50
    assert (found["missed_deadlines"], found["pulses"]) == (summary["missed_deadlines"], 0)
    assert found["faults"] == [fault["cause"] for fault in summary["faults"]]
    assert found["armed_s"] < found["seconds"] - 2  # The pause does not count as armed time.
    assert 1 < found["pedalled_s"] / found["bouts"] <= Config().motor.max_bout_s
    assert (found["auc"], found["erd_percent"] < -10) == (pytest.approx(1, abs=0.15), True)


def test_chromium_draws_every_figure_and_prints(report, tmp_path):
    # The report forbids scripts, so a copy without that rule measures the page.
    probe = """<script>onload = () => document.title = JSON.stringify([
        [...document.images].map(image => image.naturalWidth > 0),
        document.documentElement.scrollWidth <= innerWidth])</script>"""
    html = re.sub("<meta http-equiv.*>", "", report.read_text(encoding="utf-8"))
    (tmp_path / "probe.html").write_text(html + probe, encoding="utf-8")

    dom = chromium(tmp_path / "probe.html", tmp_path, "--window-size=1366,768", "--dump-dom").stdout
    assert json.loads(re.search("<title>(.*)</title>", dom)[1]) == [[True] * 4, True]
    assert 3 <= printed_pages(report, tmp_path) <= 7


@pytest.mark.parametrize("kept", [0.4, 0.012, 0.0])
def test_a_crashed_session_without_its_model(cli, therapy, tmp_path, kept):
    data = (therapy[0] / "recording.xdf").read_bytes()
    # This is just past the first entry.
    begun = data.index(b"}", data.index(b'"simulation":{')) + 20
    (tmp_path / "recording.xdf").write_bytes(data[: max(begun, int(kept * len(data)))])
    found = cli("report", ".", "--json").json
    assert not found["complete"]
    # How much EEG a share of the bytes holds depends on when the recorder's thread woke.
    survived_s = read_session(tmp_path).eeg.times_s.max(initial=0)
    assert found["seconds"] == pytest.approx(survived_s, abs=0.01)
    assert found["seconds"] < therapy[1]["seconds"] - 10
    text = parse(tmp_path / "report.html").text
    assert "The recording was never closed." in text
    assert "The model is missing." in text
    assert "There were no faults" not in text


def test_progress_is_in_order_of_time_and_survives_a_bad_folder(cli, therapy, tmp_path):
    shutil.copytree(therapy[0], tmp_path / "P01/a")
    virtual_session(tmp_path / "P01/0", protocol=None, seconds=3, participant="P01")[0].run()
    (tmp_path / "P01/broken").mkdir()
    (tmp_path / "P01/broken/recording.xdf").write_text("junk")
    shutil.copy(therapy[0] / "decoder.model", tmp_path / "P01/first.model")
    found = cli("report", "P01", "--figures", "paper", "--json").json
    saved = {path.name for path in (tmp_path / "paper").iterdir()}
    assert saved == {
        f"{n}.{kind}" for n in ("progress", "sessions") for kind in ("pdf", "svg", "png")
    }
    assert [session["kind"] for session in found["sessions"]] == ["therapy", "recording"]
    assert found["unread"] == ["broken"]
    page = parse(tmp_path / "P01/report.html")
    assert "script" not in page.tags
    for part in ("Simulated rig.", "Left out: broken", HOSTILE, "first.model", "emergency stop"):
        assert part in page.text
    assert cli("report", ".").refused("holds participants", "P01")
    virtual_session(tmp_path / "P01/b", protocol=None, seconds=1, participant="P02")[0].run()
    assert cli("report", "P01").refused("P01 and P02")


def test_bad_input_is_refused_and_nothing_is_overwritten(cli, therapy, tmp_path):
    assert cli("report", therapy[0], "-o", therapy[0] / "recording.xdf").refused(".html")
    assert cli("report", "missing").refused("no missing")
    assert cli("report", ".").refused("not a session folder")
    assert cli("report", therapy[0] / "decoder.model", "-o", "r.html").refused("decoder.model")
    assert cli("train", "missing", "-o", "m", "--report", "r.pdf").refused(".html")
    assert not any(tmp_path.iterdir())


def test_train_reports_the_scores_that_it_prints(cli, calibration, tmp_path):
    options = ["--decoder", "csp", "--report", "r.html", "--json"]
    scores = cli("train", calibration, "-o", "m.model", *options).json
    page = parse(tmp_path / "r.html")
    assert f"csp {scores['auc']:.3f}" in page.text
    assert " ".join(scores["verdict"].split()) in page.text
    assert "Simulated rig." in page.text
    assert len(page.figures) == 2


def test_evaluate_reports_each_family(cli, calibration, tmp_path):
    options = ["--decoder", "mdm,wiener", "--report", "r.html", "--json"]
    scores = cli("evaluate", calibration, *options).json["decoders"]
    text = parse(tmp_path / "r.html").text
    assert f"mdm {scores['mdm']['auc']:.3f}" in text
    assert f"r = {scores['wiener']['r']:.2f}" in text


def test_mrcp_training_and_stimulation(cli, tmp_path):
    def session(name, seed, model=None, **plan):
        config = Config().updated(source={"channels": montage.MRCP_8}, simulation={"seed": seed})
        return virtual_session(tmp_path / name, model, config, "self-paced-mrcp", **plan)[0].run()

    session("calibration", 1, seconds=200)
    scores = cli("train", "calibration", "-o", "m.model", "--report", "r.html", "--json").json
    text = parse(tmp_path / "r.html").text
    assert f"mrcp {scores['hits']}/{scores['movements']}" in text
    assert "PN, the peak" in text

    summary = session("therapy", 2, load_model(tmp_path / "m.model"), arm=Arm(True), seconds=70)
    found = cli("report", "therapy", "--json").json
    assert found["pulses"] == summary["pulses"] >= found["hits"] >= 2
    assert found["pn_uv"] is None
    text = parse(tmp_path / "therapy/report.html").text
    assert "Each pulse against PN" in text
    assert "There is no average MRCP. Too few movements" in text


def test_the_rank_test_is_mann_and_whitney_s():
    generator = np.random.default_rng(0)
    task, rest = generator.normal(0.6, 1, 9), generator.normal(0, 1, 12)
    auc, chance, p_value = rank_test(task, rest)
    exact = mannwhitneyu(task, rest, alternative="greater", method="exact")
    assert auc == pytest.approx(exact.statistic / (9 * 12))
    assert p_value == pytest.approx(exact.pvalue, abs=0.01)
    assert chance == pytest.approx(1 - 31 / (9 * 12), abs=0.01)  # The tabled critical U is 30.
    assert rank_test(np.ones(5), np.ones(5))[::2] == (0.5, 1.0)


def test_rounding_never_hides_a_loss():
    shares = [0, 0.0001, 0.004, 0.5, 0.996, 0.9999, 1, None]
    texts = ["0%", "<0.1%", "0.4%", "50%", "99.6%", ">99.9%", "100%", "–"]
    assert list(map(words.share, shares)) == texts
    assert [words.number(value) for value in (-0.01, -2, np.nan)] == ["0.0", "−2.0", "–"]
