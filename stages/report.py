"""Draw the figures and gather everything in one page."""

from pathlib import Path

from meritocracy.files import replacing, write_text
from meritocracy.study import paths
from meritocracy.study.report.page import draw_figures, report_page
from meritocracy.study.report.results import Results
from meritocracy.study.settings import Settings
from meritocracy.study.stage import run_stage


def report(settings: Settings) -> None:
    results = Results.load(Path())
    pictures = draw_figures(results)
    for picture in pictures:
        with replacing(paths.FIGURES / f"{picture.name}.png") as scratch:
            scratch.write_bytes(picture.png)
    write_text(paths.REPORT, report_page(results, pictures))
    print(f"Report on {results.source['label']} data: {paths.REPORT}")


if __name__ == "__main__":
    run_stage(report)
