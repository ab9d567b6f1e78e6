import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bcid import files
from bcid.delimited import read_sheet, write_csv
from bcid.errors import InputError

CLEAN = "time_s,C3,name\n0.5,-1234.25,départ\n1.5,2,stop\n2.25,3e-3,go on\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def sheet(tmp_path):
    def save(content, **options):
        path = tmp_path / "données brutes.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_sheet(path, **options)

    return save


SAVED = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")},
    "Windows": CLEAN.replace("\n", "\r\n"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "semicolons": EUROPEAN,
    "tabs with decimal commas": EUROPEAN.replace(";", "\t"),
    "quoted decimal commas": '"' + EUROPEAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "Excel's hint": "sep=;\n" + EUROPEAN,
    "title": "Pilot 3, left leg\n\n" + CLEAN,
    "padded title": "Pilot 3,,\nDate,2024-01-02,\n,,\n" + CLEAN,
    "comments": "# by hand\n# " + CLEAN.replace("stop\n", "stop\n# a break\n"),
    "empty rows": CLEAN.replace("\n", "\n,,\n\n"),
    "capitals": CLEAN.replace("time_s,C3,name", "Time (s),c3,NAME"),
    "padding": CLEAN.replace(",", " , "),
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "typeset minus": CLEAN.replace("-1234", "−1234"),
}


@pytest.mark.parametrize("how", SAVED)
def test_every_way_of_saving_gives_the_same(sheet, how):
    table = sheet(SAVED[how])
    assert table.matrix(["time_s", "C3"]).tolist() == [[0.5, -1234.25], [1.5, 2], [2.25, 0.003]]
    assert table.texts("name") == ["départ", "stop", "go on"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.encode("cp1252"), "line 2, is not UTF-8"),
        (CLEAN.replace("1.5,", "1.5x,"), "line 3: cannot read '1.5x' in time_s"),
        (CLEAN.replace("0.5,", "0.5x,"), "line 2: cannot read '0.5x' in time_s"),
        (CLEAN.replace("0.5,", "O.5,"), "line 2: cannot read 'O.5' in time_s"),
        (CLEAN.replace("1.5,", "1,5,"), "line 3, has 4 cells"),
        (CLEAN.replace("1.5,2,", "1.5,"), "line 3, has 2 cells"),
        (CLEAN.replace("1.5,", ","), "line 3: time_s has no value"),
        (EUROPEAN.replace("1,5", "1.500"), "line 3: .* decimal mark is ','"),
        ("time_s\tC3\n1\t1,234\n2\t5\n", "line 2: the comma in 1,234"),
        ("Time S,TIME_S,C3\n1,2,3\n", "two columns named time_s"),
        ("time_s,C3\n", "no rows"),
    ],
)
def test_what_is_ambiguous_or_mistyped_is_named(sheet, content, message):
    with pytest.raises(InputError, match=message):
        sheet(content).matrix(["time_s", "C3"])


@pytest.mark.parametrize("content", ["1.5\n2\n", "onset\n1,5\n2\n", "Pilot\nonset\n1,5\n2,0\n"])
def test_a_single_column(sheet, content):
    assert sheet(content).numbers(0).tolist() == [1.5, 2]


def test_a_row_of_units_joins_the_names(sheet):
    assert sheet("t,C3,n\nms,[mV],-\n0,1.5,2\n").names == ("t (ms)", "C3 (mV)", "n")


def test_one_name_that_is_also_a_unit_makes_no_row_of_units(sheet):
    assert sheet("Subject,P01\nseconds,knee\n0,1.5\n").names == ("seconds", "knee")


def test_several_header_rows(sheet):
    table = sheet("scorer,net,net\nbodyparts,Hip,Hip\ncoords,x,y\n0,1.5,2\n", header_rows=3)
    assert table.header[1:] == (("bodyparts", "Hip", "Hip"), ("coords", "x", "y"))


def test_batches_do_not_change_rows_or_line_numbers(sheet, monkeypatch):
    monkeypatch.setattr(files, "_BATCH_CHARACTERS", 64)
    content = "n,text\n" + "".join(f'{n}.5,"two\nlines"\n' for n in range(100))
    assert sheet(content).numbers("n").tolist() == [n + 0.5 for n in range(100)]
    with pytest.raises(InputError, match="line 202"):
        sheet(content + "x,y\n").numbers("n")


@given(st.lists(st.text("=+-@;,\t\n '\"a1", max_size=6), min_size=1, max_size=5))
def test_written_text_is_no_formula_under_any_separator(tmp_path_factory, texts):
    path = tmp_path_factory.getbasetemp() / "inert.csv"
    write_csv(path, ["n", "=text"], [[1.5, text] for text in texts])
    for delimiter in ",;\t":
        with path.open(newline="") as file:
            cells = [cell for row in csv.reader(file, delimiter=delimiter) for cell in row]
        assert not any(cell.lstrip().startswith(("=", "+", "-", "@")) for cell in cells)


def test_written_values_come_back(tmp_path):
    write_csv(tmp_path / "a.csv", ["x", "text"], [[-1.5, "=1+1"], [np.nan, "-a;+b"], [2, "c"]])
    table = read_sheet(tmp_path / "a.csv")
    np.testing.assert_array_equal(table.numbers("x", allow_empty=True), [-1.5, np.nan, 2])
    assert table.texts("text") == ["=1+1", "-a;+b", "c"]
