"""Making a study folder, and finding one."""

import shutil
import tempfile
from pathlib import Path

from meritocracy.errors import MeritError, suggestion
from meritocracy.study.folder.graph import write_record
from meritocracy.study.folder.upgrade import add_missing_files, prepare
from meritocracy.study.installed import PACKAGE, TEMPLATE
from meritocracy.study.params import read_params, with_changes, write_params

PRESETS = PACKAGE / "study/presets"
DOWNLOADS = {
    "saber": "https://data.mendeley.com/datasets/83tcx8psxv/1",
    "portalegre": "https://doi.org/10.24432/C5MC89",
}


def find_study(start: Path) -> Path:
    if not start.is_dir():
        raise MeritError(f"There is no folder {start}.")
    for folder in [start.resolve(), *start.resolve().parents]:
        if (folder / "params.yaml").is_file() and (folder / "dvc.yaml").is_file():
            return folder
    raise MeritError(f"{start.resolve()} is not inside a study. Make one with `merit init DIR`.")


def _params_for(dataset: str, data: Path | None) -> tuple[dict, dict[Path, Path]]:
    """The settings, and the files to copy into the study."""
    params = read_params(TEMPLATE / "params.yaml")
    known = ["nsd", *sorted(preset.stem for preset in PRESETS.glob("*.yaml"))]
    if dataset not in known:
        raise MeritError(f"--dataset: there is no {dataset!r}. {suggestion(dataset, known)}")
    if dataset == "nsd":
        files = {} if data is None else {role: _nsd_table(data, role) for role in ["applications", "exams"]}
    elif dataset == "baseball" and data is None:
        return with_changes(params, read_params(PRESETS / "baseball.yaml")), {}
    elif data is None or not data.is_file():
        raise MeritError(
            f"--data: {f'there is no file {data}' if data else 'name the downloaded file'}."
            + (f" Download {dataset} from {DOWNLOADS[dataset]}" if dataset in DOWNLOADS else "")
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
        (draft / "data/raw").mkdir(parents=True)
        add_missing_files(draft)
        for origin, place in files.items():
            shutil.copyfile(origin, draft / place)
        if dataset == "baseball" and data is None:
            from meritocracy.study.sources.baseball import baseball_seasons  # pandas is slow to import

            baseball_seasons().to_csv(draft / params["source"]["files"]["table"], index=False)
        write_params(draft / "params.yaml", params)
        write_record(draft)
        root.mkdir(exist_ok=True)
        for entry in draft.iterdir():
            entry.rename(root / entry.name)
    prepare(root)
