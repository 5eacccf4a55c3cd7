"""Policy gradient over logistic threshold policies as the paper writes them, with no intercept."""

from meritocracy.optimisers.families import ThresholdFamily
from meritocracy.optimisers.problem import Choice
from meritocracy.study.optimising import StudyProblem, gradient_choice


def choose(problem: StudyProblem) -> Choice:
    # The paper scales scores to [0, 1]. The weights undo any stretching, so only the zero matters.
    return gradient_choice(problem, ThresholdFamily(problem.scores - problem.score_zeros))
