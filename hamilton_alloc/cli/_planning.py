"""The commands that move no robot: check, plan and curve."""

from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from ..analysis.summary import of_plan
from ..coordination import CoverageMission
from ..coverage import CostCurve
from ..errors import InputError
from ..scenario import Scenario, load_scenario
from ..scenario.model import TeamSpec
from ..scenario.names import ros_name
from ._output import Outcome, Progress, describe, output_folder, table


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
    edges, warnings = scenario.starting_graph.edges, list(_concerns(scenario))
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
    return Outcome(summary, "\n".join(lines))


def plan(arguments: Namespace) -> Outcome:
    scenario = load_scenario(arguments.scenario, seed=arguments.seed)
    with Progress() as progress:
        missions = {
            name: _Announced(team, scenario.seed, progress)
            for name, team in scenario.teams.items()
            if team.coverage is not None
        }
        result = scenario.plan(arguments.rule, missions)
    summary = of_plan(result)
    summary["warnings"] += scenario.notes
    if scenario.events:
        summary["warnings"].append("this is the plan for the start; 'simulate' plays the events")
    return Outcome(summary, describe(summary, scenario.starting_sizes), result.converged)


def curve(arguments: Namespace) -> Outcome:
    scenario = load_scenario(arguments.scenario, seed=arguments.seed)
    sizes, costs = range(1, arguments.max_robots + 1), {}
    with Progress() as progress:
        for name, team in scenario.teams.items():
            if team.coverage is not None:
                search = CostCurve(team.coverage, scenario.seed)
                for robots in sizes:
                    progress.status(f"{name}: searching for the best layout of {robots} robots")
                    search.cost(robots)
                costs[name] = [search.cost(robots) for robots in sizes]
    text = table(["robots", *costs], zip(sizes, *costs.values(), strict=True))
    return Outcome({"costs": costs}, text if costs else "No team of this scenario covers a region.")


class _Announced(CoverageMission):
    def __init__(self, team: TeamSpec, seed: int, progress: Progress) -> None:
        assert team.coverage
        super().__init__(team.coverage, seed=seed, empty_value=team.empty_value)
        self._name, self._progress = team.name, progress

    def value(self, robots: int) -> float:
        self._progress.status(f"{self._name}: searching for the best layout of {robots} robots")
        return super().value(robots)


def _draw(scenario: Scenario, folder: Path) -> Path:
    from ..analysis.report import figures, layout  # Matplotlib takes a second to import.

    picture = (folder / f"{scenario.name}_layout.png").absolute()
    figures.save(layout.layout(scenario), picture)
    return picture


def _kind_of(team: TeamSpec) -> str:
    if team.coverage is not None:
        return f"coverage, {type(team.coverage.density).__name__.lower()}"
    return "external" if team.is_external else "values"


def _concerns(scenario: Scenario) -> Iterator[str]:
    """Yield what is valid but may surprise."""
    world = scenario.world
    try:
        _ = scenario.starting_poses
    except InputError as error:
        yield f"{error}, so it can be planned but not simulated"
    for name, team in scenario.teams.items():
        if team.region and team.room:
            unreachable = 1 - team.room.area / team.region.shrunk(world.robot.clearance).area
            if unreachable > 0.01:
                yield f"{name}: {unreachable:.0%} of its region is out of reach, but still counts"
    yield from scenario.notes
