"""The study's two linear models, in MLflow's format: coefficients in JSON, with no pickle and no row."""

import warnings
from pathlib import Path

from mlflow import pyfunc
from mlflow.models import ModelSignature
from mlflow.types import ColSpec, Schema

from meritocracy.files import read_json, write_json
from meritocracy.study import logged_model, paths
from meritocracy.study.frames import read_frame


def save_models(folder: Path) -> None:
    warnings.filterwarnings("ignore", ".*input example was not provided")  # it would be a row about a person
    for name, file, targets, bounds in [
        ("outcome_model", paths.OUTCOME_MODEL, list(read_frame(paths.RESIDUALS)), [0, 1]),
        ("admission_model", paths.ADMISSION_MODEL, ["admission_score"], None),
    ]:
        model, data = read_json(file), folder / "model.json"
        write_json(
            data,
            {"version": logged_model.FORMAT_VERSION, "model": model, "targets": targets, "bounds": bounds},
        )
        features = [ColSpec("double", feature) for feature in model["ranges"]]
        features += [ColSpec("string", feature) for feature in model["categories"]]
        pyfunc.save_model(
            folder / name,
            loader_module=logged_model.__name__,
            data_path=data,
            signature=ModelSignature(
                Schema([*features]), Schema([ColSpec("double", target) for target in targets])
            ),
            pip_requirements=["numpy", "pandas"],  # and this library, which no index has
        )
        data.unlink()
