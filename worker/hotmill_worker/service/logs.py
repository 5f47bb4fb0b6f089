"""Logs on standard error: a line of JSON for each record, or of text on a terminal."""

import json
import logging
import sys
from datetime import UTC, datetime

from hotmill_worker.service.settings import ServiceSettings
from hotmill_worker.text import printable

log = logging.getLogger("hotmill")

_BUILT_IN = {*vars(logging.makeLogRecord({})), "message", "color_message", "data"}


class Formatter(logging.Formatter):
    """Both forms escape control characters, so text from an event can neither forge a line nor drive a terminal."""

    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self.as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
        level = record.levelname.lower()
        message = record.getMessage()
        fields = {name: value for name, value in vars(record).items() if name not in _BUILT_IN and value is not None}
        if record.exc_info:
            fields["traceback"] = self.formatException(record.exc_info)
        if self.as_json:
            line = {"time": time, "level": level, "pid": record.process, "message": message}
            return json.dumps(line | fields, default=str)
        return printable(" ".join([time, level, message, *(f"{name}={value}" for name, value in fields.items())]))


def configure(settings: ServiceSettings) -> None:
    handler = logging.StreamHandler(sys.stderr)
    on_terminal = settings.log_format == "auto" and sys.stderr.isatty()
    handler.setFormatter(Formatter(as_json=settings.log_format != "text" and not on_terminal))
    level = logging.getLevelNamesMapping()[settings.log_level.upper()]
    # The libraries log only warnings and worse, whatever hotmill's own level is.
    logging.basicConfig(handlers=[handler], level=max(level, logging.WARNING), force=True)
    logging.captureWarnings(True)
    log.setLevel(level)
