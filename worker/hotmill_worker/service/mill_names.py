"""What a mill may be called."""

import re

from hotmill_schemas.limits import MAX_MILL_NAME_CHARS


def name_fault(name: str) -> str | None:
    """Why this cannot be a mill's name. A name goes into keys, routes and metric labels."""
    if len(name) > MAX_MILL_NAME_CHARS:
        return f"a mill's name has at most {MAX_MILL_NAME_CHARS} characters"
    if not re.fullmatch(r"\w[\w .:-]*", name):
        return "a mill's name begins with a letter or digit, and holds only those, spaces and _ - . :"
    return None
