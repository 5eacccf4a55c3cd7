"""One script for each stage of dvc.yaml: read the inputs, call the library, write the outputs."""

import os

from meritocracy.study.interrupts import hide_interrupts

# Set before NumPy loads. Sums then do not depend on the number of cores, and stages can share them.
os.environ.update(dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1"))
hide_interrupts()
