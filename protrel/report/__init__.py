"""The report and its figures. Each draws on `ax`, or on a new pyplot figure, and returns the axis."""

from protrel.report.network_plot import plot_network
from protrel.report.page import to_html
from protrel.report.relay_plots import plot_test_interval
from protrel.report.result_plots import (
    plot_cut_sets,
    plot_elements,
    plot_energy,
    plot_fault_types,
    plot_yearly,
)
from protrel.report.tree_plot import plot_fault_tree
from protrel.report.uncertainty_plots import plot_sensitivity, plot_sweep, plot_uncertainty
from protrel.report.upgrade_plots import plot_budget_curve, plot_comparison, plot_ranking

__all__ = [
    "plot_budget_curve",
    "plot_comparison",
    "plot_cut_sets",
    "plot_elements",
    "plot_energy",
    "plot_fault_tree",
    "plot_fault_types",
    "plot_network",
    "plot_ranking",
    "plot_sensitivity",
    "plot_sweep",
    "plot_test_interval",
    "plot_uncertainty",
    "plot_yearly",
    "to_html",
]
