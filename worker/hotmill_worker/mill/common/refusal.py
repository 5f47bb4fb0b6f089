"""An event is applied whole or not at all, so it is first checked and then takes effect."""

from collections.abc import Callable

# An effect changes the mill and cannot fail. Whatever could fail was checked when the effect was prepared.
Effect = Callable[[], None]


class Refusal(Exception):
    """Why an event is rejected. It is raised before anything has changed."""
