"""A scratch copy of a study, which runs other settings on the same code, data and cache."""

import shutil
import tempfile
from collections.abc import Collection
from pathlib import Path

from meritocracy.study import paths
from meritocracy.study.folder.upgrade import set_local_dvc_option

# What a run writes, and so what the copy must have of its own.
_WRITTEN = [paths.RESULTS, paths.WORK, paths.FINGERPRINTS, paths.PRIVATE, Path("params.yaml")]
_NEVER_LINKED = (".dvc", ".git", "dvc.lock", "__pycache__")


def _link_inputs(root: Path, copy: Path, folder: Path, written: Collection[Path]) -> None:
    for entry in (root / folder).iterdir():
        name = folder / entry.name
        if name in written or entry.name.endswith(_NEVER_LINKED):
            continue
        if any(name in path.parents for path in written):
            (copy / name).mkdir()
            _link_inputs(root, copy, name, written)
        else:
            (copy / name).symlink_to(entry)


def make_scratch(root: Path, params: Path, outputs: Collection[Path], cache: str) -> Path:
    """Beside `params`. All but the graph's `outputs` is linked, so that the owner's stages run too."""
    copy = Path(tempfile.mkdtemp(dir=params.parent))
    _link_inputs(root, copy, Path(), {*_WRITTEN, *outputs})
    shutil.copyfile(params, copy / "params.yaml")
    (copy / ".dvc").mkdir()
    shutil.copyfile(root / ".dvc/config", copy / ".dvc/config")
    set_local_dvc_option(copy, "cache", "dir", cache)
    set_local_dvc_option(copy, "core", "no_scm", "true")
    set_local_dvc_option(copy, "core", "site_cache_dir", str(copy / ".dvc/site"))  # goes when the copy does
    return copy
