"""Draw the figures gather everything in one page, and write what DVC compares between experiments."""

from pathlib import Path

from meritocracy.files import replacing, write_json, write_text
from meritocracy.study import paths
from meritocracy.study.report.comparisons import headline, plot_tables
from meritocracy.study.report.page import draw_figures, report_page
from meritocracy.study.report.results import Results
from meritocracy.study.settings import Settings
from meritocracy.study.stage import run_stage
from stages.outputs import write_result


def report(settings: Settings) -> None:
    results = Results.load(Path())
    pictures = draw_figures(results)
    for picture in pictures:
        with replacing(paths.FIGURES / f"{picture.name}.png") as scratch:
            scratch.write_bytes(picture.png)
    for name, table in plot_tables(results).items():
        write_result(paths.PLOTS / f"{name}.csv", table)
    write_json(paths.HEADLINE, headline(results))
    write_text(paths.REPORT, report_page(results, pictures))
    print(f"Report on {results.source['label']} data: {paths.REPORT}")


if __name__ == "__main__":
    run_stage(report)
