"""The address and checksum of each public file. Their authors are credited in the manual."""

from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

import mne
import pooch

GITHUB = "https://raw.githubusercontent.com"
PHYSIONET = "https://physionet.org/files/eegmmidb/1.0.0/"

_COMMITS = {
    "GallVp/visualEEG": "6f256777fd5bdd2e42ba509b209201d4f3d7c6db",
    "OpenBCI/OpenBCI_GUI": "41610b98e6ac0ebc731d278d99813fd6cc9f8c81",
    "alesantuz/musclesyneRgies": "0fbf53b01d9386fe489cb9e864c43a242dee70ce",
    "antoinefalisse/3dpredictsim": "5fa3929fa9ba29d5c057c16b18671a017d8f15c1",
    "mahan-hosseini/AutoGaitA": "13029c06128237828eccdf13cb2fbfa19b47cb36",
    "roflecopter/openbci-session": "3d40d441f4c0d936c2dcc3a334e721057250314f",
    "xdf-modules/example-files": "76a6be7d1e7c79f5227ed9a7e13dcf451a25edcc",
}
_GUI_SAMPLES = "OpenBCI_GUI/data/EEG_Sample_Data"

# Each file has a short name here, and its repository, its path there and its SHA-256.
FILES = {
    "dorsiflexions": (
        "GallVp/visualEEG",
        "Sample Data/dorsiflexions.mat",
        "d528d5187d360253e5185b48619eed6dc28e48dfb24a7cd1ccc4fd0753eaa823",
    ),
    "average-mrcp": (
        "GallVp/visualEEG",
        "Sample Data/dorsiflexions_MRCP.mat",
        "a982d4fd54f72e15b0338449e3e3b596b9b0207fd00a54923f882116e01c1dce",
    ),
    "gui-v4": (
        "OpenBCI/OpenBCI_GUI",
        f"{_GUI_SAMPLES}/Deprecated/OpenBCI-sampleData-1-blinks-jawClench-alpha.txt",
        "293ae624e5e4f64db33fbb5462e716532d79d7009999c034fd3121256361b9a9",
    ),
    "gui-v5": (
        "OpenBCI/OpenBCI_GUI",
        f"{_GUI_SAMPLES}/Deprecated/OpenBCI_GUI-v5-blinks-jawClench-alpha.txt",
        "73ad9b4f22c91826611410a3f9918b96cf9569d1127be168926269680220daf6",
    ),
    "gui-v6": (
        "OpenBCI/OpenBCI_GUI",
        f"{_GUI_SAMPLES}/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt",
        "cc5f303bba1270a9a236b42497dfec531c8a1e91d8540eab1e097848940395d3",
    ),
    "gui-railed": (
        "roflecopter/openbci-session",
        "sample/OpenBCI-GUI-2024-01-24_16-28-32.txt",
        "ce9babc7b897f95060d9726b5a0f228ec2378dfe2e4766a5323120475638a25c",
    ),
    "minimal": (
        "xdf-modules/example-files",
        "minimal.xdf",
        "cd1b4f2171b1b165b17528c75131bd912c9bee209182b60d8cc07f4cb63fccea",
    ),
    "empty_streams": (
        "xdf-modules/example-files",
        "empty_streams.xdf",
        "50b7cfcd9116986f54258da36cffb3c5834621a0db97087c8ad0baaaf0293a76",
    ),
    "walking-emg": (
        "alesantuz/musclesyneRgies",
        "data/RAW_DATA.RData",
        "1b861c987a9a6d5e10733d80f509f58e4b1499ccbd3f26034c424f28321afac8",
    ),
    "walking-angles": (
        "antoinefalisse/3dpredictsim",
        "OpenSimModel/subject1/IK/IK_gait_1.mat",
        "5fb67fd6024b49cfd9d8e925a22fb9d909b64d1e782d709c7597a13e1c03cff7",
    ),
    "walking-torques": (
        "antoinefalisse/3dpredictsim",
        "OpenSimModel/subject1/ID/ID_gait_1.mat",
        "02d61047a7b3b1a1bdab30617258457db3611d619fce338f6414719a0870a399",
    ),
    "deeplabcut-mouse": (
        "mahan-hosseini/AutoGaitA",
        "example data/25mm/PCCD3_Mouse14_25mm_run3-6DLC_resnet50_SIMINewOct24shuffle1_200000.csv",
        "601a74ac7ccd2f10d8de76bd2923f2249ef48251f323cca8efaf6e8242ce958d",
    ),
}


@dataclass(frozen=True)
class Sources:
    """Downloads each original once into `cache`, and refuses one whose checksum is wrong."""

    cache: Path
    github: str = GITHUB
    physionet: str = PHYSIONET

    def file(self, name: str) -> Path:
        """Return the local copy of one of `FILES`."""
        repository, path, sha256 = FILES[name]
        url = f"{self.github}/{repository}/{_COMMITS[repository]}/{quote(path)}"
        return Path(pooch.retrieve(url, sha256, Path(path).name, self.cache))

    def imagery(self, person: int, runs: list[int]) -> list[Path]:
        """Return the local copies of a person's runs. MNE knows their checksums."""
        return mne.datasets.eegbci.load_data(
            person, runs, path=self.cache, update_path=False, base_url=self.physionet, verbose=False
        )
