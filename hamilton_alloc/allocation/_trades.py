"""A trade between two teams, stated in the terms of Hamilton's rule."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

from .quote import Quote


class Reason(IntEnum):
    GAIN = 0
    JOINT = 1
    LIMITS = 2


@dataclass(frozen=True)
class Trade:
    """Robots passed from `path[0]` to `path[-1]`. The fields are those of the Trade message."""

    path: Sequence[str]
    robots: int
    reason: Reason
    relatedness: float
    benefit: float
    cost: float
    transfer_cost: float

    def explain(self) -> str:
        """Return the trade as a sentence."""
        donor, *relays, recipient = self.path
        text = f"{donor} gives {self.robots} robot{'s' * (self.robots != 1)} to {recipient}"
        if relays:
            text += f" by way of {', '.join(relays)}"
        weighted = self.relatedness * self.benefit
        text += (
            f": r B = {self.relatedness:.4g} * {self.benefit:.4g} = {weighted:.4g} "
            f"{'exceeds' if weighted > self.cost else 'does not exceed'} C = {self.cost:.4g}"
        )
        if self.robots > 1:
            text += " per robot"
        if self.transfer_cost:
            text += f", at a transfer cost of {self.transfer_cost:.4g}"
        if self.reason == Reason.JOINT:
            text += "; it pays together with the round's other trades"
        if self.reason == Reason.LIMITS:
            text += "; a team's minimum or maximum requires it"
        return text + "."


def make_trade(
    path: Sequence[Quote], robots: int, given: int, gained: int, transfer_cost: float
) -> Trade:
    """Price a trade, where in all the donor has `given` and the recipient has `gained`."""
    donor, recipient = path[0], path[-1]
    cost = (donor.value(donor.robots) - donor.value(donor.robots - given)) / given
    benefit = (
        recipient.value(recipient.robots + gained) - recipient.value(recipient.robots)
    ) / gained
    if recipient.weight * benefit - donor.weight * cost > transfer_cost:
        reason = Reason.GAIN
    elif recipient.robots < recipient.min_robots or donor.robots > donor.most:
        reason = Reason.LIMITS
    else:
        reason = Reason.JOINT
    names = [quote.team for quote in path]
    return Trade(
        names, robots, reason, recipient.weight / donor.weight, benefit, cost, transfer_cost
    )
