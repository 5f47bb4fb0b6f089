"""Keeping a mistyped --mill from making a mill."""

from contextlib import suppress

from redis.exceptions import NoPermissionError

from hotmill_schemas.events import MillConfigured
from hotmill_worker.errors import BadInput
from hotmill_worker.files.documents import Document
from hotmill_worker.mill import intake
from hotmill_worker.service.store import Store


def refuse_empty_mill(store: Store, name: str, events: list[Document]) -> None:
    """Refuse events that would register a name and then all be rejected.

    It must be done before they are sent. A producer registers its name only once, so no worker may take one away.
    """
    # A producer's ACL hides the mills, and itself stops a mistyped name.
    with suppress(NoPermissionError):
        mills, refused = store.roster()
        if name in mills or name in refused or any(map(_brings_rules, events)):
            return
        known = f"the mills are {', '.join(mills)}" if mills else "there is no mill yet"
        raise BadInput(
            f"--mill: no mill is named {name!r}; {known}. Nothing was sent: "
            "a new mill is not configured, and rejects every event until a mill.configured gives its `rules`"
        )


def _brings_rules(event: Document) -> bool:
    document = intake.decode(event.raw)
    # A new mill has no `ignore_fields`, so it would reject an event with a foreign field.
    with suppress(intake.ForeignField):
        parsed = intake.validate(document) if document.get("type") == "mill.configured" else None
        return isinstance(parsed, MillConfigured) and parsed.data.rules is not None
    return False
