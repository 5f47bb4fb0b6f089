"""The settings in force, and the mill's own time."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Self

from hotmill_schemas import Rules
from hotmill_schemas.events import Settings
from hotmill_worker.mill.common.part import EPOCH, StatePart

# The clocks of two plant systems may differ by this much without either being wrong.
CLOCK_SLACK = timedelta(minutes=5)


@dataclass(frozen=True)
class ContextRecord:
    start: datetime = EPOCH
    now: datetime = EPOCH
    forgotten_before: datetime = EPOCH
    # This is when new rules last replaced older ones.
    rules_changed_at: datetime = EPOCH


class Context(StatePart[ContextRecord]):
    def __init__(self) -> None:
        super().__init__(ContextRecord())
        self._settings: Settings | None = None
        self._settings_json: bytes | None = None

    @property
    def is_configured(self) -> bool:
        return self._settings is not None

    @property
    def settings(self) -> Settings:
        assert self._settings, "only a configured mill has settings"
        return self._settings

    @property
    def settings_json(self) -> bytes | None:
        return self._settings_json

    @property
    def rules(self) -> Rules:
        return self.settings.rules

    @property
    def now(self) -> datetime:
        return self.record.now

    @property
    def notice(self) -> timedelta:
        """How long before its start a slab must be known to the furnace."""
        return timedelta(seconds=self.settings.freeze_s)

    @property
    def is_tracked(self) -> bool:
        """Whether only reports roll slabs, and not the clock."""
        return self.settings.progress == "reported"

    def begin(self, start: datetime, now: datetime) -> None:
        self._update(start=start, now=now)

    def advance(self, now: datetime) -> None:
        """The mill's time never runs backwards."""
        if now > self.now:
            self._update(now=now)

    def forget_the_past(self) -> datetime:
        """Return the time before which nothing is kept."""
        oldest = self.now - timedelta(seconds=self.settings.retain_s)
        # A longer retain_s never moves it back, since a repeat of a forgotten event would then take effect twice.
        if oldest > self.record.forgotten_before:
            self._update(forgotten_before=oldest)
        return self.record.forgotten_before

    def configure(self, settings: Settings) -> None:
        if self._settings and settings.rules != self._settings.rules:
            self._update(rules_changed_at=self.now)
        self._settings = settings
        self._settings_json = settings.model_dump_json().encode()

    def restore_settings(self, stored: bytes | None) -> None:
        if stored != self._settings_json:
            self._settings = Settings.model_validate_json(stored) if stored else None
            self._settings_json = stored

    def copy_from(self, other: Self) -> None:
        super().copy_from(other)
        self._settings = other._settings
        self._settings_json = other._settings_json
