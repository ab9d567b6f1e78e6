import shutil
from itertools import pairwise

import numpy as np
import pytest
import pyxdf
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from bcid.errors import InputError
from bcid.loop.inputs import Arm
from bcid.loop.records import Samples
from bcid.recording import xdf_chunks
from bcid.recording.encoder import Encoder
from bcid.recording.readers import read_contents, read_recording
from bcid.recording.readers.options import ReadOptions
from bcid.recording.readers.xdf_clocks import recorder_times_s
from bcid.recording.session_file import read_session
from bcid.recording.verify import verify
from bcid.recording.xdf_parser import read_xdf
from tests.recording import made_files as made
from tests.support import real_data, virtual_session

EEG = made.eeg_uv(1500, 2)


@pytest.fixture(scope="module")
def session(tmp_path_factory, model):
    """A folder whose file was flushed every six hops, and (end, stream, rows) of its chunks."""
    folder, records = tmp_path_factory.mktemp("session"), []
    live = virtual_session(folder, model, seconds=6, arm=Arm(), observers=[records.append])[0]
    live.run()
    whole = read_session(folder)
    encoder = Encoder(live.engine)
    parts = [encoder.begin({k: v for k, v in whole.facts.items() if k not in ("kind", "version")})]
    ends = [at + 1 for at, record in enumerate(records) if isinstance(record, Samples)]
    parts += [encoder.encode(records[a:b]) for a, b in pairwise([0, *ends[5::6], len(records)])]
    data = b"".join([*parts, encoder.end({})])
    (folder / "recording.xdf").write_bytes(data)
    (folder / "summary.json").unlink()  # a crash leaves none
    chunks, at = [], 4
    while at < len(data):
        start = at + 1 + data[at]
        at = start + int.from_bytes(data[at + 1 : start], "little")
        if data[start] == xdf_chunks.SAMPLES:
            count = data[start + 7 : start + 7 + data[start + 6]]
            chunks.append((at, data[start + 2], int.from_bytes(count, "little")))
    return folder, chunks


@settings(max_examples=150)
@given(data=st.data())
def test_cut_at_any_byte_it_has_every_complete_chunk_and_verifies(session, tmp_path_factory, data):
    folder, chunks = session
    content = (folder / "recording.xdf").read_bytes()
    near_an_end = st.builds(
        int.__add__, st.sampled_from([c[0] for c in chunks]), st.integers(-9, 9)
    )
    size = data.draw(st.integers(0, len(content)) | near_an_end)
    crashed = tmp_path_factory.getbasetemp() / "crashed"
    shutil.copytree(folder, crashed, dirs_exist_ok=True)
    (crashed / "recording.xdf").write_bytes(content[:size])
    whole = read_xdf(folder / "recording.xdf").streams
    cut = read_xdf(crashed / "recording.xdf").streams
    for number, stream in whole.items():
        rows = sum(rows for end, owner, rows in chunks if owner == number and end <= size)
        assert (cut[number].rows if number in cut else 0) == rows
        if rows and not stream.is_text:
            assert_array_equal(cut[number].values, stream.values[:rows])
    if size >= chunks[0][0]:
        assert verify(crashed).mismatch is None
    if 1 in cut and cut[1].rows:
        assert_array_equal(read_recording(crashed).samples_uv[:, :8], cut[1].values)
    else:
        with pytest.raises(InputError, match=r"empty|no samples|before the session"):
            read_recording(crashed)


def test_zeros_after_a_power_cut_and_damage_in_the_middle(session, tmp_path):
    folder, chunks = session
    content, end = (folder / "recording.xdf").read_bytes(), chunks[len(chunks) // 2][0]
    path = shutil.copytree(folder, tmp_path / "copy") / "recording.xdf"
    path.write_bytes(content[:end] + bytes(4096))
    assert (verify(path).mismatch, verify(path).complete) == (None, False)
    path.write_bytes(content[:end] + bytes(100) + content[end + 100 :])
    contents = read_contents(path, ReadOptions())
    assert "damaged" in contents.warnings[0]
    assert contents.recording.duration_s == 6
    assert verify(path).mismatch


def test_cadence_and_targets_are_extras_and_a_gap_stays_a_gap(session, tmp_path):
    content = bytearray((session[0] / "recording.xdf").read_bytes())
    times_s = np.r_[0:2:0.01, 4:8:0.01]
    content += made.xdf_header(16, "Goniometer", "Target", 100, ["knee"], "deg")
    content += xdf_chunks.numbers(16, times_s, 10 * times_s[:, None])
    content += xdf_chunks.numbers(1, np.array([6.008]), np.ones((1, 8)))
    (tmp_path / "a.xdf").write_bytes(content)
    recording = read_recording(tmp_path / "a.xdf")
    assert (len(recording.signal_channels), recording.extras) == (8, ("cadence_rpm", "knee"))
    assert_allclose(recording.channel("knee")[[251, 750, 1251]], [10.04, np.nan, 50.04])
    assert np.nanmax(recording.channel("cadence_rpm")) < 100
    assert np.isnan(recording.samples_uv[1500:1502]).all()


def agrees_with_pyxdf(path):
    theirs = pyxdf.load_xdf(path, dejitter_timestamps=False)[0]
    for expected, stream in zip(theirs, read_xdf(path).streams.values(), strict=True):
        assert_array_equal(
            stream.texts if stream.is_text else stream.values, expected["time_series"]
        )
        assert_allclose(recorder_times_s(stream), expected["time_stamps"], rtol=0, atol=1e-4)
    return True


@pytest.mark.parametrize("name", ["minimal.xdf", "empty_streams.xdf"])
def test_the_formats_own_examples(name):
    assert agrees_with_pyxdf(real_data(f"xdf/{name}"))
    assert len(read_recording(real_data(f"xdf/{name}")).samples_uv) in (9, 10)


def test_labrecorder_streams_meet_on_one_clock(tmp_path):
    (path := tmp_path / "lab.dat").write_bytes(made.labrecorder(EEG))
    assert agrees_with_pyxdf(path)
    recording = read_recording(path)
    assert (recording.channels, recording.extras) == (("C1", "C2", "knee"), ("knee",))
    assert_allclose(recording.samples_uv[:, :2], EEG, atol=0.01)
    assert recording.events == ((pytest.approx(2, abs=1e-4), 0, "go"),)
    assert recording.channel("knee")[1001] == pytest.approx(40.04, abs=1e-3)
    assert read_recording(path, ReadOptions(stream="goniometer")).rate_hz == 50


def test_two_eeg_streams_need_a_choice(tmp_path):
    second = xdf_chunks.numbers(4, 1000 + np.arange(1500) / 500, EEG[:, :1])
    (path := tmp_path / "two.xdf").write_bytes(made.labrecorder(EEG) + second)
    with pytest.raises(InputError, match=r"1 \(Amp\), 3 \(Unplugged\).*--stream"):
        read_recording(path)
    assert read_recording(path, ReadOptions(stream="3")).signal_channels == ("Fz",)


def test_jitter_a_dropout_and_a_sender_that_restarts(tmp_path):
    samples_uv = made.eeg_uv(5000, 1)
    true_s = 50 + np.arange(5000) / 250
    stamps_s = true_s + np.random.default_rng(0).exponential(0.002, 5000)
    parts = [xdf_chunks.file_header(), made.xdf_header(1, "Amp", "EEG", 250, ["Cz"])]
    parts += [made.xdf_header(2, "Cues", "Markers", 0, ["code"])]
    parts += [xdf_chunks.numbers(2, true_s[[4000]], np.array([[3.0]]))]
    for start in (*range(0, 2000, 500), *range(3000, 5000, 500)):
        rows, ahead_s = slice(start, start + 500), 9000 if start < 2000 else -40
        parts.append(xdf_chunks.numbers(1, stamps_s[rows] + ahead_s, samples_uv[rows]))
        parts.append(xdf_chunks.clock_offset(1, true_s[start + 499] + ahead_s, -ahead_s))
    (tmp_path / "a.xdf").write_bytes(b"".join(parts))
    recording = read_recording(tmp_path / "a.xdf")
    samples_uv[2000:3000] = np.nan
    assert_array_equal(recording.samples_uv, samples_uv)
    assert recording.events == ((pytest.approx(16, abs=0.004), 0, "3"),)
