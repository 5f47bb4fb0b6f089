"""The planner's board: a live page to read and to act from, and the same view as one file."""

from typing import Any

from hotmill_worker.board.page import standalone_html

__all__ = ["routes", "standalone_html"]


def __getattr__(name: str) -> Any:
    """`solve --html` starts sooner without the web framework."""
    if name != "routes":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from hotmill_worker.board.web import routes

    return routes
