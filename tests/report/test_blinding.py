"""Tests that the reports of a sham study look the same in both arms."""

import re

import pytest

from bcid import montage
from bcid.config import Config
from bcid.config.prescription import Prescription
from bcid.decoders.model import load_model
from bcid.loop.inputs import Arm
from bcid.report.page import Listing, Picture, Table
from bcid.report.participant import participant_page
from bcid.report.session import session_page
from bcid.report.visit import visit_page
from bcid.training import no_progress
from tests.imagery import QUICK
from tests.report.pages import parse
from tests.support import ROOT, virtual_session

SESSION = "2026-03-02_100000_therapy"
PRESCRIBED = Prescription(3, None, {"therapy.side": "left", "motor.rpm": 30})


def record(folder, model, config, section, allocation, seconds):
    config = config.updated(**{section: {"sham": allocation != "active"}})
    plan = {"allocation": allocation, "prescription": PRESCRIBED, "participant": "P01"}
    plan |= {"arm": Arm(True), "seconds": seconds}
    virtual_session(folder / SESSION, model, config, None, **plan)[0].run()


def outline(page):
    """Return a page's parts and their labels, without the numbers that vary by chance."""
    parts = [page.banners, [tile.label for tile in page.tiles]]
    for section in page.sections:
        parts.append(section.title)
        for block in section.blocks:
            match block:
                case Table():
                    parts.append(block.columns)
                case Picture():
                    axes = block.drawn.axes
                    parts.append([(a.get_ylabel(), a.get_legend_handles_labels()[1]) for a in axes])
                case Listing():
                    parts.append({k: v for k, v in block.groups.items() if k != "Recording"})
    return parts


def pages(folder):
    yield session_page(folder / SESSION)
    yield visit_page(folder, None, no_progress)
    yield participant_page(folder, no_progress)


@pytest.mark.parametrize("section", ["therapy", "mrcp", "neurofeedback"])
def test_both_arms_get_the_same_reports_until_they_are_unblinded(cli, model, tmp_path, section):
    config, seconds = QUICK.updated(therapy={"name": "cued", "trials": 6, "bout_s": 1}), 36
    if section == "mrcp":
        model = load_model(ROOT / "tests/formats/1/mrcp-cued.model")
        config, seconds = Config().updated(source={"channels": montage.MRCP_8}), 25
    elif section == "neurofeedback":
        model = load_model(ROOT / "tests/formats/1/neurofeedback.model")
        config = QUICK
    for name, arm in (("one", "active"), ("two", "sham")):
        record(tmp_path / name, model, config, section, arm, seconds)
    for active, sham in zip(pages(tmp_path / "one"), pages(tmp_path / "two"), strict=True):
        assert outline(active) == outline(sham)
        assert "Blinded study." in [banner.title for banner in sham.banners]
    found = cli("report", f"two/{SESSION}", "--json").json
    assert (found["sham"], found["allocation"], found["sham_pulses"]) == (False, None, 0)
    assert found["pulses" if section == "mrcp" else "bouts"] > 0
    cli("report", "two", "--visit")
    for path in (f"{SESSION}/report.html", "visit-2026-03-02.html"):
        page = parse(tmp_path / "two" / path)
        assert not re.search(r"(?i)\b(sham|active)\b", " ".join([page.text, *page.figures]))
    assert "Revision 3: affected side: left; 30 rpm." in page.text

    found = cli("report", "two", "--visit", "--unblind", "--json").json
    assert found["report"].endswith("-unblinded.html")
    assert found["sessions"][0]["sham"]
    assert "The allocation is sham." in parse(tmp_path / found["report"]).text


def test_sham_that_was_set_openly_keeps_its_banner(model, tmp_path):
    record(tmp_path, model, QUICK.updated(therapy={"name": "cued"}), "therapy", None, 8)
    titles = [page.banners[-1].title for page in pages(tmp_path)]
    assert titles == ["Sham therapy.", "Sham.", "Sham."]
