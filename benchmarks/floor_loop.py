"""The least that a Python program can do between the two ports: read, decode in numpy, write."""

import os
import sys

import joblib

from bcid_drivers.cyton import PACKET_BYTES
from bcid_drivers.cyton_packets import PacketParser
from bcid_drivers.wire import Frame, Message, encode
from benchmarks.peers import HOP, Floor


def main(pipeline_path: str, board_path: str, controller_path: str) -> None:
    floor, parser = Floor(joblib.load(pipeline_path)), PacketParser()
    board, controller = os.open(board_path, os.O_RDWR), os.open(controller_path, os.O_RDWR)
    command = encode(Frame(Message.DRIVE, 1, (0, 0, 0)))
    os.write(board, b"b")
    while True:
        data = b""
        while len(data) < HOP * PACKET_BYTES:
            data += os.read(board, HOP * PACKET_BYTES - len(data))
        floor.step(parser.feed(data)[1] * 0.02235)
        os.write(controller, command)
        os.read(controller, 4096)  # or the controller's replies would fill the line


if __name__ == "__main__":
    main(*sys.argv[1:])
