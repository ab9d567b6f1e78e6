from pathlib import Path

import numpy as np
import pytest

from bcid.analysis.targets.angles import Tracking, kinematics
from bcid.analysis.targets.envelope import envelopes
from bcid.analysis.targets.primitives import find_primitives
from bcid.analysis.targets.series import Series
from bcid.analysis.targets.torques import SEGMENTS, joint_torques
from bcid.delimited import read_sheet, write_csv
from bcid.errors import InputError
from bcid.recording.recording import Recording
from benchmarks.targets import swing_torques
from tests.support import real_data

TIMES_S = np.arange(300) / 100
HIP, KNEE, ANKLE = (
    middle + swing * np.sin(2 * np.pi * TIMES_S + phase)
    for middle, swing, phase in ((10, 20, 0), (35, 30, 1), (0, 10, 2))
)
INNER = slice(20, -20)


def leg(facing=1, up=1):
    """Return the x and y of each tracked point on a leg."""
    headings = np.radians([HIP, HIP - KNEE, HIP - KNEE + ANKLE + 90])
    places = np.cumsum([np.full(300, 500 + 500j), *(-100j * np.exp(1j * headings))], axis=0)
    pairs = zip(("Hip", "Knee", "Ankle", "Toe"), places, strict=True)
    return {name: (facing * place.real, up * place.imag) for name, place in pairs}


def deeplabcut(path, points, doubtful=(), individuals=False):
    likelihood = np.where(np.isin(np.arange(300), doubtful), 0.2, 0.99)
    columns = [np.arange(300)]
    for x, y in points.values():
        columns += [np.where(likelihood < 0.5, 0, x), y, likelihood]
    header = [
        ["scorer", *["DLC"] * 3 * len(points)],
        *[["individuals", *["one"] * 3 * len(points)]] * individuals,
        ["bodyparts", *np.repeat(list(points), 3)],
        ["coords", *["x", "y", "likelihood"] * len(points)],
    ]
    np.savetxt(
        path, np.transpose(columns), "%g", ",", header="\n".join(map(",".join, header)), comments=""
    )
    return path


@pytest.mark.parametrize(("facing", "individuals"), [(1, False), (-1, True)])
def test_angles_from_deeplabcut_whichever_way_the_person_faces(facing, individuals, tmp_path):
    path = deeplabcut(tmp_path / "dlc.csv", leg(facing, up=-1), [100, 101], individuals)
    series = kinematics(path, Tracking(100))
    for name, truth in {"hip_deg": HIP, "knee_deg": KNEE, "ankle_deg": ANKLE}.items():
        np.testing.assert_allclose(series.column(name)[INNER], truth[INNER], atol=0.3)
    speed = 30 * 2 * np.pi * np.cos(2 * np.pi * TIMES_S + 1)
    np.testing.assert_allclose(series.column("knee_deg_s")[INNER], speed[INNER], atol=5)


def test_a_long_loss_of_tracking_stays_a_gap(tmp_path):
    series = kinematics(deeplabcut(tmp_path / "dlc.csv", leg(), range(100, 150)), Tracking(100))
    assert np.flatnonzero(np.isnan(series.column("knee_deg"))).tolist() == list(range(100, 150))


def test_plain_tables_of_points_and_of_angles_agree(tmp_path):
    points = {f"{n} {axis}": v for n, xy in leg().items() for axis, v in zip("XY", xy, strict=True)}
    tables = {"Time (s)": TIMES_S} | points, {"time_ms": 1000 * TIMES_S, "Knee (deg)": KNEE}
    for table in tables:
        (tmp_path / "t.csv").unlink(missing_ok=True)
        write_csv(tmp_path / "t.csv", list(table), np.transpose(list(table.values())))
        series = kinematics(tmp_path / "t.csv", Tracking())
        np.testing.assert_allclose(series.times_s, TIMES_S)
        np.testing.assert_allclose(series.column("knee_deg")[INNER], KNEE[INNER], atol=0.3)


def test_tables_that_give_no_angles_are_refused(cli, tmp_path):
    angles = ("analyze", "angles", deeplabcut(tmp_path / "dlc.csv", leg()))
    assert cli(*angles).refused("--fps")
    assert cli(*angles, "--fps", "nan").refused("--fps")
    assert cli(*angles, "--fps", 100, "--points", "hip,kne,ankle").refused("Did you mean Knee")
    assert cli(*angles, "--fps", 100, "--min-likelihood", 1).refused("never tracked")
    assert cli(*angles, "--fps", 100, "-o", "dlc.csv").refused("also an input")
    write_csv(Path("t.csv"), ["time_s", "knee_deg"], zip(TIMES_S % 2, KNEE, strict=True))
    assert cli("analyze", "angles", "t.csv").refused("line 202", "does not rise")
    assert cli("analyze", "torques", "t.csv", "--mass", 70, "--height", 1.7, "--fps", 100).refused(
        "hip_deg"
    )
    assert cli("analyze", "torques", "t.csv", "--mass", 70, "--height", 170).refused("--height")


def test_a_leg_held_out_straight_needs_the_torque_of_its_weight():
    angles = Series(TIMES_S, np.tile([90.0, 0, 0], (300, 1)), ("hip", "knee", "ankle"))
    thigh, shank, foot = SEGMENTS
    at_knee = shank.length * (shank.mass * shank.centre + foot.mass)
    at_hip = at_knee + thigh.length * (thigh.mass * thigh.centre + shank.mass + foot.mass)
    expected = np.array([at_hip, -at_knee, 0]) * 70 * 1.8 * 9.80665
    np.testing.assert_allclose(joint_torques(angles, 70, 1.8).values[150], expected, atol=1e-6)


def test_the_joints_do_no_net_work_over_a_cycle():
    angles = np.column_stack([HIP, KNEE, ANKLE])
    torques = joint_torques(Series(TIMES_S, angles, ("hip", "knee", "ankle")), 70, 1.8).values
    work = (torques * np.radians(np.gradient(angles, axis=0)))[100:200].sum(axis=0)
    assert abs(work.sum()) < 0.005 * np.abs(work).sum()


def test_torques_in_the_free_swing_follow_opensim():
    ours, opensim = swing_torques(real_data("motion/walking-angles-torques.csv"))
    for joint in (0, 1):
        assert np.corrcoef(ours[:, joint], opensim[:, joint])[0, 1] >= 0.95
    assert (abs(ours.std(axis=0) / opensim.std(axis=0) - 1) < [0.25, 0.1, 0.25]).all()


def test_the_hips_acceleration_acts_on_the_leg_as_gravity_does(cli):
    def torques(hip_deg, x_m, y_m, names=("hip_x_m", "hip_y_m")):
        table = np.broadcast_arrays(TIMES_S, hip_deg, 30, 5, x_m, y_m)
        header = ["time_s", "hip_deg", "knee_deg", "ankle_deg", *names]
        write_csv(Path("a.csv"), header, np.transpose(table), digits=12)
        return cli("analyze", "torques", "a.csv", "--mass", 70, "--height", 1.8, "-o", "t.csv")

    def middle(*columns):
        assert "held still" not in torques(*columns).out
        return read_sheet(Path("t.csv")).matrix(["hip_nm", "knee_nm", "ankle_nm"])[150]

    fall_m = 9.80665 * TIMES_S**2 / 2
    assert middle(40, 0, -fall_m) == pytest.approx([0, 0, 0], abs=1e-3)
    # Speeding up forwards at 1 g tilts gravity back by 45°, and makes it √2 times as strong.
    assert middle(40, fall_m, 0) == pytest.approx(np.sqrt(2) * middle(85, TIMES_S, 1), abs=1e-3)
    assert torques(40, 1000 * np.sin(TIMES_S), 900).refused("in metres")
    assert torques(40, 0, 0, ("hip_x_m", "other")).refused("only one of")


def test_the_envelope_follows_bursts_through_offset_mains_and_lost_samples():
    times_s = np.arange(20_000) / 1000
    size = 0.05 + np.sin(np.pi * times_s / 2) ** 8
    raw = size * np.random.default_rng(0).normal(size=20_000) + 1e4 + np.sin(100 * np.pi * times_s)
    raw[5000:5005] = raw[8000:8500] = np.nan
    envelope = envelopes(Recording(Path("emg"), raw[:, None], 1000, ("TA",)), [50]).values[:, 0]
    known = np.isfinite(envelope)
    assert np.flatnonzero(~known).tolist() == list(range(8000, 8500))
    assert np.corrcoef(envelope[known], size[known])[0, 1] > 0.93
    assert envelope[known].max() == pytest.approx(1, abs=0.1)
    with pytest.raises(InputError, match="constant"):
        envelopes(Recording(Path("emg"), np.full((1000, 1), 5.0), 1000, ("TA",)), [50])


def test_two_primitives_are_recovered():
    wave = np.sin(2 * np.pi * TIMES_S)
    truth = np.column_stack([wave.clip(0), (-wave).clip(0)])
    weights = np.array([[1, 0.8, 0.2, 0], [0, 0.1, 0.5, 0.6]])
    series = Series(TIMES_S, truth @ weights, tuple("abcd"))
    found = find_primitives(series, 2)
    np.testing.assert_allclose(found.series.values, truth, atol=0.02)
    np.testing.assert_allclose(found.weights, weights, atol=0.02)
    with pytest.raises(InputError, match="--count"):
        find_primitives(series, 5)


@pytest.mark.parametrize(
    ("kind", "name", "options", "column"),
    [
        ("angles", "deeplabcut-mouse.csv", ("--fps", 100), "knee_deg_s"),
        ("torques", "walking-angles-torques.csv", ("--mass", 62, "--height", 1.7), "hip_nm"),
        ("envelope", "walking-emg.csv", ("--channel", "ta"), "TA_envelope"),
        ("primitives", "walking-emg.csv", ("--count", 5), "primitive_5"),
    ],
)
def test_each_kind_writes_a_table_and_a_figure(kind, name, options, column, cli):
    arguments = (real_data(f"motion/{name}"), *options, "-o", "t.csv", "--figure", "f.svg")
    result = cli("analyze", kind, *arguments, "--json").json
    values = read_sheet(Path("t.csv")).numbers(column, allow_empty=True)
    assert np.nanmax(values) == pytest.approx(result["columns"][column]["max"])
    assert "Time (s)" in Path("f.svg").read_text()
    assert kind != "primitives" or result["r2"] >= 0.85
    assert kind != "torques" or "ground forces" in result["note"]
