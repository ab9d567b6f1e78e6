"""Tests of the progress report and the summary of a visit."""

import json
import shutil

import pytest

from bcid.config import Config
from bcid.loop.inputs import Arm
from bcid.report.course import Share
from bcid.report.participant import participant_page
from bcid.report.style import as_svg
from bcid.training import no_progress
from tests.report.pages import HOSTILE, parse, printed_pages
from tests.support import ROOT, virtual_session

FIRST, SECOND = "2026-03-02", "2026-03-04"


@pytest.fixture(scope="module")
def session(tmp_path_factory, model):
    """Record a short cued therapy, and return its folder and its counts."""
    folder = tmp_path_factory.mktemp("cued")
    config = Config().updated(therapy={"name": "cued", "trials": 6, "runs": 1, "bout_s": 1})
    plan = {"arm": Arm(), "participant": "P01"}
    return folder, virtual_session(folder, model, config, None, **plan)[0].run()["cued"]


def file_sessions(session, folder, day, count):
    names = [f"{day}_10{number:02}00_therapy" for number in range(count)]
    for name in names:
        shutil.copytree(session[0], folder / name)
    return names


def log(folder, day, kind, session=None, **fields):
    entry = {"version": 1, "kind": kind, "time": f"{day}T11:00:00+01:00", "session": session}
    with (folder / "clinical.jsonl").open("a") as file:
        print(json.dumps(entry | fields), file=file)


def electrode(name, kohm):
    problem = "high impedance" * (kohm > 50)
    quality = "bad" if problem else "good"
    return {"name": name, "quality": quality, "problem": problem, "impedance_kohm": kohm}


@pytest.fixture
def course(session, tmp_path):
    """Make a folder with three sessions on one day, and one stopped for pain on another day."""
    folder = tmp_path / "P01"
    file_sessions(session, folder, FIRST, 3)
    [stopped] = file_sessions(session, folder, SECOND, 1)
    log(folder, FIRST, "score", name="Fugl-Meyer", value=17)
    log(folder, SECOND, "electrodes", channels=[electrode("Cz", 5), electrode("C3", 90)])
    for pain in (2, 7, 3):
        log(folder, SECOND, "rating", pain=pain, fatigue=None)
    log(folder, SECOND, "stop", stopped, reason="Knee pain")
    log(folder, SECOND, "note", text=HOSTILE)
    for value in (190, 19):  # The second value corrects a typo in the first.
        log(folder, SECOND, "score", name="Fugl-Meyer", value=value)
    log(folder, "2026-04-01", "note", text="Telephoned")
    return folder


def test_progress_counts_days_as_visits_and_leads_with_the_clinic(cli, course, session):
    found = cli("report", course, "--json").json
    first, second = found["visits"]
    assert (len(found["sessions"]), len(first["folders"]), second["date"]) == (4, 3, SECOND)
    assert first["trials"] == 3 * session[1]["imagery_trials"] == 12
    assert first["hits"] == 3 * session[1]["imagery_answered"]
    assert [second[key] for key in ("pain", "early_stops", "impedance_kohm")] == [7, 1, 90]
    page = parse(course / "report.html")
    order = ["2 visits", "from 17 to 19.", "7 of 10", "90 kΩ"]
    order += ["of 12 attempts at visit 1; 95% interval"]
    order += ["Knee pain", HOSTILE, "Telephoned", "Every session"]
    places = [page.text.index(part) for part in order]
    assert places == sorted(places)
    assert "script" not in page.tags


def test_a_visit_has_only_its_own_day(cli, course):
    assert cli("report", course, "--visit", "--json").json["visit"] == 2
    page = parse(course / f"visit-{SECOND}.html")
    for part in ("7 of 10", "High impedance: C3 90", "Knee pain", HOSTILE, "19 17 (2 March 2026)"):
        assert part in page.text
    assert "too few to judge" in page.text
    assert "95% interval" not in page.text
    assert "script" not in page.tags
    assert cli("report", "--visit", FIRST, course, "--json").json["scores"] == {"Fugl-Meyer": 17}
    assert "Knee pain" not in parse(course / f"visit-{FIRST}.html").text
    assert cli("report", course, "--visit", "2026-03-03").refused("no visit", SECOND)
    assert cli("report", course, "--visit", "3/4/26").refused("not a date")
    assert cli("report", course, FIRST).refused("--visit")
    assert cli("report", next(course.glob("*/")), "--visit").refused("participant's folder")


def test_a_crowded_visit_prints_on_one_page(cli, session, tmp_path):
    folder = tmp_path / "P01"
    for name in file_sessions(session, folder, FIRST, 7):
        log(folder, FIRST, "stop", name, reason="Pain")
    log(folder, FIRST, "electrodes", channels=[electrode(f"EEG{n}", 900) for n in range(24)])
    for number in range(30):
        log(folder, FIRST, "note", text="Short" if number < 3 else "A long note.\n" * 70)
        for day in ("2026-02-01", FIRST):
            log(folder, day, "score", name=f"Score {number} " * 9, value=number)
    log(folder, FIRST, "rating", pain="damaged")
    path = cli("report", folder, "--visit", "--json").json["report"]
    assert "The progress report has 28 more." in parse(tmp_path / path).text
    # This is A4 less 25 mm, which leaves room for a prescription and a study's banner.
    assert printed_pages(tmp_path / path, tmp_path, "210mm 272mm") == 1


def test_a_released_folder_of_therapy_alone_has_whole_panels_and_no_headline(cli, tmp_path):
    shutil.copytree(ROOT / "tests/formats/1/session", tmp_path / "P01/2026-01-05_100000_therapy")
    page = participant_page(tmp_path / "P01", no_progress)
    assert [tile.detail for tile in page.tiles[:3]] == ["not recorded"] * 3
    assert not any("%" in tile.value for tile in page.tiles)
    panels = [axes for each in page.pictures() if as_svg(each.drawn) for axes in each.drawn.axes]
    assert panels
    for axes in panels:
        assert min(axes.bbox.size / axes.figure.dpi) > 1.2
        assert axes.figure.bbox.padded(1).count_contains(axes.get_tightbbox().corners()) == 4
    assert cli("report", "P01", "--visit", "--json").json["date"] == "2026-01-05"


def test_a_share_gets_a_percentage_only_from_ten_trials():
    shares = [Share(0, 0), Share(1, 1), Share(9, 9), Share(8, 10)]
    assert list(map(str, shares)) == ["–", "1 of 1", "9 of 9", "8 of 10 (80%, 49–94)"]
