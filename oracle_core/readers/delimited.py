"""Tables of text. PyArrow reads the clean ones, and the kernels in `scan` all others, to the same result."""

from dataclasses import replace
from functools import cache, cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from oracle_core.errors import BadInput, quoted
from oracle_core.readers import adjacency, metis, sif
from oracle_core.readers.columns import SET_COLUMNS, choose_ends, is_relation, warn_of_relation
from oracle_core.readers.dialect import Sample, quotings, sniff
from oracle_core.readers.document import Document, Reading
from oracle_core.readers.header import count_title_rows, is_known_header, is_number, take_header
from oracle_core.readers.ids import Column, first_true, trimmed
from oracle_core.readers.options import SPACES
from oracle_core.readers.printed import without_decoration
from oracle_core.readers.rows import Rows, split_until_fault
from oracle_core.readers.scan import quotes_are_plain
from oracle_core.readers.table import Table
from oracle_core.readers.tabular import read_table

_DELIMITER_OF = {"tsv": "\t", "edgelist": SPACES}
_MOST_ARROW_COLUMNS = 1000


def read(document: Document) -> Reading:
    document.data, printed_with, has_header = without_decoration(document.data)
    if has_header and document.options.header == "auto":
        document.options = replace(document.options, header="yes")
    options = document.options
    sample = sniff(document, options.delimiter or printed_with or _DELIMITER_OF.get(options.format or ""))
    document.facts["delimiter"] = sample.delimiter
    body = _Body(document, sample)
    if options.format in ("adjacency", "sif"):
        has_header = options.header == "yes" or (options.header == "auto" and body.has_known_header)
        rows = body.rows.part(int(has_header))
        return adjacency.from_rows(rows) if options.format == "adjacency" else sif.from_rows(rows)
    header, table = take_header(body.table(), document)
    skipped = int(header is not None)
    header = header or body.commented_header()
    if header is not None:
        header = _fit_header(header, table, body, skipped)
        table = replace(table, width=len(header))
    elif _has_attribute_dictionaries(table):
        table = replace(table, width=2)
    elif (reading := _read_lists(table, body)) is not None:
        return reading
    format = next((name for name, used in _DELIMITER_OF.items() if used == sample.delimiter), "csv")
    ends = choose_ends(table, header, document)
    reading = read_table(format, table, header, document, ends)
    if body.clean is None:
        _refuse_short_rows(body.rows.part(skipped), max(ends) + 1)
        _check_swallowed_rows(reading, body)
    are_commits = not document.pairs and adjacency.has_commits_at(table, ends)
    return adjacency.with_each_parent(reading) if are_commits else reading


class _Body:
    """The rows from the header, or else the first edge, to the end."""

    def __init__(self, document: Document, sample: Sample) -> None:
        self.document, self.dialect = document, sample.dialect
        if not sample.filled:
            raise sample.fault or BadInput("the file has no rows: it is empty, or all comments")
        top = count_title_rows(sample.cells, document, sample.rows.line)
        self.sample = [row for row in sample.cells[top:] if any(row)]
        self.start = int(sample.rows.starts[top])
        self.has_known_header = is_known_header(self.sample[0], document.options)
        self.clean = self._read_if_clean()

    @cached_property
    def rows(self) -> Rows:
        """Only odd files and errors need these."""
        faults: list[BadInput] = []
        for dialect in quotings(self.dialect, self.document.data):
            rows, fault = split_until_fault(self.document.data, dialect, self.start)
            if fault is None:
                if not dialect.quote:
                    self.document.warn(f"quotes were kept as part of the text, because of {faults[0]}")
                return rows
            faults.append(fault)
        raise faults[0]

    @property
    def uneven(self) -> bool:
        return self.clean is None and self.rows.widths.min() < self.rows.widths.max()

    def table(self) -> Table:
        column = self.clean.__getitem__ if self.clean else cache(lambda at: trimmed(self.rows.column(at)))
        width = len(self.clean) if self.clean else int(self.rows.widths.max())
        return Table(width, self.sample, column, column, lambda row: self.rows.line(row))

    def _read_if_clean(self) -> list[Column] | None:
        """The columns, if PyArrow reads them as the kernels would."""
        data, delimiter, quote = self.document.data, self.dialect.delimiter, self.dialect.quote
        spaced, width = delimiter == ord(SPACES), len(self.sample[0])
        has_hash, has_quote = (data.find(bytes([byte]), self.start) >= 0 for byte in (ord("#"), quote))
        if width > _MOST_ARROW_COLUMNS or (spaced and (has_hash or data.find(b"\t", self.start) >= 0)):
            return None
        if has_quote and not quotes_are_plain(np.frombuffer(data, np.uint8)[self.start :], delimiter, quote):
            return None
        names = [str(position) for position in range(width)]
        try:
            table = csv.read_csv(
                pa.BufferReader(pa.py_buffer(data).slice(self.start)),
                csv.ReadOptions(column_names=names),
                csv.ParseOptions(delimiter=chr(delimiter), quote_char=chr(quote)),
                csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
            )
        except pa.ArrowInvalid:
            return None
        columns = [trimmed(column) for column in table.columns]
        if has_hash and pc.any(pc.starts_with(columns[0], "#")).as_py():
            return None
        return None if _has_gaps(columns, spaced) else columns

    def commented_header(self) -> list[str] | None:
        """The names in a last comment such as `# source target`."""
        data, options = self.document.data, self.document.options
        last = data[max(self.start - 4096, 0) : self.start].rstrip().rpartition(b"\n")[2]
        if options.header == "no" or not last.startswith(b"#"):
            return None
        rows, _ = split_until_fault(last.lstrip(b"# \t"), self.dialect)
        cells = rows.cells(0) if len(rows) else []
        return cells if len(cells) == len(self.sample[0]) and is_known_header(cells, options) else None


def _refuse_short_rows(rows: Rows, needed: int) -> None:
    if (row := first_true(rows.widths < needed)) is not None:
        hint = "; if it is a vertex without edges, set `format` to adjacency" * int(rows.widths[row] == 1)
        raise BadInput(f"expected {needed} fields, found {quoted(rows.cells(row))}{hint}", rows.line(row))


def _check_swallowed_rows(reading: Reading, body: _Body) -> None:
    """Two stray quotes make valid CSV, with the rows between them in one field."""
    rows, delimiter = body.rows, body.dialect.delimiter
    if rows.data.find(bytes([body.dialect.quote]), body.start) < 0:
        return
    field = rf"[^\n]*\x{delimiter:02x}"
    for end in (reading.sources, reading.targets):
        if (row := first_true(pc.match_substring_regex(end, rf"\n{field}"))) is not None:
            cause = f"a quote is not closed, so the id {quoted(end[row].as_py())} runs over other rows"
            raise BadInput(cause, reading.line(row))
    if (at := first_true(pc.match_substring_regex(rows.fields, rf"\n{field}{field}"))) is not None:
        line = rows.line(int(np.searchsorted(rows.bounds, at, "right")) - 1)
        body.document.warn("a quoted field runs over lines that look like rows; is a quote missing?", line)


def _has_gaps(columns: list[Column], spaced: bool) -> bool:
    """Whether some row is all empty or, between spaces, has an empty field that is really padding."""
    if spaced:
        return any(pc.min(pc.binary_length(column)).as_py() == 0 for column in columns)
    if pc.min(pc.binary_length(columns[0])).as_py():
        return False
    return bool(pc.min(pc.max_element_wise(*map(pc.binary_length, columns))).as_py() == 0)


def _fit_header(header: list[str], table: Table, body: _Body, skipped: int) -> list[str]:
    """The names, one for each column. A row with more fields has probably lost its quotes."""
    if body.clean is not None:
        return header
    if _has_row_names(header, table, body):
        body.document.warn("the first column has no name and was taken for the names of the rows")
        return ["", *header]
    rows = body.rows.part(skipped)
    overlong, _ = rows.tails(len(header))
    if len(overlong) and not _has_attribute_dictionaries(table):
        raise rows.fault(int(overlong[0]), f"{len(header)} fields, as in the header {quoted(header)}")
    if (row := first_true(rows.widths < sum(map(bool, header)))) is not None:
        body.document.warn("this row, and perhaps others, has fewer fields than the header", rows.line(row))
    return header


def _has_row_names(header: list[str], table: Table, body: _Body) -> bool:
    """R's write.table and a printed data frame put a name before each row, and none in the header."""
    first = table.sampled(0)
    if not first or any(len(row) != len(header) + 1 for row in table.sample) or len(set(first)) < len(first):
        return False
    if not all(cell.isdecimal() for cell in first) or not table.sampled(len(header)):
        return False
    quoted_names = body.document.data[int(body.rows.starts[-1])] == body.dialect.quote
    indented = body.document.data[body.start] == ord(" ") and first == list(map(str, range(len(first))))
    return quoted_names or indented or not any(map(is_number, table.sampled(1) + table.sampled(2)))


def _has_attribute_dictionaries(table: Table) -> bool:
    """NetworkX ends each edge with its attributes: `a b {'weight': 1}`."""
    extras = [row[2:] for row in table.sample if len(row) > 2]
    return bool(extras) and all(cells[0].startswith("{") and cells[-1].endswith("}") for cells in extras)


def _read_lists(table: Table, body: _Body) -> Reading | None:
    """Read rows without a header as METIS, SIF or adjacency lists if they are, or stop if they may be."""
    document, options = body.document, body.document.options
    if options.source is not None or options.target is not None:
        if body.uneven:
            document.warn("the rows differ in length, and only the two chosen fields of each were read")
        return None
    if options.format is None and not document.pairs:
        spaced = chr(body.dialect.delimiter) in (SPACES, "\t")
        if spaced and metis.fits(document, table):
            return metis.read(document)
        if spaced and is_relation(table):
            warn_of_relation(table, document)
            return sif.from_rows(body.rows)
        if adjacency.fits(table, lambda: body.rows, body.uneven, spaced):
            return adjacency.from_rows(body.rows)
    if body.uneven and table.width > 2:
        _refuse_uneven_rows(body.rows, table)
    return None


def _refuse_uneven_rows(rows: Rows, table: Table) -> None:
    """Rows of several lengths are edges only where the extra fields cannot be ids: weights, say."""
    _, extras = rows.tails(2)
    numbered = any(cell.isdecimal() for cell in table.sampled(0) + table.sampled(1))
    like_ids = pc.match_substring_regex(extras, r"^\d+$" if numbered else "^$")
    like_numbers = pc.match_substring_regex(extras, r"^[-+]?[\d.,]+([eE][-+]?\d+)?$")
    if pc.any(pc.invert(like_numbers)).as_py() or pc.all(like_ids, min_count=1).as_py():
        usual = int(np.bincount(rows.widths).argmax())
        row = int(np.argmax(rows.widths != usual))
        raise BadInput(
            f"expected {usual} fields as in other rows, found {quoted(rows.cells(row))}; if a row is a "
            f"vertex and its targets, set `format` to adjacency; to ignore further fields, {SET_COLUMNS}",
            rows.line(row),
        )
