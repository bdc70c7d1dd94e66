"""Logs: one JSON object a line on standard error, so that no user's text can pass for a line of ours."""

import json
import logging
from datetime import UTC, datetime
from typing import Any

logger = logging.getLogger("reach")


def log(event: str, level: int = logging.INFO, **fields: object) -> None:
    logger.log(level, event, extra={"fields": fields})


class _JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        line = {"time": time, "level": record.levelname.lower(), **_content(record), "pid": record.process}
        if record.exc_info:
            line["traceback"] = self.formatException(record.exc_info)
        return json.dumps(line, default=str)


def _content(record: logging.LogRecord) -> dict[str, Any]:
    if record.name == "uvicorn.access" and isinstance(record.args, tuple):
        client, method, target, _, status = record.args
        path = str(target).partition("?")[0]  # A query string holds ids, and at worst a misplaced token.
        return {"event": "request", "client": client, "method": method, "path": path, "status": status}
    if hasattr(record, "fields"):
        return {"event": record.msg, **record.fields}
    return {"event": "message", "detail": record.getMessage().strip()}


def configure(level: int = logging.INFO) -> None:
    """Send our events, access lines and every library's warnings through the one formatter."""
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonLines())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("uvicorn.access").setLevel(logging.INFO)
    logger.setLevel(level)
