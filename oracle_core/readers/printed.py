"""Tables as psql, mysql, sqlite3, sqlcmd and Markdown print them. Every line keeps its number."""

import re
from itertools import pairwise

from oracle_core.readers.content import Bytes

_RULE = re.compile(r"^(?=.*?[-─=]{2}|\| *:?-)[ |+:=─┌┬┐├┼┤└┴┘-]{3,}+\r?$", re.MULTILINE)
_FOOTER = re.compile(
    rb"^(?:\(\d+ rows?(?: affected)?\)|\d+ rows? (?:in set[^\n]*|selected\.)|```)\s*\Z", re.MULTILINE
)
_FENCE = re.compile(rb"\A\s*?```[\w-]*")


def without_decoration(data: Bytes) -> tuple[Bytes, str | None]:
    """The table without its rules, borders and footer, and its delimiter if those gave it away."""
    tail = max(len(data) - 200, 0)
    if footer := _FOOTER.search(data, tail):
        data = _FENCE.sub(lambda fence: b"\n" * fence[0].count(b"\n"), data[: footer.start()])
    lines = data[:8192].decode(errors="ignore").splitlines()[:8]
    rules = [at for at, line in enumerate(lines) if _RULE.match(line)]
    heading = next((lines[at - 1] for at in rules if at and lines[at - 1].strip()), None)
    if heading is None:
        return data, None
    rule = lines[lines.index(heading) + 1]
    text = _RULE.sub("", str(data, "utf-8"))
    if "│" in heading or "|" in heading:
        text = text.replace("│", "|") if "│" in heading else text
        bordered = heading.lstrip()[0] in "|│"
        return (re.sub(r"(?m)^ *\||\| *\r?$", "", text) if bordered else text).encode(), "|"
    starts = [column.start() for column in re.finditer(r"[^ ]+", rule)]
    if len(starts) < 2:
        return text.encode(), None
    cells = "".join(f"([^\r\n]{{0,{stop - start}}})" for start, stop in pairwise([0, *starts[1:]]))
    return re.sub(f"(?m)^{cells}", lambda row: "\t".join(row.groups()) + "\t", text).encode(), "\t"
