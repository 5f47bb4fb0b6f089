"""The hotmill service and its commands. Use it through the command line and Redis; its Python is not public."""

__all__: list[str] = []
