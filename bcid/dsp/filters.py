"""Causal IIR filtering of a whole hop by one matrix product."""

import numpy as np

from bcid.arrays import Floats


class HopFilter:
    """A cascade of second-order sections, equal to scipy.signal.sosfilt.

    A linear filter maps [samples; state] to [output; next state], so for a fixed hop it is a
    matrix. The state starts as if the first sample had always been there, which keeps an
    electrode's offset from ringing through.

    `sos` is (sections, 6), or (bands, sections, 6) for a bank fed with the same input.
    """

    def __init__(self, sos: Floats, hop_samples: int, channels: int) -> None:
        bands = sos.shape[:-2]
        cascades = list(sos) if bands else [sos]
        size = hop_samples + 2 * sos.shape[-2]
        self._matrix = np.reshape(
            [_hop_matrix(c, hop_samples) for c in cascades], (*bands, size, size)
        )
        self._rest_state = np.reshape([_rest_state(c) for c in cascades], (*bands, -1, 1))
        # Two buffers take turns, each with ready views of its samples and its state.
        self._now, self._next = (
            (rows, rows[..., :hop_samples, :], rows[..., hop_samples:, :])
            for rows in np.zeros((2, *bands, size, channels))
        )
        self._multiply = np.matmul if bands else np.dot  # dot is quicker, but only for 2-D.
        self._settled = False

    def restart(self) -> None:
        """Reset the state to that of a constant input at the next sample, after a break."""
        self._settled = False

    def step(self, samples: Floats) -> Floats:
        """Filter (hop, channels) into ([bands,] hop, channels), valid until the next call."""
        rows, inputs, state = self._now
        if not self._settled:
            state[...] = self._rest_state * samples[0]
            self._settled = True
        inputs[...] = samples
        self._now, self._next = self._next, self._now
        self._multiply(self._matrix, rows, self._now[0])
        return self._now[1]


def _hop_matrix(sos: Floats, hop: int) -> Floats:
    """Return the hop's matrix, by running the transposed direct form II on every unit vector."""
    rows = np.eye(hop + 2 * len(sos))
    for sample in rows[:hop]:
        for (b0, b1, b2, _, a1, a2), z1, z2 in zip(
            sos, rows[hop::2], rows[hop + 1 :: 2], strict=True
        ):
            output = b0 * sample + z1
            z1[:] = b1 * sample - a1 * output + z2
            z2[:] = b2 * sample - a2 * output
            sample[:] = output
    return rows


def _rest_state(sos: Floats) -> list[float]:
    """Return the filter's state under a constant input of 1."""
    state: list[float] = []
    level = 1.0
    for b0, b1, b2, _, a1, a2 in sos:
        output = level * (b0 + b1 + b2) / (1 + a1 + a2)
        state += [output - b0 * level, b2 * level - a2 * output]
        level = output
    return state
