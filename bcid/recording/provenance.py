"""The digests of a session's machine and model, which tell `verify` what to expect."""

import hashlib
import platform
from pathlib import Path

import numpy as np

import bcid
from bcid.decoders.model import MAX_BYTES
from bcid.files import read_bytes


def fingerprint() -> str:
    """Return a digest that two machines share if their floating-point results are identical."""
    cpu = Path("/proc/cpuinfo")
    lines = cpu.read_text().splitlines() if cpu.exists() else []
    kind = sorted({line for line in lines if line.startswith(("model name", "flags", "Features"))})
    parts = [bcid.__version__, np.__version__, platform.machine(), *platform.libc_ver(), *kind]
    return hashlib.sha256("|".join(parts).encode()).hexdigest()[:16]


def digest(path: Path) -> str:
    return hashlib.sha256(read_bytes(path, MAX_BYTES)).hexdigest()
