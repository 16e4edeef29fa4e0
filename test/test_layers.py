import ast

from support.scenarios import ROOT

LAYERS = [
    "cli",
    "ros",
    "analysis",
    "bags",
    "sim",
    "scenario",
    "coordination",
    "motion",
    "coverage",
    "ground",
    "allocation",
]


def imports(path):
    """Yield the dotted name of everything that a module imports, with relative names resolved."""
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else ()
            middle = node.module.split(".") if node.module else ()
            yield from ([*base, *middle, alias.name] for alias in node.names)


def test_imports_point_down_and_only_the_ros_layer_knows_ros():
    seen = set()
    for path in (ROOT / "hamilton_alloc").glob("*/**/*.py"):
        layer = path.relative_to(ROOT).parts[1]
        for name in imports(path):
            if name[0] == "hamilton_alloc" and name[1] in LAYERS:
                assert LAYERS.index(name[1]) >= LAYERS.index(layer), (path, name)
                seen.add(name[1])
            is_ros = name[0].startswith(("rcl", "launch")) or name[1:2] in (["msg"], ["srv"])
            assert layer == "ros" or not is_ros, (path, name)
    assert seen == set(LAYERS)
