"""Tests of reading a study's table of files, in the forms that people save it."""

import pytest

from bcid.errors import InputError
from bcid.studies.people import in_order
from bcid.studies.sources import find_runs

CLEAN = "participant,file\n007,raw data/a.edf\nZoë,b.edf\n"


@pytest.mark.parametrize(
    "data",
    [
        CLEAN.encode(),
        CLEAN.replace("\n", "\r\n").replace(",", "\t").encode("utf-16"),
        ("sep=;\nOur study\n\n" + CLEAN.replace(",", ";") + ";\n").encode("utf-8-sig"),
        'Age, File name ,Subject ID,\n31,"raw data\\a.edf", 007,\n\n45,b.edf,Zoë,\n'.encode(),
    ],
)
def test_paths_count_from_the_table_however_it_was_saved(tmp_path, data):
    (tmp_path / "people.csv").write_bytes(data)
    assert [(run.participant, run.file) for run in find_runs(tmp_path / "people.csv")] == [
        ("007", tmp_path / "raw data" / "a.edf"),
        ("Zoë", tmp_path / "b.edf"),
    ]


def test_a_row_may_have_its_own_classes_and_offset(tmp_path):
    text = "participant;file;classes;offset\nA;a;rest=T0 imagery=T1, left fist;2,5\nB;b;;\n"
    (tmp_path / "people.csv").write_text(text)
    assert [(run.classes, run.offset_s) for run in find_runs(tmp_path / "people.csv")] == [
        ({"rest": ("T0",), "imagery": ("T1", "left fist")}, 2.5),
        ({}, None),
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("A,a.edf\n", "no header"),
        ("participant,file\n", "no runs"),
        ("participant,file\nA,a.edf\n,b.edf\n", "line 3: the participant is missing"),
        ("participant,file\nA,a,b.edf\n", "line 2, has 3 cells"),
        ("participant,file,classes\nA,a.edf,T0\n", "line 2: cannot read the classes"),
        pytest.param("participant,file\n" + "A,a.edf\n" * 300_000, "limit", id="large"),
    ],
)
def test_a_doubtful_table_is_refused_with_the_cause(tmp_path, text, words):
    (tmp_path / "people.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        find_runs(tmp_path / "people.csv")


def test_days_are_sorted_only_if_their_order_is_plain():
    assert in_order(["day10", "day2"]) == ["day2", "day10"]
    assert in_order(["2026-03-10", "2026-03-02"]) == ["2026-03-02", "2026-03-10"]
    assert in_order(["pre", "post", "pre"]) == ["pre", "post"]
