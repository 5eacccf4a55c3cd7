"""Train the generator on most of the people, and draw a sample to judge it by."""

from meritocracy.study import paths
from meritocracy.study.frames import read_frame, write_frame
from meritocracy.study.settings import Settings
from meritocracy.study.simulator import generators
from meritocracy.study.stage import run_stage


def train_generator(settings: Settings) -> None:
    chosen, applicants = settings.generator, read_frame(paths.APPLICANTS)
    training = applicants[~generators.held_out_rows(applicants, chosen.held_out, chosen.seed)]
    print(f"Training {chosen.method} on {len(training):,} rows", flush=True)
    generators.train_generator(chosen.method, training, paths.GENERATOR, chosen.epochs, chosen.seed)
    write_frame(
        paths.GENERATOR_SAMPLE, generators.load_generator(paths.GENERATOR)(len(training), chosen.seed)
    )


if __name__ == "__main__":
    run_stage(train_generator)
