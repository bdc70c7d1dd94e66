"""JSON and JSON Lines: parse them, and tell which format the value is in."""

import json
import re
from collections import Counter
from typing import Any

import msgspec

from oracle_core.errors import BadInput, quoted
from oracle_core.readers import cyclonedx, dbt, json_table, node_link
from oracle_core.readers.document import Document, Reading

_SPACE = re.compile(r"(?:\s++|^(?://|#|```)[^\n]*+)*", re.MULTILINE)
_GRAPHS = {"cyclonedx": cyclonedx, "dbt": dbt, "node-link": node_link}


def read(document: Document) -> Reading:
    values, lines = _parse(document.text)
    format = document.options.format
    if len(values) != 1 or format == "jsonl":
        return json_table.from_records("jsonl", values, lines.__getitem__, document)
    (value,) = values
    if format in (None, "json") and isinstance(value, dict):
        if "spdxVersion" in value or "sbom" in value:
            raise BadInput("this is SPDX, which is not read; export the SBOM as CycloneDX JSON")
        graphs = None if "edges" in value else value.get("graphs")
        if isinstance(graphs, list) and any(isinstance(graph, dict) for graph in graphs):
            raise BadInput("this JSON is a list of graphs, as OBO Graphs is; export one as OBO or CSV")
        format = next((name for name, module in _GRAPHS.items() if module.fits(value)), None)
    if format not in _GRAPHS:
        return json_table.from_value(value, document)
    try:
        reading: Reading = _GRAPHS[format].from_value(value, document)
    except msgspec.ValidationError as error:
        raise BadInput(f"this is not valid {format} JSON: {error}") from error
    return reading


def _parse(text: str) -> tuple[list[Any], list[int]]:
    """The values that follow each other in the text, and the line on which each begins."""
    decoder = json.JSONDecoder(object_pairs_hook=_object)
    values: list[Any] = []
    lines: list[int] = []
    position, counted, line = _skip_space(text, 0), 0, 1
    while position < len(text):
        line += text.count("\n", counted, position)
        counted = position
        try:
            value, position = decoder.raw_decode(text, position)
        except json.JSONDecodeError as error:
            # A cut row of JSON Lines is only found out on the next line.
            raise BadInput(f"invalid JSON: {error.msg}", line if values else error.lineno) from error
        except RecursionError:
            raise BadInput("the JSON is nested too deeply", line) from None
        except ValueError as error:
            raise BadInput(f"invalid JSON: {quoted(str(error))}", line) from error
        values.append(value)
        lines.append(line)
        position = _skip_space(text, position)
    return values, lines


def _skip_space(text: str, position: int) -> int:
    return space.end() if (space := _SPACE.match(text, position)) else position


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Refuse a repeated key, whose first value would be lost."""
    value = dict(pairs)
    if len(value) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(f"an object repeats the key {key!r}")
    return value
