"""A build's report and an index's info, laid out for a person."""

from collections.abc import Iterator, Mapping
from typing import Any

from app.cli.terminal import as_json, counted, inert, shown


def describe(report: Mapping[str, Any], info: Mapping[str, Any] | None = None) -> list[str]:
    """One line for each fact. Facts that this release does not know, from a newer service, are shown too."""
    facts = dict(report)
    labeling, warnings = facts.pop("labeling", {}), facts.pop("warnings", [])
    if info is not None:
        labeling = {"components": info["components"], **labeling, "label_entries": info["label_entries"]}
        labeling["size"] = _size(info["bytes"])
    return table(facts | labeling | {"warning": warnings})


def table(facts: Mapping[str, Any]) -> list[str]:
    width = max(map(len, facts), default=0)
    return [
        f"{inert(name.replace('_', ' ')) if at == 0 else '':<{width}}  {line}"
        for name, value in facts.items()
        for at, line in enumerate(_lines(name, value))
    ]


def _lines(name: str, value: Any) -> Iterator[str]:
    if name == "first_edges":
        yield from (" → ".join(shown(str(id)) for id in edge) for edge in value)
    elif name == "levels":
        for level in value:
            yield f"{counted(level['vertices'], 'vertex', 'vertices')}, {counted(level['edges'], 'edge')}"
    elif name == "delimiter" and value in (" ", "\t"):
        yield "space" if value == " " else "tab"
    elif name == "warning":
        yield from map(inert, value)
    elif value not in (None, [], {}):
        yield _text(value)


def _text(value: Any) -> str:
    match value:
        case bool():
            return "yes" if value else "no"
        case int():
            return f"{value:,}"
        case str():
            return shown(value)
        case list():
            return ", ".join(map(_text, value))
        case dict():
            return ", ".join(
                f"{inert(key)}: {_text(each)}" for key, each in value.items() if each is not None
            )
    return as_json(value)


def _size(count: int) -> str:
    from rich.filesize import decimal

    return decimal(count)
