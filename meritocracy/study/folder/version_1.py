"""Migrating a folder of version 1, whose `meritocracy`, `stages` and `pipelines` were links to the library.

The links may be alive, dangling, or turned into folders by `dvc exp apply` or a copy. Behind them may be
algorithms and stages of the owner's.
"""

import re
from importlib import metadata
from pathlib import Path
from typing import Any

from meritocracy.files import replacing, write_text
from meritocracy.study import paths
from meritocracy.study.folder.graph import set_aside
from meritocracy.study.installed import JOINING, PACKAGE, TEMPLATE

LINKS = ["meritocracy", "stages", "pipelines"]
# As `graph.digests` gives them.
STAGES = {
    "check": "1cc2336df144",
    "make_up": "dd0cb8c8f52a",
    "sources": "d092fc6ba2d2",
    "clean": "896404453293",
    "train_generator": "38216b7e936a",
    "fit_outcomes": "806ef6534102",
    "fit_admissions": "2236d2078f18",
    "generate": "05f97d002c19",
    "optimise": "4b12e4958abd",
    "metrics": "1c5b4c767c2f",
    "fidelity": "eb5aff062c72",
    "backtest": "c745037e34f8",
    "frontier": "df1a330f84b9",
    "claims": "01beabb17b98",
    "report": "6b1fdeae8e30",
    "track": "152536cef23d",
}
_RELEASED = {
    "stages": [*STAGES, "inputs", "outputs"],
    "meritocracy/algorithms": [
        *["historical", "linear", "optimum", "points", "softmax"],
        *["stochastic_greedy", "threshold", "top_score", "uniform"],
    ],
    "meritocracy/optimisers": ["exact", "families", "greedy", "parity", "policy_gradient", "problem"],
}
_MOVED = {
    **{name: f"meritocracy.study.{name}" for name in ["algorithms", "analysis", "frames", "simulator"]},
    "data": "meritocracy.study.sources",
    "data.sources": "meritocracy.study.sources.load",
    "reports": "meritocracy.study.report",
    "optimisers.exact": "meritocracy.study.optimising",
}


def _own_files(root: Path, folder: str) -> list[Path]:
    """Those behind the link, and those that the installer left behind when it removed the old release."""
    installed = (TEMPLATE if folder == "stages" else PACKAGE.parent) / folder
    listed = {Path(str(file.locate())).resolve() for file in metadata.files(PACKAGE.name) or []}
    is_checkout = PACKAGE.parent == TEMPLATE
    files = {file.name: file for place in [installed, root / folder] for file in sorted(place.glob("*.py"))}

    def is_ours(file: Path) -> bool:
        ours = installed / file.name
        ships = ours.is_file() and (is_checkout or ours in listed)
        return file.stem in ["__init__", *_RELEASED[folder]] or (
            ships and ours.read_bytes() == file.read_bytes()
        )

    return [file for file in files.values() if not is_ours(file)]


def _rewritten(code: bytes, moved: dict[str, str]) -> bytes:
    """With its imports following the modules that moved."""
    text = code.decode("latin-1")  # which gives back every byte, whatever the file's encoding
    names = "|".join(map(re.escape, sorted(moved, key=len, reverse=True)))
    text = re.sub(rf"\bmeritocracy\.({names})\b", lambda found: moved[found[1]], text)

    def follow(found: re.Match[str]) -> str:
        old = f"{found[1]}.{found[2]}".removeprefix("meritocracy.")
        package, _, name = moved.get(old, "").rpartition(".")
        return f"from {package} import {name} as {found[2]}" if name else found[0]

    return re.sub(r"from (meritocracy[\w.]*) import (\w+)(?=\r?$)", follow, text, flags=re.M).encode(
        "latin-1"
    )


def migrate_code(root: Path) -> list[str]:
    """Remove the links, and bring the owner's code into the folder. Returns what to tell the owner."""
    places, moved, notes = {}, dict(_MOVED), []
    for file in _own_files(root, "stages"):
        places[Path("stages", file.name)] = file.read_bytes()
    for kind, prefix in [("algorithms", ""), ("optimisers", "_")]:
        for file in _own_files(root, f"meritocracy/{kind}"):
            places[Path("algorithms", prefix + file.name)] = file.read_bytes()
            moved[f"{kind}.{file.stem}"] = f"algorithms.{prefix}{file.stem}"
    for name in LINKS:
        joins = root / name / "__init__.py"
        if (root / name).is_symlink():
            (root / name).unlink()
        elif (root / name).exists() and not (joins.is_file() and joins.read_bytes() == JOINING.encode()):
            notes.append(
                f"{name}/ was a copy of the library's code, and is kept in {set_aside(root, name)}."
                " An edit to one of the library's own files there no longer applies."
            )
    for place, code in places.items():
        if not (root / place).exists():
            with replacing(root / place) as scratch:
                scratch.write_bytes(_rewritten(code, moved))
            notes.append(f"Your own code is in {place}.")
    return notes


def migrate_graph(graph: dict[str, Any]) -> None:
    """The owner's stages come to depend on fingerprints, in place of paths into the library."""
    library = rf"(meritocracy|pipelines)(/.*)?|stages(/({'|'.join(_RELEASED['stages'])}|__init__)\.py)?"
    for name, declared in graph.get("stages", {}).items():
        stage = declared.get("do", declared)
        kept = [path for path in stage.get("deps", []) if not re.fullmatch(library, path)]
        script = re.search(r"-m stages\.(\w+)", str(stage.get("cmd")))
        if name not in STAGES and (script or kept != stage.get("deps", [])):
            code = [paths.CODE / script[1]] if script else [paths.CODE]
            if script and any(path.startswith("meritocracy/algorithms") for path in stage.get("deps", [])):
                code.append(paths.CODE / "algorithms")
            stage["deps"] = [*(path.as_posix() for path in code), *kept]
    if "results/figures" in graph.get("plots", []):  # `report` declares them
        graph["plots"].remove("results/figures")
        if not graph["plots"]:
            del graph["plots"]


def _replace_line(file: Path, old: str, new: str) -> bool:
    text = file.read_text(encoding="utf-8") if file.exists() else ""
    if f"{old}\n" in text:
        write_text(file, text.replace(f"{old}\n", f"{new}\n"))
    return f"{old}\n" in text


def migrate_configuration(root: Path) -> list[str]:
    _replace_line(root / ".gitignore", "/data/raw/*", "/data/raw/?*")
    # Every study's deployment had this one name, so that each took over the last one's.
    if not _replace_line(root / "prefect.yaml", "- name: work-pool", '- name: "{{ study.name }}-pool"'):
        return []
    return ["If Prefect has this study as study/work-pool, deploy it again and delete that deployment."]
