"""The planner's board: a live, read-only page, and the same view as one file."""

from hotmill_worker.board.page import standalone_html
from hotmill_worker.board.web import routes

__all__ = ["routes", "standalone_html"]
