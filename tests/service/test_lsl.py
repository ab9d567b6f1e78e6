"""Real LSL streams, on loopback."""

import re
import threading
import time
import uuid
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import pytest
import pyxdf

from bcid.config import Config
from bcid.loop.engine import Engine
from bcid.loop.inputs import Mark
from bcid.loop.records import Applied
from bcid.loop.scheduler import Scheduler
from bcid.recording.readers import read_recording
from bcid.recording.session_file import read_session
from bcid.recording.verify import verify
from bcid.service.doctor import Examination, Scope
from bcid.service.links import Links
from bcid.service.rigs import simulated_rig
from bcid.service.session import Plan, Session
from bcid.sim.world import Scene
from bcid_drivers.clock import SystemClock
from bcid_drivers.errors import DeviceError
from bcid_drivers.lsl import channels_of, find_stream, load_lsl
from bcid_drivers.lsl_counter import StampCounter
from bcid_drivers.lsl_source import LslSource
from tests.support import bcid, need, wait_for

PATIENT = {"loop": {"budget_ms": 200}, "motor": {"lease_ms": 250}, "source": {"driver": "serial"}}


@pytest.fixture
def lsl():
    try:
        return load_lsl()
    except DeviceError as error:
        need(False, error.cause)


@pytest.fixture
def name():
    return uuid.uuid4().hex[:8]


def outlet(lsl, name, labels=("",), rate_hz=0.0, form="double64", unit=""):
    info = lsl.StreamInfo(name, "Test", len(labels), rate_hz, form, uuid.uuid4().hex)
    channels = info.desc().append_child("channels")
    for label in labels:
        channels.append_child("channel").append_child_value("label", label).append_child_value(
            "unit", unit
        )
    return lsl.StreamOutlet(info)


@contextmanager
def running(config, folder, model=None):
    with Links(config) as links, simulated_rig(Scene(config), outputs=False) as rig:
        session = Session(Plan(config, folder, model), rig, [links])
        with links.serving(session):
            thread = threading.Thread(target=session.run)
            thread.start()
            try:
                wait_for(lambda: session.engine.time_s > 1)
                yield session, links
            finally:
                session.stop()
                thread.join()


def test_any_amplifier_is_a_source(lsl, name, cli):
    """Volts become microvolts, channels are picked by name, and a hole in the stamps is a loss."""
    amplifier = outlet(lsl, f"Bob's {name}", ["EEG Cz", "Trigger", "C3"], 500.0, unit="volts")
    done = threading.Event()

    def send():
        wait_for(amplifier.have_consumers)
        began_s, first = lsl.local_clock(), 0
        while not done.wait(max(0, began_s + (first + 10) / 500 - lsl.local_clock())):
            numbers = np.arange(first, first + 10)
            first += 10
            if numbers[0] != 700:
                rows = np.outer(numbers * 1e-6, [1, 0, -1])
                amplifier.push_chunk(rows, (began_s + numbers / 500).tolist())

    Path("lsl.toml").write_text(
        f'[source]\nboard = "lsl"\nstream = "Bob\'s {name}"\nchannels = ["C3", "Cz"]'
    )
    sender = threading.Thread(target=send)
    sender.start()
    try:
        result = cli("record", "--config", "lsl.toml", "--seconds", 2, "--out", "out", "--json")
    finally:
        done.set()
        sender.join()
    assert (result.code, result.json["lost_samples"]) == (0, 10)
    session = read_session(Path("out"))
    assert (session.stream.channels, session.stream.rate_hz) == (("C3", "Cz"), 500)
    indices = session.indices
    assert read_recording(Path("out")).samples_uv[indices] == pytest.approx(
        np.outer(indices, [-1, 1])
    )


def test_a_source_that_cannot_be_used_says_why(lsl, name):
    clock = SystemClock()
    held = [outlet(lsl, name, ["", ""], 250.0), outlet(lsl, f"{name}-text", form="string")]
    with pytest.raises(DeviceError, match="not numbers"):
        LslSource(f"{name}-text", clock)
    with pytest.raises(DeviceError, match="no channel C4"):
        LslSource(name, clock, ("Cz", "C3", "C4"))
    held += [outlet(lsl, f"{name}-twin", rate_hz=250.0) for _ in range(2)]
    with pytest.raises(DeviceError, match="several"):
        LslSource(f"{name}-twin", clock)
    assert LslSource(name, clock).info.channels == ("Ch1", "Ch2")
    with closing(LslSource(name, clock, ("Cz",))) as source:
        source.start()
        held.clear()
        with pytest.raises(DeviceError, match="gone"):
            wait_for(source.read)
    with pytest.raises(DeviceError, match="no LSL stream"):
        find_stream(name, 0.2)


@pytest.mark.parametrize("chunk", [1, 8, 32])
@pytest.mark.parametrize("lost", [0, 100])
def test_jitter_is_no_loss_and_a_lasting_delay_is(chunk, lost):
    generator, counter = np.random.default_rng(chunk), StampCounter(250.0)
    sent_s = 0.0
    for first in range(0, 5000, chunk):
        numbers = np.arange(first, first + chunk) + lost * (first >= 2048)
        stall_s = 0.3 * (first == 1024)  # The sender stalls once, then catches up in a burst.
        sent_s = max(sent_s, numbers[-1] / 250.7 + generator.exponential(0.002) + stall_s)
        counters = counter.count(sent_s + (numbers - numbers[-1]) / 250)
    assert counters[-1] == pytest.approx(numbers[-1], abs=3 if lost else 0)


def test_eeg_decisions_and_events_go_out(lsl, name, model, tmp_path):
    config = Config().updated(**PATIENT, service={"name": name}, lsl={"outlets": True})
    with running(config, tmp_path, model) as (session, _):
        inlets = {}
        for kind in ("EEG", "Decisions", "Events"):
            inlets[kind] = lsl.StreamInlet(find_stream(f"bcid-{name}-{kind}", 30))
            inlets[kind].open_stream(30)
        described = {kind: channels_of(inlet.info(30)) for kind, inlet in inlets.items()}
        session.submit(Mark("Füße"))
        assert inlets["Events"].pull_sample(30)[0] == ["Füße"]
        wait_for(lambda: session.engine.decisions)
        inlets["Decisions"].flush()
        rows, _ = inlets["Decisions"].pull_chunk(30, 10)
        samples_uv, stamps_s = inlets["EEG"].pull_chunk(30, 20)
    assert described["EEG"] == [(channel, "microvolts") for channel in model.channels]
    decided = dict(
        zip((channel.label for channel in described["Decisions"]), rows[-1], strict=True)
    )
    assert decided[model.outputs[0]] in read_session(tmp_path).decisions.column(model.outputs[0])
    streams, _ = pyxdf.load_xdf(tmp_path / "recording.xdf", dejitter_timestamps=False)
    eeg = next(stream for stream in streams if stream["info"]["type"] == ["EEG"])
    first = eeg["time_series"].tolist().index(samples_uv[0])
    assert eeg["time_series"][first : first + 20].tolist() == samples_uv
    lsl_less_host_s = lsl.local_clock() - time.monotonic()
    assert stamps_s[0] - lsl_less_host_s == pytest.approx(eeg["time_stamps"][first], abs=0.25)


def test_markers_and_targets_come_in_at_their_own_time(lsl, name, tmp_path):
    names = {"markers": [f"{name}-text", f"{name}-codes"], "targets": f"{name}-angles"}
    texts = outlet(lsl, f"{name}-text", form="string")
    codes = outlet(lsl, f"{name}-codes", form="int32")
    with running(Config().updated(**PATIENT, lsl=names), tmp_path) as (session, links):
        wait_for(lambda: any(f"{name}-angles" in warning for warning in links.warnings))
        angles = outlet(lsl, f"{name}-angles", ["knee", "hip"], 100.0, unit="degrees")
        wait_for(lambda: all(sender.have_consumers() for sender in (texts, codes, angles)))
        wait_for(lambda: not links.warnings)
        then_s, expected_s = lsl.local_clock() - 0.8, session.engine.time_s - 0.8
        texts.push_sample(["heel strike"], then_s)
        codes.push_sample([7], then_s + 0.5)
        angles.push_chunk([[n, -n] for n in range(51)], [then_s + n / 100 for n in range(51)])
        path = tmp_path / "recording.xdf"
        wait_for(lambda: all(word in path.read_bytes() for word in (b"heel", b'"7"', b"knee")))
    recording = read_recording(tmp_path)
    onsets_s = {event.name: event.onset_s for event in recording.events}
    assert onsets_s["heel strike"] == pytest.approx(expected_s, abs=0.4)
    assert onsets_s["7"] - onsets_s["heel strike"] == pytest.approx(0.5, abs=0.02)
    knee = recording.pick(["knee"]).samples_uv[:, 0]
    assert knee[round((onsets_s["heel strike"] + 0.25) * 250)] == pytest.approx(25, abs=2)
    assert verify(tmp_path).mismatch is None


def test_without_liblsl_everything_else_runs(tmp_path, monkeypatch):
    (tmp_path / "pylsl.py").write_text("raise RuntimeError('LSL binary library file not found')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    (tmp_path / "out.toml").write_text('[lsl]\noutlets = true\n[source]\ndriver = "serial"')
    (tmp_path / "in.toml").write_text('[source]\nboard = "lsl"')
    result = bcid("record", "--simulate", "--seconds", 0.2, "--config", "out.toml", cwd=tmp_path)
    assert (result.returncode, "liblsl" in result.stderr) == (0, True)
    result = bcid("record", "--config", "in.toml", cwd=tmp_path)
    assert (result.returncode, "PYLSL_LIB" in result.stderr) == (2, True)


@contextmanager
def misstated_amplifier(lsl, name, channels, stated_hz, true_hz, counted_stamps=False):
    """Send noise at another rate than the stated one. Counted stamps follow the stated rate."""
    amplifier, done = outlet(lsl, name, channels, stated_hz), threading.Event()

    def send():
        noise, began_s, sent = np.random.default_rng(0), lsl.local_clock(), 0
        while not done.wait(max(0, began_s + (sent + 2) / true_hz - lsl.local_clock())):
            sent += 2
            stamp_s = began_s + sent / (stated_hz if counted_stamps else true_hz)
            amplifier.push_chunk(noise.normal(0, 10, (2, len(channels))), stamp_s)

    sender = threading.Thread(target=send)
    sender.start()
    try:
        yield {"board": "lsl", "stream": name}
    finally:
        done.set()
        sender.join()


def stated_and_true_hz(text):
    return tuple(map(float, re.search(r"states (\d+) Hz, .* arrive at (\d+) Hz", text).groups()))


def test_doctor_names_a_wrong_rate_that_the_stamps_hide(lsl, name, tmp_path):
    with misstated_amplifier(lsl, name, ["Cz"], 256, 200, counted_stamps=True) as source:
        config = Config().updated(source=source, service={"priority": 0})
        findings = iter(Examination(config, Scope(tmp_path, tmp_path, seconds=1.5)))
        with closing(findings):
            rate = next(finding for finding in findings if finding.name == "sample rate")
            assert next(findings).values["lost_samples"] == 0
    assert stated_and_true_hz(rate.detail) == (256, pytest.approx(200, abs=5))
    assert (rate.status, "true rate" in rate.fix) == ("failed", True)


def test_a_wrong_rate_reaches_the_interlock_with_both_rates(lsl, name):
    with misstated_amplifier(lsl, name, ["Cz"], 256, 200) as source:
        config, clock = Config().updated(source=source), SystemClock()
        with closing(LslSource(name, clock)) as amplifier:
            engine, inputs = Engine(amplifier.info, config), []
            scheduler = Scheduler(engine, config, amplifier, None, clock, None, [inputs.append])
            amplifier.start()

            def named():
                scheduler.turn()
                causes = [r.item.timing_cause for r in inputs if isinstance(r, Applied)]
                return next((cause for cause in causes if "Hz" in cause), None)

            cause = wait_for(named)
            scheduler.close()
    assert stated_and_true_hz(cause) == (256, pytest.approx(200, abs=8))
    assert scheduler.indexer.lost == 0
