"""What tells a study from others on a shared Prefect or MLflow server."""

import hashlib
from pathlib import Path
from uuid import uuid4

from meritocracy.files import write_text
from meritocracy.study import paths
from pipelines.locks import holding


def study_id(root: Path) -> str:
    """The same on every machine that mounts the folder, and different for a copy or a clone."""
    file = root / paths.PRIVATE / "id"
    with holding(root, "id"):
        if not file.exists():
            write_text(file, uuid4().hex)
    return hashlib.sha256(f"{file.read_text()}:{root.resolve()}".encode()).hexdigest()[:16]
