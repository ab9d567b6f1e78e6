"""Whatever the size of the pieces, a streamed session gives the same results, in little memory."""

import gc
import shutil
import tracemalloc
from dataclasses import replace
from pathlib import Path

import edfio
import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import resample_poly

import bcid
from bcid.errors import InputError
from bcid.recording import grid, pieces, xdf_chunks
from bcid.recording.exports import fif
from bcid.recording.exports.bdf_format import BdfEncoder, Signal
from bcid.recording.health import examine
from bcid.recording.median import TwoPassMedian
from bcid.recording.readers import open_recording, read_recording
from bcid.recording.recording import Recording
from bcid.recording.resample import resample
from bcid.recording.session_file import read_session
from bcid.recording.survey import Survey
from bcid.recording.xdf_parser import read_xdf
from benchmarks.long_session import write_session
from tests.recording import made_files as made
from tests.recording.test_session_file import alter

SEEDS, SIZES = st.integers(0, 10_000), st.integers(1, 70)
COMMANDS = {
    "info": "info {session} --json",
    "verify": "verify {session} --json",
    "decode": "decode {session}/decoder.model {session} -o out/a.csv",
    "decode --cue": "decode {session}/decoder.model {session} -o out/a.csv --cue imagery",
    "bdf": "export {session} -o out/a.bdf",
    "fif": "export {session}/recording.xdf -o out/a.fif",
    "csv": "export {session} -o out/a.csv",
    "bids": "export {session} -o out --bids",
}


def in_pieces_of(rows, function, *arguments):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pieces, "PIECE_ROWS", rows)
        return function(*arguments)


def awkward(seed, rows=400):
    """Return three channels with gaps, missing values, and flat and railed stretches."""
    rng = np.random.default_rng(seed)
    samples = rng.normal(0, 20, (rows, 3)).round(rng.integers(-1, 3))
    for value in rng.choice([np.nan, np.nan, 0, 7, 150_000, 187_500], rng.integers(8)):
        start, column = rng.integers(-20, rows), rng.choice([0, 1, 2, slice(None)])
        samples[max(0, start) : start + rng.choice([1, 20, 21, 90, rows]), column] = value
    return samples


def filled(samples):
    result = samples.copy()
    for values in result.T:
        last = next(iter(values[~np.isnan(values)]), 0.0)
        for row, value in enumerate(values):
            values[row] = last = last if np.isnan(value) else value
    return result


@pytest.fixture(scope="module")
def tape(calibration):
    recording = read_recording(calibration)
    return recording.pick(recording.signal_channels).crop(0, 24)


@pytest.fixture(scope="module")
def session(tmp_path_factory, tape, model):
    """A session with a gap, a lap that starts with an artifact, and an LSL target."""
    folder = tmp_path_factory.mktemp("pieces") / "session"
    write_session(folder, tape, model, 30.4)
    times_s = np.r_[1:9:0.03, 20:22:0.03, 15:17:0.03]  # It falls silent, and steps back.
    with (folder / "recording.xdf").open("ab") as file:
        file.write(made.xdf_header(16, "Goniometer", "Target", 33, ["knee"], "deg"))
        file.write(xdf_chunks.numbers(16, times_s, np.sin(times_s)[:, None]))
    return folder


@settings(max_examples=200)
@given(SEEDS, SIZES, st.integers(1, 600))
def test_the_median_is_exact(seed, size, count):
    rng = np.random.default_rng(seed)
    values = rng.normal(np.linspace(0, rng.choice([0, 50]), count)).round(rng.choice([0, 9]))
    median = in_pieces_of(size, TwoPassMedian)
    for show in (median.first_pass, median.second_pass):
        for start in range(0, count, size):
            show(values[start : start + size])
    assert median.result() == np.median(values)


@given(st.lists(st.lists(st.booleans(), max_size=6), max_size=8), st.integers(1, 4))
def test_stretches_are_found_across_pieces(parts, shortest):
    finder = grid.StretchFinder(shortest)
    for part in parts:
        finder.add(np.array(part, bool))
    whole = grid.stretches(np.array([flag for part in parts for flag in part], bool)).tolist()
    assert finder.found == [(start, stop) for start, stop in whole if stop - start >= shortest]


@given(SEEDS, SIZES, st.sampled_from([None, 187_500.0]))
def test_health_does_not_depend_on_the_pieces(seed, size, full_scale_uv):
    recording = Recording(Path("x"), awkward(seed), 100.0, ("C3", "Cz", "C4"))
    recording = replace(recording, full_scale_uv=full_scale_uv)
    assert repr(in_pieces_of(size, examine, recording)) == repr(examine(recording))


@given(SEEDS, SIZES, st.integers(0, 400), st.integers(0, 400))
def test_missing_values_are_found_and_filled_across_pieces(seed, size, start, stop):
    samples = awkward(seed)
    survey, whole = in_pieces_of(size, Survey, samples), filled(samples)
    assert_array_equal(survey.filled()[start:stop], whole[start:stop])
    assert_array_equal([survey.lows, survey.highs], [whole.min(axis=0), whole.max(axis=0)])
    marked = np.zeros(samples.shape, int)
    for column, spans in enumerate(survey.missing):
        for first, last in (*survey.gaps, *spans):
            marked[first:last, column] += 1
    assert_array_equal(marked, np.isnan(samples))


@given(SEEDS, SIZES, st.sampled_from([(1, 2), (16, 25), (25, 16), (4, 1)]))
def test_resampling_in_pieces_equals_scipys_of_the_whole(seed, size, ratio):
    samples, (up, down) = awkward(seed), ratio
    recording = Recording(Path("x"), samples, 400.0, ("C3", "Cz", "C4"))
    level = filled(samples)[0]
    whole = resample_poly(filled(samples) - level, up, down, padtype="edge") + level
    whole[np.isnan(samples)[np.arange(len(whole)) * down // up]] = np.nan
    ours = in_pieces_of(size + 20, resample, recording, 400 * up / down).samples_uv
    assert_allclose(ours, whole, rtol=0, atol=1e-9)


@given(SEEDS, st.sampled_from([(250, 1.0), (129, 1.003891)]), st.integers(1, 5))
def test_bdf_has_the_bytes_that_edfio_writes(seed, record, count):
    rng, (per_record, record_s) = np.random.default_rng(seed), record
    samples = rng.uniform([-9_999_998, 0], [187_500, 1], (count * per_record, 2))
    signals = [Signal("C3", "an amplifier", "uV", -9_999_998, 187_500), Signal("p", "", "", 0, 1)]
    onsets_s = rng.uniform(0, count, rng.integers(6)).round(rng.choice([0, 7])).tolist()
    notes = [(at_s, rng.choice([0, 0.25]), rng.choice(["go", "左足@@C3"])) for at_s in onsets_s]
    encoder = BdfEncoder(signals, count, per_record, record_s, notes)
    records = [encoder.records(*each) for each in enumerate(np.split(samples, count))]
    theirs = [
        edfio.BdfSignal(
            values,
            per_record / record_s,
            label=label,
            transducer_type=transducer,
            physical_dimension=unit,
            physical_range=(low, high),
        )
        for values, (label, transducer, unit, low, high) in zip(samples.T, signals, strict=True)
    ]
    annotations = [edfio.EdfAnnotation(*note) for note in notes]
    whole = edfio.Bdf(theirs, data_record_duration=record_s, annotations=annotations).to_bytes()
    assert encoder.header() + b"".join(records) == whole
    assert encoder.records(0, samples) == b"".join(records)


@given(st.integers(0, 7700), st.integers(0, 400))
def test_any_rows_of_a_session_are_those_of_the_whole(session, start, length):
    rows = slice(start, start + length)
    whole = read_recording(session)
    assert whole.extras == ("cadence_rpm", "knee")
    assert_array_equal(open_recording(session).samples_uv[rows], whole.samples_uv[rows])


def test_rows_with_no_time_stamp_follow_those_of_an_earlier_piece(tmp_path):
    times_s = np.array([5, np.nan, np.nan, np.nan, 9, np.nan])
    parts = [xdf_chunks.file_header(), made.xdf_header(1, "Amp", "EEG", 2, ["Cz"])]
    parts.append(xdf_chunks.numbers(1, times_s, np.ones((6, 1))))
    (tmp_path / "a.xdf").write_bytes(b"".join(parts))
    assert read_xdf(tmp_path / "a.xdf").streams[1].read(2, 6)[0].tolist() == [6, 6.5, 9, 9.5]


def outcome(cli, command, session):
    """Run a command, and return what it printed and wrote."""
    shutil.rmtree("out", ignore_errors=True)
    done = cli(*(word.format(session=session) for word in COMMANDS[command].split()))
    return vars(done), {
        path: path.read_bytes() for path in Path("out").rglob("*") if path.is_file()
    }


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_gives_the_same_in_small_pieces(cli, session, command):
    whole = outcome(cli, command, session)
    assert whole[0]["code"] == 0
    for size in (37, 1000):
        assert in_pieces_of(size, outcome, cli, command, session) == whole


@pytest.mark.parametrize(
    ("table", "column", "said"),
    [
        ("eeg", "Cz", "EEG was altered in rows"),
        ("decisions", "p_imagery", "decision at 20.04 s differs: p_imagery"),
    ],
)
def test_an_alteration_is_found_in_any_piece(session, tmp_path, table, column, said):
    folder = shutil.copytree(session, tmp_path / "copy")
    for value in getattr(read_session(folder), table).column(column)[[500, 700]]:
        alter(folder, value, np.nextafter(value, 0))
    assert said in bcid.verify(folder).mismatch
    assert in_pieces_of(37, bcid.verify, folder) == bcid.verify(folder)
    samples_uv = read_session(folder).recording().samples_uv
    assert_array_equal(in_pieces_of(7, read_session(folder).recording).samples_uv, samples_uv)


@pytest.fixture(scope="module")
def short_and_long(tmp_path_factory, tape, model):
    folder = tmp_path_factory.mktemp("lengths")
    for seconds in (24, 72):
        write_session(folder / str(seconds), tape, model, seconds)
    return folder / "24", folder / "72"


# BIDS is the BDF and the passes of info, and then MNE, whose blocks are larger than these files.
@pytest.mark.parametrize("command", [command for command in COMMANDS if command != "bids"])
def test_memory_grows_by_a_small_share_of_the_file(cli, short_and_long, command, monkeypatch):
    """Only the index of the chunks, the events and the times of the slow streams are kept."""

    def peak_bytes(session):
        shutil.rmtree("out", ignore_errors=True)
        gc.collect()
        tracemalloc.start()
        try:
            assert cli(*COMMANDS[command].format(session=session).split()).code == 0
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    monkeypatch.setattr(pieces, "PIECE_ROWS", 500)
    short, long = short_and_long
    outcome(cli, command, short)  # This imports whatever the command needs.
    added_bytes = (long / "recording.xdf").stat().st_size - (short / "recording.xdf").stat().st_size
    assert peak_bytes(long) - peak_bytes(short) < 0.2 * added_bytes


@pytest.mark.parametrize("command", ["decode", "bdf", "fif", "csv", "bids"])
def test_a_failure_halfway_keeps_the_earlier_output(cli, session, tmp_path, command):
    folder = shutil.copytree(session, tmp_path / "copy")
    before = outcome(cli, command, folder)[1]

    def cut_the_session(task, done, _total):
        if task in ("Decoding", "Writing") and done:
            (folder / "recording.xdf").write_bytes(b"XDF:")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pieces, "PIECE_ROWS", 1000)
        patch.setattr(pieces, "report", cut_the_session)
        again = COMMANDS[command].format(session="copy") + " --overwrite" * (command != "decode")
        assert cli(*again.split()).refused("changed while it was being read")
    assert {path: path.read_bytes() for path in Path("out").rglob("*") if path.is_file()} == before


def test_progress_is_reported_only_where_it_is_asked_for(session):
    told = []
    with pieces.reporting_to(lambda *progress: told.append(progress)):
        assert in_pieces_of(300, bcid.verify, session)
    assert bcid.verify(session)
    assert [done for task, done, _ in told if task == "Replaying"] == [0, 300, 600]


def test_a_fif_that_is_too_long_continues_in_a_second_file(cli, session, monkeypatch):
    assert cli("export", session, "-o", "whole.fif").code == 0
    monkeypatch.setattr(fif, "_MAX_BYTES", 2**21)
    assert "continues in a-1.fif" in cli("export", session, "-o", "a.fif").err
    assert cli("export", session, "-o", "a.fif", "--overwrite").code == 0
    assert len(mne.io.read_raw("a.fif", verbose="error").filenames) == 2
    parts, whole = read_recording(Path("a.fif")), read_recording(Path("whole.fif"))
    assert_array_equal(parts.samples_uv, whole.samples_uv)
    assert parts.events == whole.events
    shutil.copy("whole.fif", "whole-1.fif")
    assert cli("export", session, "-o", "whole.fif", "--overwrite").refused("whole-1.fif")
    assert Path("whole-1.fif").read_bytes() == Path("whole.fif").read_bytes()


def test_a_newer_format_is_refused(session, tmp_path):
    content = (session / "recording.xdf").read_bytes()
    assert b'"version":2' in content
    (tmp_path / "a.xdf").write_bytes(content.replace(b'"version":2', b'"version":3', 1))
    with pytest.raises(InputError, match=r"recording format 3.*Upgrade"):
        read_session(tmp_path / "a.xdf")
