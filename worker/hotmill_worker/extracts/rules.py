"""A mill's rules and settings, in the form in which `mill.configured` takes them."""

from pydantic import Field

from hotmill_schemas import Rules
from hotmill_schemas.events import Configuration
from hotmill_worker.extracts.source import Extract, MillView


class RulesInForce(Extract):
    """The rules and settings in force."""

    rules: Rules
    settings: Configuration = Field(description="Every setting but the rules.")


def rules_in_force(view: MillView) -> RulesInForce:
    others = dict(view.settings) | {"rules": None}
    return RulesInForce(**view.heading(), rules=view.settings.rules, settings=Configuration(**others))
