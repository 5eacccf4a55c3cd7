"""One script for each stage of dvc.yaml: read the inputs, call the library, write the outputs."""

import os

# Set before NumPy loads. Sums then come out the same on every machine, and stages can share the cores.
os.environ.update(dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1"))
