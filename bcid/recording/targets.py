"""Writing other devices' streams, such as joint angles, into a session's XDF."""

from typing import NamedTuple

from bcid.loop.records import TargetInfo, Targets
from bcid.recording import layout, xdf_chunks

_FIRST_ID = 16


class _Written(NamedTuple):
    stream_id: int
    first_s: float
    last_s: float
    samples: int


class TargetWriter:
    """Encodes targets. A stream may start at any time, so its header precedes its first samples."""

    def __init__(self) -> None:
        self._written: dict[TargetInfo, _Written] = {}

    @property
    def ids(self) -> list[int]:
        return [written.stream_id for written in self._written.values()]

    def encode(self, block: Targets, clock_offset: tuple[float, float]) -> bytes:
        header = b""
        if (so_far := self._written.get(block.info)) is None:
            so_far = _Written(_FIRST_ID + len(self._written), float(block.times_s[0]), 0.0, 0)
            header = xdf_chunks.stream_header(so_far.stream_id, layout.describe_target(*block.info))
            header += xdf_chunks.clock_offset(so_far.stream_id, *clock_offset)
        self._written[block.info] = so_far._replace(
            last_s=float(block.times_s[-1]), samples=so_far.samples + len(block.times_s)
        )
        return header + xdf_chunks.numbers(so_far.stream_id, block.times_s, block.values)

    def footers(self) -> bytes:
        return b"".join(
            xdf_chunks.stream_footer(
                stream_id,
                {"first_timestamp": first_s, "last_timestamp": last_s, "sample_count": count},
            )
            for stream_id, first_s, last_s, count in self._written.values()
        )
