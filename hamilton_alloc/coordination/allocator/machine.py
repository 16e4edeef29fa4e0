"""The allocator: gathers quotes, holds rounds, and publishes the roster."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from ...allocation import Decision, Graph, Quote, Rule, decide
from ...allocation.decision import AnyQuote, traded
from ...allocation.mixed.quote import MixedQuote
from ..docks import Charging
from ..machine import HEARTBEAT, Clock, Finding, Level, Timeouts
from ..messages import (
    AllocatorStatus,
    AnyEstimate,
    AnyRound,
    Batteries,
    Bookings,
    CurveRequest,
    Estimate,
    Exchange,
    FleetState,
    Lineup,
    Message,
    MixedEstimate,
    MixedRound,
    MixRequest,
    Reassignment,
    Roster,
    RosterBackup,
    Round,
    TeamState,
    Tracking,
    Withdrawals,
)
from ..whereabouts import Whereabouts
from ._attendance import Attendance
from ._dispatch import dispatch
from ._estimates import EstimateHistory
from ._exchanges import Exchanges
from ._inbox import Inbox
from ._leadership import Leadership
from ._ledger import Ledger
from ._minutes import record_of, requests_for
from ._rejoining import neediest
from .charging.desk import Desk
from .settings import Event, Geography, Settings, Terms

# Changes come in bursts, such as an adapter's robots returning. Trade once a burst is over.
_CALM = 2 * HEARTBEAT


@dataclass(frozen=True)
class AllocatorConfig:
    owners: Mapping[str, str]
    settings: Settings
    geography: Geography
    timeouts: Timeouts
    events: Sequence[Event] = ()
    rule: Rule = "optimal"
    charging: Charging = field(default_factory=Charging)


class AllocatorMachine:
    INPUTS: tuple[type, ...] = (
        Estimate,
        MixedEstimate,
        FleetState,
        Tracking,
        Exchange,
        Batteries,
        Roster,
        RosterBackup,
    )
    OUTPUTS: tuple[type, ...] = (
        Roster,
        Lineup,
        Withdrawals,
        Bookings,
        Round,
        MixedRound,
        Reassignment,
        CurveRequest,
        MixRequest,
        AllocatorStatus,
    )

    def __init__(self, identity: str, config: AllocatorConfig) -> None:
        self.settings = config.settings
        self._config = config
        self._events = list(config.events)
        # If the allocator itself was held up, nobody else is to blame for the silence.
        self._clock = clock = Clock(longest_tick=HEARTBEAT)
        self._ledger = ledger = Ledger(config.owners)
        self._leadership = Leadership(identity, ledger, clock, config.timeouts)
        self._attendance = Attendance(ledger, config.geography, clock, config.timeouts)
        self._inbox = Inbox(ledger, config.geography.kinds, clock, config.timeouts)
        self._exchanges = Exchanges(ledger, config.geography, clock, config.timeouts)
        self._whereabouts = Whereabouts(clock, config.timeouts)
        self._desk = Desk(identity, config.charging, config.geography.kinds, clock, config.timeouts)
        self._stop_revision = 0
        self._settled_on: object = None
        self._is_settled = False
        self._last_round: AnyRound | None = None
        self._overdue: list[str] = []
        self._requests: tuple[object, list[CurveRequest | MixRequest]] = None, []

    @property
    def robots(self) -> list[str]:
        return list(self._ledger.owners)

    def change(self, settings: Settings) -> None:
        self.settings = settings
        self._is_settled = False
        self._clock.mark("disturbed")

    def receive(self, now: float, message: Message) -> None:
        self._advance(now)
        self._whereabouts.receive(message)
        if isinstance(message, AnyEstimate):
            self._leadership.hear_epoch(message.roster_epoch)
            if self._inbox.accept(message, self.settings.weights):
                self._attendance.hear_team(message.team)
        elif isinstance(message, FleetState):
            self._leadership.hear_epoch(message.roster_epoch)
            self._attendance.hear_fleet(message)
        elif isinstance(message, Tracking):
            self._attendance.hear_tracking(message)
        elif isinstance(message, Exchange):
            self._exchanges.hear(message)
        elif isinstance(message, Batteries):
            self._desk.hear(message)
        elif isinstance(message, Roster):
            self._leadership.hear_roster(message)
        if isinstance(message, FleetState | Roster):
            self._stop_revision = max(self._stop_revision, message.stop_revision)

    def step(self, now: float) -> list[Message]:
        self._advance(now)
        if not self._leadership.leads():
            self._clock.mark("last round")
            self._exchanges.forget()
            self._desk.stand_by()
            return []
        has_exchanged = self._exchanges.carry_out(self.settings.edges)
        if not self._clock.is_due("beat", HEARTBEAT):
            return [self._roster(now)] if has_exchanged else []
        ledger = self._ledger
        if ledger.started is None:
            ledger.started = now
        while self._events and now - ledger.started >= self._events[0].at:
            self.change(self._events.pop(0).applied_to(self.settings))
        withdrawn = self.settings.absent_robots
        for robot in self._desk.step(
            self._attendance.positions, self._attendance.missing, withdrawn
        ):
            self._rejoin(robot)
        if self._update_ledger():
            self._clock.mark("disturbed")

        messages = self._trade(now)
        objective = self._last_round.objective_after if self._last_round else math.nan
        is_settled = (
            self._is_settled and self._attendance.doubted <= withdrawn and self._desk.is_at_rest
        )
        status = AllocatorStatus(now, ledger.epoch, is_settled, len(self._events), objective)
        standing = [*self._lineup(now), self._roster(now), Withdrawals(now, sorted(withdrawn))]
        return [*standing, *self._desk.bookings(now), *messages, status]

    def health(self) -> list[Finding]:
        findings = self._leadership.health()
        if not self._leadership.leads():
            return findings
        findings += self._attendance.health(self.settings) + self._inbox.health()
        findings += self._desk.health()
        for team in self._overdue:
            findings.append(
                Finding(Level.WARN, team, "too slow to quote: trading goes on without it")
            )
        for quote in self._last_round.quotes if self._last_round and self._is_settled else ():
            if quote.robots < quote.min_robots:
                findings.append(
                    Finding(Level.WARN, quote.team, "below its minimum: too few robots")
                )
            elif (
                isinstance(quote, Quote)
                and quote.max_robots != 0
                and (fault := quote.broken_assumption())
            ):
                level = Level.WARN if self._config.rule == "paper" else Level.OK
                findings.append(Finding(level, f"curve of {quote.team}", fault))
        return findings

    def _roster(self, now: float) -> Roster:
        ledger = self._ledger
        return Roster(
            now,
            self._leadership.identity,
            ledger.epoch,
            now if ledger.started is None else ledger.started,
            ledger.rounds,
            self._stop_revision,
            list(ledger.entries.values()),
        ).with_last_seen(self._whereabouts.silent())

    def _lineup(self, now: float) -> list[Message]:
        kinds, robots = self._config.geography.kinds, self.robots
        if not kinds.are_named:
            return []
        return [Lineup(now, list(kinds.names), robots, [kinds.of(robot) for robot in robots])]

    def _advance(self, now: float) -> None:
        rewound = self._clock.rewound
        self._clock.advance(now)
        if self._ledger.started is not None:
            self._ledger.started -= self._clock.rewound - rewound

    def _update_ledger(self) -> bool:
        changed = self._attendance.update_ledger(self.settings, self._desk.away)
        if changed:
            self._clock.mark("new epoch")
        return changed

    def _rejoin(self, robot: str) -> None:
        """A charged robot is in no team's ground, so it can go straight to the best one."""
        ledger, geography, held = self._ledger, self._config.geography, self._last_round
        kind = geography.kinds.of(robot)
        parts = (
            geography.graph(ledger.entries, self.settings.edges)
            .of_kind(kind)
            .parts([*ledger.entries])
        )
        teams = [
            team
            for team, entry in ledger.entries.items()
            if entry.state == TeamState.PRESENT and parts[team] == parts.get(ledger.owners[robot])
        ]
        quotes = traded(held.quotes, held.trades) if held else []
        if team := neediest(quotes, geography.kinds.names.index(kind), teams):
            ledger.owners[robot] = team

    def _trade(self, now: float) -> list[Message]:
        self._is_settled = False
        teams = self._trading_teams()
        if teams is None:
            return []
        histories = {team: history for team in teams if (history := self._history(team))}
        curves = [history.curve_identity for history in histories.values()]
        situation = self._ledger.epoch - self._exchanges.count, self.settings.edges, teams, curves
        has_settled = situation == self._settled_on
        if has_settled and not any(history.is_noisy for history in histories.values()):
            return self._stay_settled()

        quotes = self._quotes(teams, has_settled)
        graph = self._config.geography.graph(dict.fromkeys(teams), self.settings.edges)
        rule = self._config.rule
        if not (has_settled or self._is_out_of_patience):
            if self._requests[0] != situation or not self._requests[1]:  # They take long to find.
                askable = {team for team, each in histories.items() if each.latest.extendable}
                self._requests = situation, requests_for(now, quotes, graph, rule, askable)
            if self._requests[1]:
                return [replace(request, stamp=now) for request in self._requests[1]]
        if not all(history.is_ready for history in histories.values()):
            return []

        decision = decide(quotes, graph, rule)
        if has_settled and not decision.trades:
            return self._stay_settled()
        self._last_round = held = self._hold_round(now, quotes, graph, decision)
        self._clock.mark("last round")
        if not decision.trades:
            self._settled_on, self._is_settled = situation, True
        return [*held.reassignments, held]

    def _stay_settled(self) -> list[Message]:
        self._is_settled = True
        self._clock.mark("last round")
        return []

    @property
    def _is_out_of_patience(self) -> bool:
        return self._clock.since("last round") > self._config.timeouts.quote

    def _trading_teams(self) -> list[str] | None:
        """Return the teams that take part in the next round, or None if it must wait."""
        if self._clock.since("disturbed") < _CALM or not self._attendance.is_complete:
            return None
        teams, overdue = [], []
        for team, entry in self._ledger.entries.items():
            if entry.state != TeamState.PRESENT:
                teams += [team] * (bool(entry.robots) and self._attendance.may_lend(team))
                continue
            history = self._inbox.current(team)
            is_late = team in self._overdue or self._is_out_of_patience
            if is_late and not (history and history.is_ready):
                overdue.append(team)
            elif history is None:
                return None
            else:
                teams.append(team)
        self._overdue = overdue
        return teams

    def _history(self, team: str) -> EstimateHistory | None:
        is_present = self._ledger.entries[team].state == TeamState.PRESENT
        return self._inbox.current(team) if is_present else None

    def _quotes(self, teams: list[str], has_settled: bool) -> list[AnyQuote]:
        quotes, kinds = (
            [self._quote(team, has_settled) for team in teams],
            self._config.geography.kinds,
        )
        if not kinds.are_mixed and all(isinstance(quote, Quote) for quote in quotes):
            return quotes
        mixes = (list(kinds.mix(self._ledger.entries[team].robots)) for team in teams)
        return [
            MixedQuote.pooled(quote, list(kinds.names), mix) if isinstance(quote, Quote) else quote
            for quote, mix in zip(quotes, mixes, strict=True)
        ]

    def _quote(self, team: str, has_settled: bool) -> AnyQuote:
        entry, history = self._ledger.entries[team], self._history(team)
        if history is None:
            # A team that is gone may keep no robots, and values none.
            return Quote(team, entry.weight, len(entry.robots), 0, [0.0], 0, 0)
        terms = self._config.geography.terms.get(team, Terms())
        return history.quote(entry.weight, terms, has_settled=has_settled)

    def _hold_round(
        self, now: float, quotes: list[AnyQuote], graph: Graph, decision: Decision
    ) -> AnyRound:
        ledger, rule = self._ledger, self._config.rule
        number, epoch_before, journeys = ledger.rounds + 1, ledger.epoch, {}
        if decision.trades:
            histories = {team: self._history(team) for team in decision.allocation}
            robots = {team: ledger.entries[team].robots for team in decision.allocation}
            positions = self._attendance.positions
            journeys = dispatch(decision, robots, positions, histories, self._config.geography)
            ledger.owners |= {robot: path[-1] for robot, path in journeys.items()}
            ledger.rounds += 1
            self._update_ledger()
        epochs = epoch_before, ledger.epoch
        return record_of(now, number, epochs, rule, quotes, graph, decision, journeys)
