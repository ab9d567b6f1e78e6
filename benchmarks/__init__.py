"""Benchmarks of speed and accuracy beside the peers. Run one with `python -m benchmarks.<name>`."""

import os

# bcid and its peers all get one BLAS thread. This must precede numpy's import.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")
