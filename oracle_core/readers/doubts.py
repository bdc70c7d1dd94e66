"""Ids that are valid, but probably not what the file's author meant. Most are kept, with a warning."""

import re

from oracle_core.errors import BadInput, quoted
from oracle_core.readers.document import Document
from oracle_core.readers.ids import Column, is_text

_LOOKED_AT = 1000  # Edges at each end of the file.
_ODD = {
    r"^\s|\s$": "has white space at an end, which is part of it",
    r"\S\s+#\s": "holds what may be a comment, which is part of it",
    r"[\x00-\x08\x0b-\x1f\u200b\ufeff\ufffd]": "holds a control or invisible character",
    r"^\d(\.\d+)?E\+\d\d$": "looks like a long number that a spreadsheet has rounded",
    r"^#(N/A|REF!|NAME\?|VALUE!|DIV/0!)$": "looks like a spreadsheet's error",
    r"^\d{4}-\d\d-\d\d([ T]\d\d:|$)": "looks like a date; are `source` and `target` right?",
    r"^\[.*,.*\]$|^\{.*,.*\}$": "looks like a list, but is one id",
    r"^(%|//|--|;)$": "may begin a comment, but only # does",
    r"(?i)^(grand )?total$": "may come from a row of totals",
}
_NO_VALUE = {"NULL", "null", "\\N", "NA", "N/A", "NaN", "nan", "None", "<NA>", "-", "-1"}


def warn_of_odd_ids(sources: Column, targets: Column, document: Document) -> None:
    if not is_text(sources) or not is_text(targets):
        return
    starts, ends = _some(sources), _some(targets)
    if "delimiter" in document.facts and document.options.delimiter is None:
        _refuse_punctuation(starts, ends)
    ids = sorted(starts | ends)
    for pattern, doubt in _ODD.items():
        if odd := next(filter(re.compile(pattern).search, ids), None):
            document.warn(f"the id {quoted(odd)} {doubt}")
    for id in sorted((starts ^ ends) & _NO_VALUE):
        document.warn(f"{quoted(id)} was read as an id; to mean no vertex, leave the field empty")
    for one, other in ((starts, ends), (ends, starts)):
        if one and all(re.fullmatch(r"\d+\.0", id) for id in one) and any(map(str.isdigit, other)):
            id = min(one)
            document.warn(
                f"one column has ids like {id} and the other like {id[:-2]}; these are not the same"
            )


def _refuse_punctuation(starts: set[str], ends: set[str]) -> None:
    """Where every id of a column has the same stray mark, the rows are code of some kind and no table."""
    if starts and all(re.fullmatch(r"[(\[][^)\]]*", id) for id in starts):
        raise BadInput(f"ids such as {quoted(min(starts))} look like parts of tuples; save the pairs as CSV")
    for marked, others in ((starts, ends), (ends, starts)):
        if any(len(marked) > 1 and {id[-1] for id in marked} == {mark} for mark in ",;"):
            bare = {id[:-1] for id in marked}
            if bare & others and not marked & others:
                raise BadInput(f"all ids of one column end like {quoted(min(marked))}; remove that mark")


def _some(column: Column) -> set[str]:
    return {*column[:_LOOKED_AT].to_pylist(), *column[max(len(column) - _LOOKED_AT, 0) :].to_pylist()}
