"""The allocator node."""

from typing import cast

from ..allocation import Rule
from ..allocation._decision import RULES
from ..analysis._bag_writer import run_info
from ..coordination.allocator import AllocatorMachine
from ..coordination.messages import RunInfo
from .base import MachineNode
from .live_settings import LiveSettings
from .namespace_claim import claim_namespace
from .transport import Outbox


class AllocatorNode(MachineNode):
    def __init__(self) -> None:
        super().__init__("allocator")
        # Keeps a demo out of this run. If the claim is taken, its holder does that already.
        self._claim = claim_namespace(self)
        scenario = self.scenario_parameter()
        rule = cast(Rule, self.fixed_parameter("rule", "optimal", "How robots are traded.", RULES))
        machine = AllocatorMachine(self.unique_name(), scenario.allocator_config(rule))
        self._settings = LiveSettings(self, machine)
        Outbox(self, [RunInfo]).publish(run_info(scenario, rule))
        self.drive(machine)

    def step(self, now: float) -> None:
        super().step(now)
        self._settings.refresh()


create = AllocatorNode
