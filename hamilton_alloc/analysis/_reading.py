"""Turns a rosbag2 into a `Recording`."""

import os
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ..bags._cdr import typestore
from ..bags._storage import BagStorage
from ..bags.wire import decode, density_of, type_name
from ..bags.writer import FORMAT_VERSION
from ..coordination.messages import TOPICS, CurveRequest, Reassignment, RosterBackup, RunInfo
from ..errors import InputError
from ..scenario import Scenario
from ..scenario.files import Files
from ..scenario.load import parse_scenario
from ._recording import Recording
from .builder import RecordingBuilder

GRID = "nav_msgs/msg/OccupancyGrid"
_KINDS = {
    (topic.name, type_name(kind)): kind
    for kind, topic in TOPICS.items()
    if kind not in (CurveRequest, Reassignment, RosterBackup)
}


def read_bag(bag: str | os.PathLike[str], namespace: str | None = None) -> Recording:
    """Read a recorded run. `namespace` is needed only if the bag holds several."""
    store, storage = typestore(), BagStorage(Path(bag))
    from rosbags.serde import SerdeError

    runs: dict[str, RecordingBuilder] = defaultdict(RecordingBuilder)
    infos: dict[str, RunInfo] = {}
    unreadable = 0
    for topic, kind, data in storage.messages(_is_ours):
        prefix, _, name = topic.rpartition("/")
        try:
            wire = store.deserialize_cdr(data, kind)
            message = None if kind == GRID else decode(_KINDS[name, kind], wire)
        except (SerdeError, ValueError):
            unreadable += 1
            continue
        if message is None:
            prefix, _, team = prefix.rpartition("/")
            with suppress(InputError):  # The team refused it too.
                runs[prefix or "/"].add_density(team, density_of(wire))
        elif isinstance(message, RunInfo):
            infos.setdefault(prefix or "/", message)
        else:
            runs[prefix or "/"].add(message)

    damage = storage.damage + [f"{unreadable} messages cannot be decoded"] * (unreadable > 0)
    found = sorted({*infos, *(name for name, run in runs.items() if run.has_messages)})
    chosen = _choose(bag, found, namespace, damage)
    if chosen not in infos:
        raise InputError(f"{bag}: it has no run_info message, which holds the scenario")
    info = infos[chosen]
    return runs[chosen].finish(scenario_of(info, str(bag)), info.rule, damage)


def scenario_of(info: RunInfo, source: str) -> Scenario:
    if info.format_version > FORMAT_VERSION:
        raise InputError(
            f"{source}: it is in recording format {info.format_version}, from hamilton_alloc "
            f"{info.software_version}; this release reads up to format {FORMAT_VERSION}"
        )
    files = Files({file.name: file.data for file in info.files})
    scenario = parse_scenario(info.scenario, f"{source} (its scenario)", files)
    return replace(scenario, name=info.scenario_name, seed=info.seed)


def _is_ours(topic: str, kind: str) -> bool:
    name = topic.rpartition("/")[2]
    return (name, kind) in _KINDS or (name, kind) == ("density", GRID)


def _choose(bag: object, found: list[str], namespace: str | None, damage: list[str]) -> str:
    if not found:
        causes = f" ({'; '.join(damage)})" if damage else ""
        raise InputError(f"{bag}: it holds no messages on hamilton_alloc's topics{causes}")
    wanted = found if namespace is None else ["/" + namespace.strip("/")]
    if len(wanted) > 1 or wanted[0] not in found:
        raise InputError(f"{bag}: it holds runs in {', '.join(found)}; choose one with --namespace")
    return wanted[0]
