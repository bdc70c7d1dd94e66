"""Answers from an index."""

from oracle_core.graph.allowance import Allowance, Interrupted
from oracle_core.jit.compiler import if_cached, on_first_compile
from oracle_core.query.differences import Difference
from oracle_core.query.engine import Engine
from oracle_core.query.pairs.json_batch import json_answers, read_json_batch
from oracle_core.query.spelling import Listing
from oracle_core.query.warming import changes_are_prepared, prepare_changes, prepare_queries, prepare_search

__all__ = [
    "Allowance",
    "Difference",
    "Engine",
    "Interrupted",
    "Listing",
    "changes_are_prepared",
    "if_cached",
    "json_answers",
    "on_first_compile",
    "prepare_changes",
    "prepare_queries",
    "prepare_search",
    "read_json_batch",
]
