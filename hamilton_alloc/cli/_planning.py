"""The commands that move no robot: check, plan and curve."""

from argparse import Namespace
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from ..analysis.summary import of_plan
from ..coordination import CoverageMission
from ..parallel import Task, run_side_by_side
from ..scenario import Scenario, load_scenario
from ..scenario.model import TeamSpec
from ..scenario.names import ros_name
from ._concerns import concerns
from ._output import Outcome, Progress, describe, output_folder, table

_SEARCHED = (
    "\nCoverage costs are the lowest found, not proven minima. A proof or gap takes them as "
    "exact, and takes the cost to fall with every robot."
)


def check(arguments: Namespace) -> Outcome:
    scenario = load_scenario(arguments.scenario)
    teams = {
        name: {
            "ros_name": ros_name(name),
            "mission": _kind_of(team),
            "weight": team.weight,
            "robots": scenario.starting_sizes[name],
            "min_robots": team.min_robots,
            "max_robots": team.max_robots,
            "area": team.region and team.region.area,
        }
        for name, team in scenario.teams.items()
    }
    rows = [
        (name, *("-" if v is None else v for v in team.values())) for name, team in teams.items()
    ]
    edges, warnings = scenario.starting_graph.edges, list(concerns(scenario))
    lines = [
        f"{scenario.name} is valid. Teams: {len(teams)}. Robots: {len(scenario.robots)} "
        f"({scenario.world.robot.model}, radius {scenario.world.robot.radius:g} m). "
        f"Edges: {'every pair' if edges is None else len(edges)}. Events: {len(scenario.events)}.",
        "",
        table(["team", "in ROS", "mission", "weight", "robots", "min", "max", "area (m^2)"], rows),
        *(f"Note: {warning}" for warning in warnings),
    ]
    summary = {"valid": True, "robots": len(scenario.robots), "teams": teams, "warnings": warnings}
    if arguments.out:
        summary["picture"] = str(_draw(scenario, output_folder(arguments.out)))
        lines.append(f"Picture: {summary['picture']}")
    outcome = Outcome(summary, "\n".join(lines))
    if not arguments.robots:
        return outcome
    from ._robot_check import check_robots

    return check_robots(scenario, arguments, outcome)


def plan(arguments: Namespace) -> Outcome:
    scenario = load_scenario(arguments.scenario, seed=arguments.seed)
    with Progress() as progress:
        missions = _announced_missions(scenario, progress)
        result = scenario.plan(arguments.rule, missions)
    summary = of_plan(result)
    summary["warnings"] += scenario.notes
    if scenario.events:
        summary["warnings"].append("this is the plan for the start; 'simulate' plays the events")
    text = describe(summary, scenario.starting_sizes) + (_SEARCHED if missions else "")
    return Outcome(summary, text, result.converged)


def curve(arguments: Namespace) -> Outcome:
    scenario = load_scenario(arguments.scenario, seed=arguments.seed)
    sizes, costs = range(1, arguments.max_robots + 1), {}
    with Progress() as progress:
        missions = _announced_missions(scenario, progress)
        run_side_by_side(mission.groundwork(sizes) for mission in missions.values())
        for name, mission in missions.items():
            costs[name] = [-mission.value(robots) for robots in sizes]
    text = table(["robots", *costs], zip(sizes, *costs.values(), strict=True))
    return Outcome({"costs": costs}, text if costs else "No team of this scenario covers a region.")


class _Announced(CoverageMission):
    def __init__(self, team: TeamSpec, seed: int, progress: Progress) -> None:
        assert team.coverage
        super().__init__(team.coverage, seed=seed, empty_value=team.empty_value, cache=True)
        self._name, self._progress = team.name, progress

    def value(self, robots: int) -> float:
        self._announce(robots)
        return super().value(robots)

    def groundwork(self, sizes: Sequence[int]) -> Sequence[Task]:
        plain = super().groundwork
        return [partial(self._run, robots, task) for robots in sizes for task in plain([robots])]

    def _run(self, robots: int, task: Task) -> None:
        self._announce(robots)
        task()

    def _announce(self, robots: int) -> None:
        self._progress.status(f"{self._name}: searching for the best layout of {robots} robots")


def _announced_missions(scenario: Scenario, progress: Progress) -> dict[str, _Announced]:
    covering = (team for team in scenario.teams.values() if team.coverage is not None)
    return {team.name: _Announced(team, scenario.seed, progress) for team in covering}


def _draw(scenario: Scenario, folder: Path) -> Path:
    from ..analysis.report import figures, layout  # Matplotlib takes a second to import.

    picture = (folder / f"{scenario.name}_layout.png").absolute()
    figures.save(layout.layout(scenario), picture)
    return picture


def _kind_of(team: TeamSpec) -> str:
    if team.coverage is not None:
        return f"coverage, {type(team.coverage.density).__name__.lower()}"
    return "external" if team.is_external else "values"
