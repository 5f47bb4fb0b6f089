"""Who may do what. Every role may read; a right is needed for anything else."""

from typing import Literal, NamedTuple

from hotmill_worker.service.settings import Role

# `report` is for facts about slabs and the floor, `act` for decisions about the plan and their previews,
# and `configure` for rules and settings.
Right = Literal["report", "act", "configure"]

RIGHTS: dict[Role, tuple[Right, ...]] = {
    "viewer": (),
    "system": ("report",),
    "planner": ("report", "act"),
    "engineer": ("report", "act", "configure"),
}


class Login(NamedTuple):
    """Someone whose name has been proved. `mills` is None for all mills."""

    name: str
    role: Role
    mills: tuple[str, ...] | None = None

    def has_right(self, right: Right) -> bool:
        return right in RIGHTS[self.role]

    def has_mill(self, mill: str) -> bool:
        return self.mills is None or mill in self.mills


def right_to_send(event_type: object) -> Right:
    """An unknown type needs the least right, so that the mill can reject it with the reason."""
    if event_type == "mill.configured":
        return "configure"
    if isinstance(event_type, str) and event_type.startswith(("plan.", "attention.")):
        return "act"
    return "report"


def roles_with(right: Right) -> list[Role]:
    return [role for role, rights in RIGHTS.items() if right in rights]
