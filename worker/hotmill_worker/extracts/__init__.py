"""What a plant's systems read of a running mill: its charge list, rules, slabs, stops and orders."""

from hotmill_worker.extracts.charging import ChargeList, charge_list, roll_changes
from hotmill_worker.extracts.orders import OrderList, RolledSlab, order_list
from hotmill_worker.extracts.rules import RulesInForce, rules_in_force
from hotmill_worker.extracts.slabs import SlabList, slab_list
from hotmill_worker.extracts.source import MillView
from hotmill_worker.extracts.stops import StopList, stop_list

__all__ = [
    "ChargeList",
    "MillView",
    "OrderList",
    "RolledSlab",
    "RulesInForce",
    "SlabList",
    "StopList",
    "charge_list",
    "order_list",
    "roll_changes",
    "rules_in_force",
    "slab_list",
    "stop_list",
]
