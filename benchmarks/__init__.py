"""Speed and accuracy beside the peers. Run one with `python -m benchmarks.<name>`."""

import os

# For bcid and its peers alike, before any of them imports numpy.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")
