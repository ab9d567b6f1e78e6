"""The folder of the public recordings, which `python -m benchmarks.download` fills."""

import os
from pathlib import Path

_ROOT = Path(__file__).parents[1]
_OWN = _ROOT / "data"
_BESIDE = _ROOT.parent / "shared" / "data"  # One copy can serve several clones, as it does in CI.

DATA = Path(os.environ.get("BCID_DATA") or (_BESIDE if _BESIDE.exists() else _OWN))
