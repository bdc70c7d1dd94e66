"""Ids that are valid, but probably not what the file's author meant. They are kept, with a warning."""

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
    r"^\d{4}-\d\d-\d\d([ T]\d\d:|$)": "looks like a date; if the columns are wrong, set `source` and `target`",
    r"^\[.*,.*\]$|^\{.*,.*\}$": "looks like a list, but is one id",
    r"(?i)^(grand )?total$": "may come from a row of totals",
}
_NO_VALUE = {"NULL", "null", "\\N", "NA", "N/A", "NaN", "nan", "None", "<NA>", "-", "-1"}


def warn_of_odd_ids(sources: Column, targets: Column, document: Document) -> None:
    if not is_text(sources) or not is_text(targets):
        return
    starts, ends = _some(sources), _some(targets)
    if starts and all(id.startswith(("(", "[")) and not re.search(r"[)\]]", id) for id in starts):
        raise BadInput(f"ids such as {quoted(min(starts))} look like parts of tuples; save the pairs as CSV")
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


def _some(column: Column) -> set[str]:
    return {*column[:_LOOKED_AT].to_pylist(), *column[max(len(column) - _LOOKED_AT, 0) :].to_pylist()}
