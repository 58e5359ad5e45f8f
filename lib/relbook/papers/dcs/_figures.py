"""The figures of the dcs notebook. Each carries the study's label, so a stand-in shows as one."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from relbook.faulttree import Diagnosis, Importance, Simulation, ranked
from relbook.papers.dcs._study import Study
from relbook.views import faulttree
from relbook.views.style import GREEN, GREY, RED, figure, literal, mark_published


def diagram(study: Study, most: float = 32.0) -> Figure:
    """Draw the study's fault tree.

    Parameters
    ----------
    study : Study
    most : float, default 32
        The height in inches beyond which a large tree is cut short.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> from relbook.papers import dcs
    >>> study = dcs.load("data/dcs/own_tree.dft", None, None, "data/dcs/scale.csv")
    >>> dcs.diagram(study).texts[-1].get_text()
    'own_tree.dft'
    """
    drawn = faulttree.diagram(study.tree, most)
    drawn.text(0.01, 0.995, literal(study.label), va="top", color=GREY)
    return drawn


def unreliability(
    study: Study,
    table: pd.DataFrame,
    simulated: Simulation | None,
    published: Mapping[float, float | None],
) -> Figure:
    """Draw the exact unreliability, with the network's, the simulation's and published values.

    Parameters
    ----------
    study : Study
    table : pandas.DataFrame
        The columns "Markov" and "network" by mission time in hours, NaN where a method is refused.
    simulated : Simulation or None
        Estimates at the same times.
    published : mapping of float to float or None
        The article's unreliability by mission time.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import pandas as pd
    >>> from relbook.papers import dcs
    >>> study = dcs.load("data/dcs/tree.dft", None, None, "data/dcs/scale.csv")
    >>> table = pd.DataFrame({"Markov": 0.114, "network": 0.114}, index=[600.0])
    >>> dcs.unreliability(study, table, None, {}).axes[0].get_legend_handles_labels()[1]
    ['Markov chains', 'Bayesian network']
    """
    drawn, axes = figure()
    times, network = table.index.to_numpy(), table["network"].to_numpy()
    grid = np.linspace(0, max([*times, *published]) or 1.0, 81)
    if table["Markov"].notna().all():
        axes.plot(grid, study.tree.unreliability(grid), label="Markov chains")
    if not np.isnan(network).all():
        axes.plot(times, network, "o", color=RED, mfc="none", ms=9, label="Bayesian network")
    if simulated is not None:
        spread = np.abs(np.array(simulated.interval()) - simulated.unreliability)
        style = {"fmt": ".", "color": GREEN, "capsize": 3, "label": "Simulation, 95 % interval"}
        axes.errorbar(times, simulated.unreliability, spread, **style)
    if printed := {time: value for time, value in published.items() if value is not None}:
        mark_published(axes, list(printed), list(printed.values()))
    axes.set(xlabel="Mission time (h)", ylabel="Unreliability (probability)")
    axes.legend(title=literal(study.label))
    return drawn


def convergence(
    study: Study, errors: Mapping[int, float], entries: Mapping[int, int], exact: int | None = None
) -> Figure:
    """Draw the discrete-time network's error and size against its number of intervals.

    Parameters
    ----------
    study : Study
    errors : mapping of int to float
        The relative error of the unreliability, by the number of intervals.
    entries : mapping of int to int
        How many numbers the network's tables hold, by the number of intervals.
    exact : int, optional
        How many numbers the exact network's tables hold. It is drawn as a level line.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> from relbook.papers import dcs
    >>> study = dcs.load("data/dcs/tree.dft", None, None, "data/dcs/scale.csv")
    >>> drawn = dcs.convergence(study, {1: 0.011, 2: 0.0028}, {1: 224, 2: 417}, exact=230)
    >>> drawn.axes[1].get_legend_handles_labels()[1]
    ['discrete time: up to 417', 'exact network: 230']
    """
    drawn, (left, right) = figure(2, size=(9.0, 3.3), layout=None)
    drawn.subplots_adjust(0.09, 0.16, 0.98, 0.9, wspace=0.3)
    left.loglog(list(errors), np.maximum(list(errors.values()), 1e-12), "o-")
    left.set(ylabel="Relative error (floor $10^{-12}$)", title=literal(study.label))
    label = f"discrete time: up to {max(entries.values()):,}"
    right.loglog(list(entries), list(entries.values()), "o-", label=label)
    if exact:
        right.axhline(exact, color=RED, ls="--", label=f"exact network: {exact:,}")
    right.set(ylabel="Numbers in all tables")
    right.legend()
    for axes in (left, right):
        axes.set(xlabel="Intervals n")
        axes.set_xticks(list(entries)[:12], [str(n) for n in entries][:12])
        axes.set_xticks([], minor=True)
    return drawn


def rankings(study: Study, importance: Importance) -> Figure:
    """Draw the leading events by the risk that each can remove, and by diagnostic importance.

    Parameters
    ----------
    study : Study
    importance : Importance
        What `FaultTree.importance` gave for the study's tree.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> from relbook.papers import dcs
    >>> study = dcs.load("data/dcs/tree.dft", None, None, "data/dcs/scale.csv")
    >>> dcs.rankings(study, study.tree.importance(600)).axes[0].get_title("left")
    'stand-in, at 600 h'
    """
    drawn, both = figure(2, size=(9.0, 1.3 + 0.2 * min(len(study.tree.events), 15)))
    measures = importance.removable, importance.diagnostic
    labels = "Share of the risk removed if perfect", "Diagnostic importance (probability)"
    for axes, values, label in zip(both, measures, labels, strict=True):
        faulttree.bars(axes, {name: values[name] for name in ranked(values)}, label)
    when = "on average up to" if importance.average else "at"
    both[0].set_title(f"{literal(study.label)}, {when} {importance.time:g} h")
    return drawn


def suspects(
    study: Study, diagnosis: Diagnosis, working: Sequence[str], failed: Sequence[str]
) -> Figure:
    """Draw the events that have not been checked, the likeliest to have failed first.

    Parameters
    ----------
    study : Study
    diagnosis : Diagnosis
        What `FaultTree.diagnose` gave for this evidence.
    working, failed : sequence of str
        What was seen working, and what was seen failed.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> from relbook.papers import dcs
    >>> study = dcs.load("data/dcs/tree.dft", None, None, "data/dcs/scale.csv")
    >>> found = study.tree.diagnose(600, working=["MRCU"])
    >>> dcs.suspects(study, found, ["MRCU"], []).axes[0].get_title("left")
    'stand-in: the system failed, MRCU works'
    """
    unseen = {n: p for n, p in diagnosis.posterior.items() if n not in (*working, *failed)}
    drawn, axes = figure(size=(6.4, 1.4 + 0.2 * min(len(unseen), 15)))
    faulttree.bars(axes, unseen, "Probability of having failed, given what was seen")
    seen = [f"{name} works" for name in working] + [f"{name} failed" for name in failed]
    title = f"{study.label}: " + ", ".join(["the system failed", *seen])
    axes.set_title(literal(title if len(title) < 70 else title[:68] + "…"))
    return drawn
