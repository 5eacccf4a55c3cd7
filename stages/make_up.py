"""Write the made-up NSD tables, if the source names them."""

from pathlib import Path

from meritocracy.files import replacing, write_text
from meritocracy.study import paths
from meritocracy.study.settings import Settings
from meritocracy.study.sources.made_up import make_up_tables
from meritocracy.study.stage import run_stage


def make_up(settings: Settings) -> None:
    write_text(paths.MADE_UP / "README.txt", "Any table here is made up. No row is a real person.\n")
    if any(Path(name).parent == paths.MADE_UP for name in settings.source.files.values()):
        for name, table in make_up_tables(**settings.made_up.model_dump()).items():
            with replacing(paths.MADE_UP / f"{name}.csv") as scratch:
                table.to_csv(scratch, sep=";", decimal=",", index=False)


if __name__ == "__main__":
    run_stage(make_up)
