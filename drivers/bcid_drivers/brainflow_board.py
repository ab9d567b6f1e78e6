"""Any board that BrainFlow knows, other than the Cyton."""

from collections.abc import Mapping

from bcid_drivers.brainflow_counter import PackageCounter
from bcid_drivers.brainflow_reader import BrainFlowReader
from bcid_drivers.clock import Clock
from bcid_drivers.errors import DeviceError
from bcid_drivers.source import Block, StreamInfo


class BrainFlowBoard:
    """A Source that reads a board through BrainFlow.

    `channels` names the first inputs. Without it, all inputs are read under BrainFlow's names.
    """

    def __init__(
        self,
        board: str,
        connection: Mapping[str, str | int],
        clock: Clock,
        channels: tuple[str, ...] = (),
        inverted: bool | None = None,
    ) -> None:
        self._reader = BrainFlowReader(board, connection, clock)
        facts = self._reader.description
        inputs = len(facts.get("eeg_channels", ()))
        if not inputs or len(channels) > inputs:
            raise DeviceError(
                f"The {board} board has {inputs} EEG inputs.",
                "Name no more than that in source.channels." if inputs else "Use another board.",
            )
        names = facts.get("eeg_names") or ",".join(f"EEG{n + 1}" for n in range(inputs))
        channels = channels or tuple(names.split(","))
        self.info = StreamInfo(float(facts["sampling_rate"]), channels, board, inverted=inverted)
        try:
            self._reader.prepare()
        except BaseException:
            self.close()
            raise

    def start(self) -> None:
        self._counter = PackageCounter(self.info.rate_hz)
        self._reader.start()

    def read(self) -> Block | None:
        if not (block := self._reader.read()):
            return None
        counters = self._counter.count(block.counters, block.arrival_s)
        return Block(block.samples_uv[:, : len(self.info.channels)], counters, block.arrival_s)

    def fileno(self) -> None:
        return None

    def stop(self) -> None:
        self._reader.stop()

    def close(self) -> None:
        self._reader.close()
