"""The outcome and admission models as MLflow loads them. Logged runs name this module, so it stays here."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from meritocracy.errors import MeritError
from meritocracy.files import read_json
from meritocracy.study.simulator.linear_model import LinearModel

FORMAT_VERSION = 1


@dataclass(frozen=True)
class LoggedModel:
    model: LinearModel
    targets: list[str]
    bounds: list[float] | None

    def predict(self, model_input: pd.DataFrame) -> pd.DataFrame:
        values = self.model.apply(model_input)
        return pd.DataFrame(values, model_input.index, self.targets).clip(*(self.bounds or []))


def _load_pyfunc(path: str) -> LoggedModel:
    saved = read_json(Path(path))
    if saved["version"] != FORMAT_VERSION:
        raise MeritError("This model was logged by a later release, and needs that release.")
    return LoggedModel(LinearModel.from_json(saved["model"]), saved["targets"], saved["bounds"])
