"""Figures from fitted results. Each function takes and returns axes, and shows nothing itself.

A label has the same colour in all of them, which `cluster_color` gives.
"""

from corrlab.plotting._classes import plot_assignments, plot_class_hierarchy, plot_profiles
from corrlab.plotting._clusters import plot_clusters, plot_comparison, plot_dimensions
from corrlab.plotting._comparison import plot_curves, plot_ranks
from corrlab.plotting._equations import plot_equation, plot_equations
from corrlab.plotting._experiments import (
    plot_conditions,
    plot_decisions,
    plot_scores,
    plot_sensitivity,
)
from corrlab.plotting._hierarchy import plot_hierarchy
from corrlab.plotting._parameters import plot_parameters
from corrlab.plotting._reachability import plot_reachability
from corrlab.plotting._runtimes import plot_full_scale, plot_runtimes
from corrlab.plotting._settings import plot_settings
from corrlab.plotting._sliders import explore, step_through
from corrlab.plotting._style import cluster_color, use_style
from corrlab.plotting._teaching import plot_neighborhood, plot_slab, plot_walk

__all__ = [
    "cluster_color",
    "explore",
    "plot_assignments",
    "plot_class_hierarchy",
    "plot_clusters",
    "plot_comparison",
    "plot_conditions",
    "plot_curves",
    "plot_decisions",
    "plot_dimensions",
    "plot_equation",
    "plot_equations",
    "plot_full_scale",
    "plot_hierarchy",
    "plot_neighborhood",
    "plot_parameters",
    "plot_profiles",
    "plot_ranks",
    "plot_reachability",
    "plot_runtimes",
    "plot_scores",
    "plot_sensitivity",
    "plot_settings",
    "plot_slab",
    "plot_walk",
    "step_through",
    "use_style",
]
