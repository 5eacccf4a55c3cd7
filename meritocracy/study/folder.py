"""Study folders: making one, finding one, and keeping it linked to the installed code."""

import os
import shutil
import tempfile
from pathlib import Path

from configobj import ConfigObj

from meritocracy.errors import MeritError, suggestion
from meritocracy.files import read_json, replacing, sha256, write_json
from meritocracy.study.params import read_params, with_changes, write_params

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the repository's study files inside the package, off the import path.
TEMPLATE = _PACKAGE / "_study" if (_PACKAGE / "_study").is_dir() else _PACKAGE.parent
PRESETS = Path(__file__).parent / "presets"
# Linked, not copied, so that DVC sees an upgrade as a change to just the code that changed.
LINKS = {"meritocracy": _PACKAGE, "stages": TEMPLATE / "stages", "pipelines": TEMPLATE / "pipelines"}
GRAPH_RECORD = Path(".dvc/merit.json")
COPIES = ["dvc.yaml", "prefect.yaml", ".dvc/config", ".dvc/.gitignore", ".dvcignore", ".gitignore"]


def find_study(start: Path) -> Path:
    if not start.is_dir():
        raise MeritError(f"There is no folder {start}.")
    for folder in [start.resolve(), *start.resolve().parents]:
        if (folder / "params.yaml").is_file() and (folder / "dvc.yaml").is_file():
            return folder
    raise MeritError(f"{start.resolve()} is not inside a study. Make one with `merit init DIR`.")


def set_local_dvc_option(root: Path, section: str, option: str, value: str | None) -> None:
    config = ConfigObj(str(root / ".dvc/config.local"), encoding="utf-8")
    if config.get(section, {}).get(option) != value:
        config.setdefault(section, {}).pop(option, None)
        if value is not None:
            config[section][option] = value
        config.write()


def _record_graph(root: Path) -> None:
    write_json(root / GRAPH_RECORD, {"version": 1, "dvc.yaml": sha256(TEMPLATE / "dvc.yaml")})


def graph_is_outdated(root: Path) -> bool:
    """Whether the study's dvc.yaml came from a release whose graph differs from this one's."""
    record = root / GRAPH_RECORD
    return record.exists() and read_json(record)["dvc.yaml"] != sha256(TEMPLATE / "dvc.yaml")


def _upgrade_graph(root: Path) -> None:
    edited = sha256(root / "dvc.yaml") != read_json(root / GRAPH_RECORD)["dvc.yaml"]
    with replacing(root / ("dvc.yaml.new" if edited else "dvc.yaml")) as scratch:
        shutil.copyfile(TEMPLATE / "dvc.yaml", scratch)
    _record_graph(root)
    if edited:
        raise MeritError(
            f"This release has a new graph, and {root / 'dvc.yaml'} has edits of your own, so it was kept."
            " Carry them over to dvc.yaml.new, and rename that to dvc.yaml before the next run."
        )


def prepare(root: Path) -> None:
    """Fit a study to this installation, and tell DVC whether the folder has git."""
    for name, target in LINKS.items():
        link = root / name
        # A real folder is a checkout's own code. A link is lost when a study is zipped or copied.
        if not link.exists() or (link.is_symlink() and link.resolve() != target):
            fresh = root / f".{name}.{os.getpid()}.link"
            fresh.symlink_to(target, target_is_directory=True)
            fresh.replace(link)
    set_local_dvc_option(root, "core", "no_scm", None if (root / ".git").exists() else "true")
    if graph_is_outdated(root):
        _upgrade_graph(root)


def _params_for(dataset: str, data: Path | None) -> tuple[dict, dict[Path, Path]]:
    """The settings, and the files to copy into the study."""
    params = read_params(TEMPLATE / "params.yaml")
    known = ["nsd", *sorted(preset.stem for preset in PRESETS.glob("*.yaml"))]
    if dataset not in known:
        raise MeritError(f"--dataset: there is no {dataset!r}. {suggestion(dataset, known)}")
    if dataset == "nsd":
        files = {} if data is None else {role: _nsd_table(data, role) for role in ["applications", "exams"]}
    elif data is None or not data.is_file():
        raise MeritError(
            f"--data: {f'there is no file {data}' if data else 'name the downloaded file'}."
            f" The README says where to get {dataset}."
        )
    else:
        params, files = with_changes(params, read_params(PRESETS / f"{dataset}.yaml")), {"table": data}
    places = {role: Path("data/raw") / file.name for role, file in files.items()}
    params["source"]["files"].update({role: place.as_posix() for role, place in places.items()})
    return params, {files[role]: place for role, place in places.items()}


def _nsd_table(folder: Path, role: str) -> Path:
    found = list(folder.glob(f"{role}.*"))
    if len(found) != 1:
        raise MeritError(
            f"--data: for nsd, {folder} must be a folder with one file named {role}.csv or the like."
        )
    return found[0]


def create_study(root: Path, dataset: str = "nsd", data: Path | None = None) -> None:
    if root.exists() and (not root.is_dir() or any(entry.name != ".git" for entry in root.iterdir())):
        raise MeritError(f"{root} is not empty. Choose a new folder; nothing was changed.")
    params, files = _params_for(dataset, data)
    root.resolve().parent.mkdir(parents=True, exist_ok=True)
    # Built aside, so that a failed copy leaves no half of a study.
    with tempfile.TemporaryDirectory(dir=root.resolve().parent) as scratch:
        draft = Path(scratch)
        for folder in [".dvc", "data/raw"]:
            (draft / folder).mkdir(parents=True)
        for origin, place in ({TEMPLATE / name: Path(name) for name in COPIES} | files).items():
            shutil.copyfile(origin, draft / place)
        write_params(draft / "params.yaml", params)
        _record_graph(draft)
        root.mkdir(exist_ok=True)
        for entry in draft.iterdir():
            entry.rename(root / entry.name)
    prepare(root)
