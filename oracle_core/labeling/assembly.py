"""From a numbered graph to all that its label file holds."""

from contextlib import ExitStack
from typing import Any

import numpy as np

from oracle_core.file.contents import Contents, Facts
from oracle_core.file.layout import SECTIONS, Sections
from oracle_core.graph.adjacency import Adjacency, Graph
from oracle_core.graph.condensation import condense, cycles
from oracle_core.graph.ids.dictionary import Dictionary
from oracle_core.jit.compiler import Array
from oracle_core.labeling import distribution, hierarchy
from oracle_core.labeling.budget import Budget
from oracle_core.labeling.labels import Labels
from oracle_core.labeling.landmarks import label_distances
from oracle_core.labeling.packing import farthest, pack_records, pack_rest, pack_sketches
from oracle_core.labeling.parameters import LabelOptions
from oracle_core.system.cores import meanwhile, together
from oracle_core.system.progress import Progress, within


def assemble(
    ids: Dictionary,
    successors: Adjacency,
    options: LabelOptions,
    reading: dict[str, Any],
    dropped: dict[str, int],
    progress: Progress,
    *,
    may_share: bool = True,
) -> Contents:
    """`reading` and `dropped` go into the report, as `describe` puts them.

    Vertices that share records make the file smaller, and one that the first release cannot read.
    """
    progress("condensing", 0.15)

    def turn_round() -> tuple[Graph, dict[str, Any]]:
        graph = Graph.of(successors)
        return graph, describe(graph, reading, dropped)

    def survey() -> tuple[Adjacency, Array]:
        return cycles(positions, dag.size), farthest(dag, True)

    with ExitStack() as beside:
        turned = beside.enter_context(meanwhile(turn_round, ids.size + len(successors.targets)))
        positions, dag = condense(successors)
        surveyed = beside.enter_context(meanwhile(survey, ids.size + dag.edge_count))
        labeled = 0.35 if options.distances else 0.9
        labels = _label(dag, options, within(progress, 0.25, labeled))
        (graph, report), (groups, last) = turned(), surveyed()
    distances: dict[str, Array] = {}
    if options.distances:
        distances, outcome = label_distances(graph, options.budget, within(progress, labeled, 0.9))
        labels.report.update(outcome)
    progress("packing", 0.9)
    (records, record_table), (sketches, rest) = together(
        lambda: pack_records(labels, positions, last, may_share),
        lambda: (pack_sketches(labels, positions, groups.targets), pack_rest(dag, labels, last)),
        ids.size,
    )
    sections = Sections(
        *(ids.numbers, ids.starts, ids.text, ids.slots),
        *sketches,
        records,
        *graph.successors,
        *graph.predecessors,
        *groups,
        rest.guides,
        *rest.successors,
        *rest.predecessors,
        *Sections.of(record_table=record_table, **distances)[len(SECTIONS[1]) :],
    )
    facts = Facts(
        vertices=graph.size,
        edges=graph.edge_count,
        components=dag.size,
        component_edges=dag.edge_count,
        method=options.method,  # type: ignore[arg-type]
        label_entries=labels.entries,
        fully_labeled=not len(labels.unfinished),
        id_kind=ids.kind,  # type: ignore[arg-type]
        first_id=ids.first,
    )
    report["labeling"] = {"method": options.method, **labels.report}
    progress("packing", 1)
    return Contents.of(facts, report, sections, options.unusual)


def describe(graph: Graph, reading: dict[str, Any], dropped: dict[str, int]) -> dict[str, Any]:
    """The report of a build, but for its labeling: how the input was read, and what became of it."""
    ends_so_far = graph.successors.starts + graph.predecessors.starts
    lone = int(np.count_nonzero(ends_so_far[1:] == ends_so_far[:-1]))
    return reading | {"vertices": graph.size, "edges": graph.edge_count, **dropped, "lone_vertices": lone}


def _label(dag: Graph, options: LabelOptions, progress: Progress) -> Labels:
    budget = Budget.of(dag, options.budget)
    if options.method == "hl":
        return hierarchy.label(dag, options, budget, progress)
    labels, _ = distribution.label(dag, options.order, budget, progress)
    if len(labels.unfinished):
        labels.report["note"] = (
            f"Labeling reached its budget with {len(labels.unfinished):,} of {dag.size:,} components left. "
            "Every answer is still exact: a search finishes those that the labels cannot settle, and takes "
            "longer. Raise budget to label more."
        )
    return labels
