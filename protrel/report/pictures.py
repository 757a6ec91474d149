"""The charts of the page, by section."""

from functools import partial

import pandas as pd

from protrel.report import result_plots, upgrade_plots
from protrel.report.contents import SAVED_ERROR, Contents
from protrel.report.svg import Picture, picture
from protrel.study.result import Result


def pictures(contents: Contents) -> dict[str, list[Picture]]:
    """The charts that the study has, by the page's section."""
    result = contents.result
    found = {"upgrades": _upgrades(contents)}
    if result.system.ens_mwh_per_year > 0:
        caption = "An outage counts for the element that begins it, whatever else it takes out."
        found["causes"] = [
            picture(partial(result_plots.plot_energy, result)),
            picture(partial(result_plots.plot_elements, result), caption),
        ]
    if result.yearly is not None:
        caption = "The mean is the study's energy not supplied. The vertical scale is logarithmic."
        found["simulation"] = [picture(partial(result_plots.plot_yearly, result), caption)]
    if result._breakdown is None or result._breakdown.counts_network:
        caption = (
            f"Of up to {result.settings['max_order']} branches, each with the energy of all the load"
            " points that it cuts off. The bars do not add up."
        )
        found["outages"] = [
            picture(partial(result_plots.plot_fault_types, result), "FT2 to FT4 are protection failures."),
            picture(partial(result_plots.plot_cut_sets, result), caption),
        ]
    return found


def _upgrades(contents: Contents) -> list[Picture]:
    found = []
    if contents.budget_curve is not None:
        draw = partial(upgrade_plots.plot_budget_curve, contents.budget_curve, plan=contents.plan)
        found.append(picture(draw, "Each point is a full study of what its budget buys."))
    ranking = None if contents.ranking is None else _named(contents.ranking, contents.result)
    for frame, plot in (
        (contents.comparison, upgrade_plots.plot_comparison),
        (ranking, upgrade_plots.plot_ranking),
    ):
        if frame is not None:
            is_sampled = SAVED_ERROR in frame and bool((frame[SAVED_ERROR] > 0).any())
            found.append(picture(partial(plot, frame), "Whiskers show one standard error." * is_sampled))
    return found


def _named(ranking: pd.DataFrame, result: Result) -> pd.DataFrame:
    """The ranking with the names that the rest of the page uses."""
    keys = zip(ranking.element_type, ranking.element_index.tolist(), strict=True)
    return ranking.assign(
        name=[result._name_of(*key) for key in keys],
        bus_name=[result._name_of("bus", bus) for bus in ranking.bus.tolist()],
    )
