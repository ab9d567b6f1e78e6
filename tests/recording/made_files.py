"""Small files in other programs' formats, with made-up contents."""

import struct
from datetime import UTC, datetime

import numpy as np

from bcid.recording import xdf_chunks

COUNT_UV = 4.5e6 / 24 / (2**23 - 1)
EPOCH_S = 1_700_000_000.0


def eeg_uv(rows=1500, channels=8, seed=0):
    rng = np.random.default_rng(seed)
    return np.round(rng.normal(0, 20, (rows, channels)) + rng.uniform(-3e4, 3e4, channels), 2)


def bursty_s(indices, rate_hz, every_s=0.48):
    """Return the arrival time of each sample, which comes with the rest of its burst."""
    return (np.floor(indices / rate_hz / every_s) + 1) * every_s


def table_text(header, columns, delimiter=","):
    rows = [delimiter.join(map(str, row)) for row in zip(*columns, strict=True)]
    return "\n".join([*header, *rows]) + "\n"


def brainflow_columns(samples_uv, counters, times_s, markers=None):
    stamp = {4: 13, 8: 22, 16: 30}[samples_uv.shape[1]]
    spare = np.zeros((stamp - 1 - samples_uv.shape[1], len(counters)))
    markers = np.zeros(len(counters)) if markers is None else markers
    return [counters.astype(float), *samples_uv.T, *spare, EPOCH_S + times_s, markers]


def gui_text(generation, samples_uv, counters, times_s, rate_hz):
    channels = samples_uv.shape[1]
    header = [
        "%OpenBCI Raw EEG Data",
        f"%Number of channels = {channels}" if generation > 3 else "%",
    ]
    header.append(f"%Sample Rate = {rate_hz:.1f} Hz")
    moments = [datetime.fromtimestamp(EPOCH_S + at, UTC) for at in times_s]
    clock = [moment.strftime("%H:%M:%S.%f")[:-3] for moment in moments]
    columns = [counters, *samples_uv.T, *np.zeros((3 * (generation > 1), len(counters)))]
    columns += [clock] * (generation > 2)
    columns += [np.round((EPOCH_S + times_s) * 1000).astype(int)] * (generation > 3)
    if generation > 4:
        columns = [*brainflow_columns(samples_uv, counters, times_s), clock]
        names = ["Sample Index", *(f"EXG Channel {n}" for n in range(channels))]
        names += ["Other"] * (len(columns) - len(names) - 3)
        header.append(", ".join([*names, "Timestamp", "Marker Channel", "Timestamp (Formatted)"]))
    return table_text(header, columns, ", ")


def sd_rows(counts, first_counter=0):
    return "".join(
        f"{(first_counter + n) % 256:02X},"
        + ",".join(f"{count & 0xFFFFFF:06X}" for count in row)
        + (",0010,FFF0,1F00\n" if n % 10 == 0 else "\n")
        for n, row in enumerate(counts)
    )


def xdf_header(number, name, kind, rate_hz, labels, unit=None, form="double64"):
    channels = [{"label": label, "unit": unit} for label in labels]
    info = {"name": name, "type": kind, "channel_count": len(labels), "nominal_srate": rate_hz}
    info |= {"channel_format": form, "desc": {"channels": {"channel": channels}}}
    return xdf_chunks.stream_header(number, info)


def xdf_floats(number, times_s, values):
    """Encode samples as LabRecorder does: in float32, with most time stamps left out."""
    rows = [
        (struct.pack("<Bd", 8, at) if n % 7 == 0 else b"\0") + row.astype("<f4").tobytes()
        for n, (at, row) in enumerate(zip(times_s, values, strict=True))
    ]
    content = struct.pack("<HIBI", 3, number, 4, len(rows)) + b"".join(rows)
    return struct.pack("<BI", 4, len(content)) + content


def labrecorder(samples_uv, rate_hz=250.0):
    """EEG in millivolts on a clock 100 s behind and drifting, a marker at 2 s, and an angle."""
    true_s = np.arange(len(samples_uv)) / rate_hz
    labels = [f"EEG C{n + 1}" for n in range(samples_uv.shape[1])]
    parts = [
        xdf_chunks.file_header(),
        xdf_header(1, "Cues", "Markers", 0, ["cue"], form="string"),
        xdf_header(2, "Amp", "EEG", rate_hz, labels, "millivolts", "float32"),
        xdf_header(3, "Goniometer", "Mocap", 50, ["knee"], "deg"),
        xdf_header(4, "Unplugged", "EEG", 500, ["Fz"]),
        xdf_chunks.texts(1, [(1002.0, "go")]),
        xdf_chunks.numbers(3, 7 + true_s[::5], 10 * true_s[::5, None]),
        xdf_chunks.clock_offset(3, 7.0, 993.0),
    ]
    for start in range(0, len(true_s), 250):
        rows = slice(start, start + 250)
        parts.append(xdf_floats(2, 900 + true_s[rows] * 0.9999, samples_uv[rows] / 1000))
        at_s = true_s[start]
        parts += [xdf_chunks.clock_offset(2, 900 + at_s * 0.9999, 100 + at_s * 0.0001)]
        parts.append(xdf_chunks.boundary())
    return b"".join(parts)


def write_brainvision(folder, samples_uv, names):
    samples_uv.astype("<f4").tofile(folder / "rec.eeg")
    channels = "\n".join(f"Ch{n + 1}={name},,1,µV" for n, name in enumerate(names))
    (folder / "rec.vmrk").write_text(
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Common Infos]\nCodepage=UTF-8\n"
        "DataFile=rec.eeg\n[Marker Infos]\nMk1=Comment,go,501,1,0\n"
    )
    (folder / "rec.vhdr").write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nCodepage=UTF-8\n"
        "DataFile=rec.eeg\nMarkerFile=rec.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\n"
        f"NumberOfChannels={len(names)}\nSamplingInterval=4000\n[Binary Infos]\n"
        f"BinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\n{channels}\n[Comment]\n",
        encoding="utf-8",
    )
    return folder / "rec.vhdr"


def write_eeglab(folder, samples_uv, names):
    from scipy.io import savemat

    samples_uv.astype("<f4").tofile(folder / "rec.fdt")
    eeg = {"data": "rec.fdt", "srate": 250.0, "trials": 1, "xmin": 0.0}
    eeg |= {"nbchan": len(names), "pnts": len(samples_uv)}
    eeg["chanlocs"] = np.array([(name,) for name in names], [("labels", "O")])
    eeg["event"] = np.array([("go", 501.0)], [("type", "O"), ("latency", "O")])
    savemat(folder / "rec.set", {"EEG": eeg}, appendmat=False)
    return folder / "rec.set"


def write_gdf(folder, samples_uv, names):
    """GDF 1.25, in records of a second, with 32-bit samples of 0.01 µV."""
    count, records = len(names), len(samples_uv) // 250

    def each(kind, value):
        return struct.pack(f"<{count}{kind}", *[value] * count)

    def texts(values, size):
        return b"".join(text.ljust(size).encode() for text in values)

    header = b"GDF 1.25" + texts(["X X", "X"], 80) + b"2020010112000000"
    header += struct.pack("<q44xqIII", 256 * (count + 1), records, 1, 1, count)
    header += texts(names, 16) + texts([""] * count, 80) + texts(["uV"] * count, 8)
    header += each("d", -1e6) + each("d", 1e6) + each("q", -(10**8)) + each("q", 10**8)
    header += texts([""] * count, 80) + each("i", 250) + each("i", 5) + bytes(32 * count)
    data = np.round(samples_uv * 100).astype("<i4").reshape(records, 250, count).transpose(0, 2, 1)
    events = b"\1" + (250).to_bytes(3, "little") + struct.pack("<IIH", 1, 501, 771)
    (folder / "rec.gdf").write_bytes(header + data.tobytes() + events)
    return folder / "rec.gdf"
