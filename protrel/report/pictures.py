"""The charts of the page, by section."""

from functools import partial

from protrel.report import result_plots, uncertainty_plots, upgrade_plots
from protrel.report.contents import NET_VALUE, SAVED_ERROR, Contents
from protrel.report.recommendation import discounting_sentences
from protrel.report.svg import Picture, picture


def pictures(contents: Contents) -> dict[str, list[Picture]]:
    """The charts that the study has, by the page's section."""
    result = contents.result
    found = {"upgrades": _upgrades(contents), "how-sure": _certainty(contents)}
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
    comparison = contents.comparison
    if comparison is not None and NET_VALUE in comparison and len(comparison) > 1:
        draw = partial(upgrade_plots.plot_net_present_values, comparison)
        found.append(
            picture(draw, " ".join(["Above 0, it pays for itself.", *discounting_sentences(comparison)]))
        )
    for frame, plot in (
        (contents.comparison, upgrade_plots.plot_comparison),
        (contents.ranking, upgrade_plots.plot_ranking),
    ):
        if frame is not None:
            is_sampled = SAVED_ERROR in frame and bool((frame[SAVED_ERROR] > 0).any())
            found.append(picture(partial(plot, frame), "Whiskers show one standard error." * is_sampled))
    return found


def _certainty(contents: Contents) -> list[Picture]:
    studies = (
        (contents.uncertainty, uncertainty_plots.plot_uncertainty),
        (contents.sensitivity, uncertainty_plots.plot_sensitivity),
        (contents.sweep, uncertainty_plots.plot_sweep),
    )
    return [picture(partial(plot, frame)) for frame, plot in studies if frame is not None]
