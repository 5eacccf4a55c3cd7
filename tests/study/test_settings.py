import shutil

import pytest

from meritocracy.errors import MeritError
from meritocracy.study import folder
from meritocracy.study.params import read_params
from meritocracy.study.settings import load_settings, validate
from meritocracy.study.stage import run_stage
from tests.studies import REPOSITORY, edit, settings_with


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"selection.epsilon": 10}, "selection.epsilon: .*less than or equal to 1"),
        ({"selection.cost": "0,05"}, "selection.cost: .*'0,05'"),
        ({"simulation.repeats": True}, "simulation.repeats"),
        ({"algorithms": ["linaer"]}, "Did you mean 'linear'"),
        ({"algorithms": ["linear", "linear"]}, "listed twice"),
        ({"scenarios": {"parity": ["gendr"]}}, "scenarios.parity: .*Did you mean 'gender'"),
        ({"selection": {"cost": 0.1, "floor": 1, "epsilom": 0.1}}, "epsilom is not a setting. Did you mean"),
        ({"source.files": {"table": "a.csv"}}, "files must name applications and exams"),
        ({"orchestration.timezone": "Oslo"}, "not a time zone"),
        ({"version": 2}, "reads version 1"),
    ],
)
def test_a_bad_setting_is_named(changes, message):
    with pytest.raises(MeritError, match=message):
        settings_with(changes)


def test_settings_of_format_version_1_still_open():
    assert validate(read_params(REPOSITORY / "tests/release/params_version_1.yaml")).selection.epsilon == 0.1


@pytest.fixture
def study(tmp_path):
    folder.create_study(tmp_path / "study")
    return tmp_path / "study"


def test_init_keeps_the_comments_and_never_overwrites(study):
    assert (study / "params.yaml").read_text() == (REPOSITORY / "params.yaml").read_text()
    with pytest.raises(MeritError, match="not empty"):
        folder.create_study(study)


@pytest.mark.parametrize(("dataset", "message"), [("sabre", "Did you mean 'saber'"), ("saber", "--data")])
def test_a_refused_init_leaves_nothing(tmp_path, dataset, message):
    with pytest.raises(MeritError, match=message):
        folder.create_study(tmp_path / "study", dataset)
    assert list(tmp_path.iterdir()) == []


def test_a_study_is_found_from_inside_and_its_lost_links_are_restored(study):
    (study / "stages").unlink()
    folder.prepare(folder.find_study(study / "data/raw"))
    assert (study / "stages/clean.py").is_file()


@pytest.mark.parametrize("edited", [False, True])
def test_an_upgrade_renews_the_graph_but_keeps_the_users_edits(study, tmp_path, monkeypatch, edited):
    release = tmp_path / "release"
    release.mkdir()
    (release / "dvc.yaml").write_text("stages: {}\n")
    monkeypatch.setattr(folder, "TEMPLATE", release)
    assert folder.graph_is_outdated(study)
    if edited:
        (study / "dvc.yaml").write_text("# mine\n")
        with pytest.raises(MeritError, match="edits of your own"):
            folder.prepare(study)
        assert (study / "dvc.yaml").read_text() == "# mine\n"
        shutil.move(study / "dvc.yaml.new", study / "dvc.yaml")
    folder.prepare(study)
    assert (study / "dvc.yaml").read_text() == "stages: {}\n"


def test_a_stage_fails_if_its_own_settings_change_while_it_runs(study, monkeypatch, capsys):
    monkeypatch.chdir(study)
    monkeypatch.setenv("DVC_STAGE", "train_generator")
    monkeypatch.setattr("sys.argv", ["stage"])
    run_stage(lambda _: edit(study, {"selection.epsilon": 0.3}))
    assert load_settings(study).selection.epsilon == 0.3
    with pytest.raises(SystemExit):
        run_stage(lambda _: edit(study, {"generator.epochs": 99}))
    assert "generator.epochs changed while the stage ran" in capsys.readouterr().err
