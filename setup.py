"""Compile the firmware core for the host, so that an installed bcid can simulate."""

from pathlib import Path

from setuptools import Extension, setup


def firmware(pattern: str) -> list[str]:
    return sorted(str(p) for part in ("core", "host") for p in Path("firmware", part).glob(pattern))


# A plain shared library that ctypes loads: it includes no Python header.
setup(
    ext_modules=[
        Extension(
            "bcid.sim._firmware",
            sources=firmware("*.c"),
            depends=firmware("*.h"),
            include_dirs=["firmware/core"],
            extra_compile_args=["-std=c11"],
        )
    ]
)
