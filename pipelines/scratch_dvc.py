"""`dvc`, for a sweep's scratch copies, which need no dvc.lock.

DVC reads and writes the whole of that file after each stage, which takes longer than restoring the stage.
"""

import sys

from dvc.cli import main
from dvc.stage import Stage

if __name__ == "__main__":
    Stage.dump = lambda *_, **__: None
    sys.exit(main())
