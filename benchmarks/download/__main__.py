"""Download the public recordings, and lay them out for the tests and benchmarks."""

import argparse
import shutil
import sys
import warnings
from pathlib import Path

import edfio
import numpy as np
from scipy.io import loadmat

from bcid import montage
from benchmarks.data import DATA
from benchmarks.download import dorsiflexion
from benchmarks.download.sources import GITHUB, PHYSIONET, Sources

_GUI_LINES = {"gui-v4": 5006, "gui-v5": 5005, "gui-v6": 5005}  # the header and the first 20 s


def imagery_feet(sources: Sources, folder: Path) -> None:
    for person in range(1, 5):
        for path in sources.imagery(person, [1, 6, 10, 14]):
            shutil.copyfile(path, folder / path.name)


def imagery_hands(sources: Sources, folder: Path) -> None:
    for person in range(6, 14):
        for path in sources.imagery(person, [4, 8, 12]):
            keep_default_channels(path, folder / path.name)


def keep_default_channels(original: Path, path: Path) -> None:
    edf = edfio.read_edf(original)
    edf.drop_signals([name for name in edf.labels if montage.tidy(name) not in montage.PEDALLING])
    edf.write(path)


def self_paced(sources: Sources, folder: Path) -> None:
    dorsiflexion.write_recording(sources.file("dorsiflexions"), folder / "dorsiflexion.bdf")
    dorsiflexion.write_average(sources.file("average-mrcp"), folder / "average-mrcp.csv")


def openbci(sources: Sources, folder: Path) -> None:
    shutil.copyfile(sources.file("gui-railed"), folder / "gui-railed.txt")
    for name, count in _GUI_LINES.items():
        lines = sources.file(name).read_bytes().splitlines(keepends=True)
        (folder / f"{name}.txt").write_bytes(b"".join(lines[:count]))


def xdf(sources: Sources, folder: Path) -> None:
    for name in ("minimal", "empty_streams"):
        shutil.copyfile(sources.file(name), folder / f"{name}.xdf")


def motion(sources: Sources, folder: Path) -> None:
    shutil.copyfile(sources.file("deeplabcut-mouse"), folder / "deeplabcut-mouse.csv")
    _write_columns(folder / "walking-angles-torques.csv", _right_leg(sources))
    _write_columns(folder / "walking-emg.csv", _walking_emg(sources))


def _right_leg(sources: Sources) -> dict[str, np.ndarray]:
    """Return the angles and torques with flexion positive. OpenSim's knee has the other sign."""
    angles = _opensim_columns(sources.file("walking-angles"), "Qsall")
    torques = _opensim_columns(sources.file("walking-torques"), "IDall")
    joints = {"hip": ("hip_flexion_r", 1), "knee": ("knee_angle_r", -1)}
    joints["ankle"] = ("ankle_angle_r", 1)
    return {
        "time_s": angles["time"],
        **{f"{joint}_deg": sign * angles[name] for joint, (name, sign) in joints.items()},
        **{
            f"{joint}_nm": sign * torques[f"{name}_moment"]
            for joint, (name, sign) in joints.items()
        },
    }


def _opensim_columns(path: Path, variable: str) -> dict[str, np.ndarray]:
    table = loadmat(path, simplify_cells=True)[variable]
    return dict(zip(table["colheaders"], table["data"].T, strict=True))


def _walking_emg(sources: Sources) -> dict[str, np.ndarray]:
    import rdata

    with warnings.catch_warnings(action="ignore"):  # The R class "EMG" is only a list.
        table = rdata.read_rda(sources.file("walking-emg"))["RAW_DATA"]["ID0012_TW_01"]["emg"]
    return dict(table.rename(columns={"time": "time_s"}).items())


def _write_columns(path: Path, columns: dict[str, np.ndarray]) -> None:
    table = np.column_stack(list(columns.values()))
    np.savetxt(path, table, "%.4f", ",", header=",".join(columns), comments="")


SETS = {
    "imagery-feet": imagery_feet,
    "imagery-hands": imagery_hands,
    "dorsiflexion": self_paced,
    "openbci": openbci,
    "xdf": xdf,
    "motion": motion,
}


def lay_out(name: str, sources: Sources, data: Path) -> None:
    """Make one set's folder. It gets its name only when whole, so a failure can be retried."""
    partial = sources.cache / name
    partial.mkdir(parents=True, exist_ok=True)
    SETS[name](sources, partial)
    partial.rename(data / name)


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.download", description=__doc__)
    parser.add_argument("sets", nargs="*", help=f"of {', '.join(SETS)}; by default, all")
    parser.add_argument("--out", type=Path, default=DATA, help="default: %(default)s")
    parser.add_argument("--github", default=GITHUB, help="a mirror of %(default)s")
    parser.add_argument("--physionet", default=PHYSIONET, help="a mirror of %(default)s")
    asked = parser.parse_args(arguments)
    if unknown := [name for name in asked.sets if name not in SETS]:
        parser.error(f"There is no set {unknown[0]}. Choose from {', '.join(SETS)}.")
    sources, failed = Sources(asked.out / "originals", asked.github, asked.physionet), False
    for name in asked.sets or SETS:
        try:
            if not (asked.out / name).exists():
                lay_out(name, sources, asked.out)
            print(f"{name} is in {asked.out / name}")
        except (OSError, ValueError, ImportError) as error:
            print(f"Could not get {name}: {error}\nRun `make data` again.", file=sys.stderr)
            failed = True
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
