"""GraphML, with entities off. An edge's data are its columns for `where`."""

from typing import Any
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler, feature_external_ges

from defusedxml import DefusedXmlException
from defusedxml.expatreader import DefusedExpatParser

from oracle_core.errors import BadInput
from oracle_core.readers.document import Collector, Document, Reading


def read(document: Document) -> Reading:
    # A DOCTYPE may name an outside DTD, as old GraphML does; nothing outside is ever loaded.
    parser = DefusedExpatParser(forbid_entities=True, forbid_external=False)
    parser.setFeature(feature_external_ges, False)
    handler = _Handler(parser)
    parser.setContentHandler(handler)
    try:
        parser.feed(document.text.lstrip(" \t"))  # As text, so that a declared encoding is not applied again.
        parser.close()
    except SAXParseException as error:
        raise BadInput(f"invalid XML: {error.getMessage()}", error.getLineNumber()) from error
    except DefusedXmlException as error:
        raise BadInput("the XML declares entities, which are not read", parser.getLineNumber()) from error
    if handler.graphs > 1:
        document.warn(f"the file has {handler.graphs} graphs, which were read as one")
    return handler.graph.reading("graphml", "source → target")


class _Handler(ContentHandler):
    def __init__(self, parser: Any) -> None:
        super().__init__()
        self.graph = Collector()
        self.graphs = 0
        self._parser = parser
        self._open: list[tuple[str, dict[str, Any]]] = [
            ("", {})
        ]  # The elements around the parser's position.
        self._undirected: list[bool] = []  # The default of each open graph.
        self._names: dict[str, str] = {}  # Of the keys of edges' data.
        self._defaults: dict[str, str] = {}
        self._text: list[str] = []

    def startElement(self, name: str, attrs: Any) -> None:
        name, parent, given = name.rpartition(":")[2], self._open[-1][0], dict(attrs)
        line = self._parser.getLineNumber()
        if name == "graph" and parent in ("graphml", "node", "edge"):
            self.graphs += parent == "graphml"
            self._undirected.append(given.get("edgedefault", "").lower() == "undirected")
        elif name == "graph" or (name in ("node", "edge") and parent != "graph"):
            name = "foreign"  # Part of some program's own data.
        elif name == "node":
            if not given.get("id"):
                raise BadInput("a node has no id", line)
            self.graph.vertices.append(given["id"])
        elif name == "edge":
            given = self._add_edge(given, line)
        elif name == "hyperedge":
            raise BadInput("GraphML's hyperedges are not read", line)
        elif name == "key" and given.get("for", "all") in ("edge", "all"):
            self._names[given.get("id", "")] = given.get("attr.name", given.get("id", ""))
        self._open.append((name, given))
        self._text.clear()

    def _add_edge(self, given: dict[str, str], line: int) -> dict[str, str]:
        directed = given.get("directed", "").lower()
        undirected = directed in ("false", "0") if directed else self._undirected[-1]
        data = self._defaults | given
        self.graph.add(
            given.get("source", ""), given.get("target", ""), data, undirected=undirected, line=line
        )
        return data

    def characters(self, content: str) -> None:
        self._text.append(content)

    def endElement(self, name: str) -> None:
        name, given = self._open.pop()
        parent, its = self._open[-1]
        if name == "graph":
            self._undirected.pop()
        elif (name, parent) == ("data", "edge"):
            key = given.get("key", "")
            its[self._names.get(key, key)] = "".join(self._text).strip()
        elif (name, parent) == ("default", "key") and its.get("id") in self._names:
            self._defaults[self._names[its["id"]]] = "".join(self._text).strip()
