"""The events since the last schedule, and what the next schedule must do or say because of them."""

from dataclasses import dataclass

from hotmill_schemas import Cause, Finding
from hotmill_worker.mill import warnings
from hotmill_worker.mill.common.part import StatePart

MAX_WARNINGS = 200


@dataclass(frozen=True)
class BurstRecord:
    causes: tuple[Cause, ...] = ()
    warnings: tuple[Finding, ...] = ()
    warnings_left_out: int = 0
    needs_search: bool = False
    # Slabs that stand whatever they break have changed, so they must be judged again.
    new_facts: bool = False
    new_rules: bool = False


class Burst(StatePart[BurstRecord]):
    def __init__(self) -> None:
        super().__init__(BurstRecord())

    def has_event(self, *types: str) -> bool:
        return any(cause.type in types for cause in self.record.causes)

    def all_warnings(self) -> list[Finding]:
        found = list(self.record.warnings)
        if self.record.warnings_left_out:
            found.append(warnings.too_many(self.record.warnings_left_out))
        return found

    def begin_event(self, event_id: str, event_type: str) -> None:
        self._update(causes=(*self.record.causes, Cause(id=event_id, type=event_type)))

    def warn(self, warning: Finding) -> None:
        if warning in self.record.warnings:
            return
        if len(self.record.warnings) < MAX_WARNINGS:
            self._update(warnings=(*self.record.warnings, warning))
        else:
            self._update(warnings_left_out=self.record.warnings_left_out + 1)

    def pass_over(self, what: Finding, wholly: bool = True) -> None:
        """Say what the event that is taking effect could not do. With `wholly`, it has done nothing else."""
        self._mark_passed_over(wholly)
        self.warn(warnings.passed_over(self.record.causes[-1].id, what))

    def note_effect(self) -> None:
        """The event that is taking effect has done something, whatever it passed over."""
        self._mark_passed_over(False)

    def call_for_search(self) -> None:
        if not self.record.needs_search:
            self._update(needs_search=True)

    def note_new_facts(self) -> None:
        if not self.record.new_facts:
            self._update(new_facts=True)

    def note_new_rules(self) -> None:
        self._update(new_rules=True)

    def end(self, needs_search: bool, facts_judged: bool) -> None:
        """Begin the next burst, which takes over the work that this one left undone."""
        self.restore(BurstRecord(needs_search=needs_search, new_facts=self.record.new_facts and not facts_judged))

    def _mark_passed_over(self, passed_over: bool) -> None:
        *earlier, cause = self.record.causes
        if cause.passed_over != passed_over:
            self._update(causes=(*earlier, cause.model_copy(update={"passed_over": passed_over})))
