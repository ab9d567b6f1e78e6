"""Where the public recordings are. They are not part of bcid."""

import os
from pathlib import Path

DATA = Path(os.environ.get("BCID_DATA", Path(__file__).parents[2] / "shared" / "data"))
