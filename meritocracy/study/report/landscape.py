"""The paper's picture of Shapley value, EMC and policy gradient for two applicants."""

import numpy as np

from meritocracy.measures import emc, expected_utility, gradient, shapley
from meritocracy.study.report.canvas import Picture, finish, grid
from meritocracy.utilities import LogLinear

# The paper gives the cost but not the outcomes. The high floor keeps the empty set from swamping the colours.
TWO_APPLICANTS = LogLinear([[0.9], [0.2]], cost=0.3, floor=0.05)


def landscape() -> Picture:
    u, fine, coarse = TWO_APPLICANTS, np.linspace(0, 1, 21), np.linspace(0.08, 0.92, 7)
    utility = np.array([[expected_utility(u, [first, second]) for first in fine] for second in fine])
    best_second, best_first = np.unravel_index(utility.argmax(), utility.shape)
    points = np.array([[first, second] for first in coarse for second in coarse])
    fields = {
        "Shapley value": np.tile(shapley(u), (len(points), 1)),
        "EMC": np.array([emc(u, point) for point in points]),
        "Policy gradient": np.array([gradient(u, point) for point in points]),
    }
    figure, panels = grid(1, 3, 3.0, sharey=True)
    for axes, (title, arrows) in zip(panels[0], fields.items(), strict=True):
        shades = axes.contourf(fine, fine, utility, levels=14, cmap="cividis")
        axes.quiver(
            *points.T, *arrows.T, color="white", edgecolor="black", linewidth=0.4, scale=26, width=0.009
        )
        axes.plot(fine[best_first], fine[best_second], "X", color="red", markersize=11, clip_on=False)
        axes.plot(0.5, 0.5, "o", markeredgecolor="lime", markerfacecolor="none", markersize=11, mew=2)
        axes.set(title=title, xlabel="Chance of selecting applicant 1")
    panels[0, 0].set_ylabel("Chance of selecting applicant 2")
    figure.colorbar(shades, ax=panels[0], label="Expected utility")
    return finish(
        figure,
        "landscape",
        "Three notions of merit, for two made-up applicants",
        "Arrows give both applicants' merit at each policy, at a cost of 0.3. The Shapley value is the same"
        " everywhere, while EMC shrinks as a person becomes certain to be selected. The cross is the best"
        " policy and the circle the egalitarian one.",
    )
