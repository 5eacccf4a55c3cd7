"""Generate each repeat: a pool, the decision maker's predictions and, apart from them, the true outcomes."""

import numpy as np
import pandas as pd

from meritocracy.files import read_json
from meritocracy.study import paths
from meritocracy.study.frames import read_frame, write_frame
from meritocracy.study.settings import Settings
from meritocracy.study.simulator.generators import load_generator
from meritocracy.study.simulator.linear_model import LinearModel
from meritocracy.study.simulator.truths import Truth, fit_truth
from meritocracy.study.simulator.world import World
from meritocracy.study.stage import run_stage


def _truth(settings: Settings) -> Truth | None:
    simulation = settings.simulation
    if simulation.truth == "linear":
        return None
    outcomes = read_frame(paths.OUTCOMES)
    known = outcomes.notna().all(axis=1).to_numpy()
    features = read_frame(paths.APPLICANTS).loc[known, read_json(paths.ROLES)["features"]]
    return fit_truth(
        simulation.truth, features, outcomes[known].to_numpy(), simulation.outcome_noise, settings.seed
    )


def generate(settings: Settings) -> None:
    simulation, residuals = settings.simulation, read_frame(paths.RESIDUALS)
    world = World(
        sample=load_generator(paths.GENERATOR),
        features=read_json(paths.ROLES)["features"],
        outcome_model=LinearModel.from_json(read_json(paths.OUTCOME_MODEL)),
        residuals=residuals.to_numpy() if simulation.outcome_noise else None,
        admission_model=LinearModel.from_json(read_json(paths.ADMISSION_MODEL)),
        admission_rate=read_json(paths.ADMISSION_FIT)["admission_rate"],
        truth=_truth(settings),
    )
    repeats = []
    for number in range(simulation.repeats):
        print(f"Repeat {number + 1} of {simulation.repeats}", flush=True)
        rng = np.random.default_rng([settings.seed, number])
        repeats.append(world.repeat(simulation.past_admits, simulation.pool_size, rng))

    def table(*outcomes: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(np.vstack(outcomes), columns=residuals.columns)

    for path, tables in [
        (paths.POOLS, [repeat.pool for repeat in repeats]),
        (paths.PREDICTED, [table(repeat.predicted) for repeat in repeats]),
        (paths.TRUE, [table(repeat.true) for repeat in repeats]),
        (paths.POSSIBLE, [table(*repeat.possible) for repeat in repeats]),
    ]:
        write_frame(path, pd.concat(dict(enumerate(tables)), names=["repeat", "applicant"]))
    blind = {
        (number, name): table(predicted)
        for number, repeat in enumerate(repeats)
        for name, predicted in repeat.blind.items()
    }
    write_frame(
        paths.BLIND, pd.concat(blind, names=["repeat", "without", "applicant"]) if blind else pd.DataFrame()
    )
    fit = pd.DataFrame([repeat.fit for repeat in repeats])
    write_frame(paths.DECISION_MAKER_FIT, fit.reset_index(names="repeat"))


if __name__ == "__main__":
    run_stage(generate)
