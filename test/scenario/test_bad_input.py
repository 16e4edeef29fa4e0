"""Each mistake gets exit code 2 and a message with the file, the line and the cause."""

import io
import struct
import zlib

import numpy as np
import pytest
from PIL import Image

GOOD = """\
version: 1
teams:
  - name: north
    robots: 2
    weight: 1
    region: {rectangle: [0, 0, 2, 2]}
    density: {type: uniform}
  - name: south
    robots: 1
    values: [0, 1, 2]
edges: [[north, south]]
"""
REGION, DENSITY, EDGES = "{rectangle: [0, 0, 2, 2]}", "{type: uniform}", "edges: [[north, south]]"
LAUGHS = "".join(f"x-{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(12))


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("weight: 1", "wieght: 1", 5, "unknown key 'wieght'; did you mean 'weight'?"),
        ("weight: 1", "robots: 1", 5, "duplicate key 'robots'; the first is on line 4"),
        ("name: south", "name: north", 8, "duplicate team 'north'"),
        ("name: south", "name: nörth", 8, "both be called 'north' in ROS"),
        ("weight: 1", "weight: 0", 5, "positive"),
        ("weight: 1", "weight: .inf", 5, "finite"),
        ("weight: 1", "weight: .nan", 5, "finite"),
        ("weight: 1", "weight: 1,5", 5, "decimal point"),
        ("weight: 1", "weight:", 5, "is empty"),
        ("weight: 1", "weight: [1", 6, "not valid YAML"),
        ("    weight: 1", "\tweight: 1", 5, "not tabs"),
        ("version: 1", "version:\xa01", 2, "no-break space"),
        ("weight: 1", "weight: \x07", 5, "control character"),
        ("weight: 1", "weight: !!python/object/apply:os.getpid []", 5, "only data"),
        ("weight: 1", "min_robots: 3", 5, "minimums cannot be met"),
        ("robots: 2", "robots: 2.5", 4, "whole number"),
        ("robots: 2", "robots: [a, a]", 4, "duplicate robot 'a'"),
        ("robots: 2", "robots: [{name: a, pose: [1, 1]}, {name: b, pose: [1, 1]}]", 4, "overlap"),
        ("robots: 2", "robots: [{name: a, pose_frame: spawn}]", 4, "needs a 'pose'"),
        ("robots: 2", "robots: 1e9", 4, "limit"),
        ("robots: 1", "robots: 3", 10, "must reach F(3)"),
        (REGION, "{polygon: [[0, 0], [2, 2], [2, 0], [0, 2]]}", 6, "crosses itself at (1, 1)"),
        (REGION, "{rectangle: [0, 0, 0, 2]}", 6, "team 'north': the rectangle is empty"),
        (REGION, "{rectangle: [0, 0, 2]}", 6, "[xmin, ymin, xmax, ymax]"),
        (REGION, "{rectangle: [0, 0, 2, 2], holes: [[1, 1], [1, 2]]}", 6, "list of polygons"),
        (EDGES, "world: {map: office.png}", 11, "give the map's YAML file"),
        (EDGES, "simulation: {delay: -1}", 11, "zero or more"),
        (EDGES, "simulation: {position_nose: 1}", 11, "did you mean 'position_noise'?"),
        (EDGES, "simulation: {max_acceleration: 0}", 11, "positive"),
        (EDGES, "unseen_robots: stop", 11, "one of ignore, wait"),
        (DENSITY, "{type: gausian}", 7, "one of uniform, gaussian"),
        (
            DENSITY,
            "{type: gaussian, center: [90, 0], scale: 0.1}",
            7,
            "'north': the density has no mass",
        ),
        (DENSITY, "{type: gaussian, center: [0, 0], scale: -1}", 7, "positive"),
        (DENSITY, "{type: mixture, components: [{type: uniform, weight: -1}]}", 7, "negative"),
        (DENSITY, "{type: raster, file: gone.png}", 7, "No such file"),
        (EDGES, "edges: [[north, suoth]]", 11, "unknown team 'suoth'; did you mean 'south'?"),
        (EDGES, "edges: [[north, north]]", 11, "to itself"),
        (EDGES, "events: [{at: 1, team: south, density: {type: uniform}}]", 11, "applies only"),
        (EDGES, "events: [{at: -1, team: south, weight: 2}]", 11, "zero or more"),
        (EDGES, "transfer_cost: {per_metre: 1}", 11, "region or location"),
        (EDGES, "robot: {pose_topic: odom}", 4, "share the topic"),
        (EDGES, "robot: {pose_topic: '{name}/odom'}", 11, "not a topic name"),
        (EDGES, "robot: {radius: 1}", 6, "team 'north': no point of the region"),
        (
            EDGES,
            "world: {obstacles: [{rectangle: [-1, -1, 3, 3]}]}",
            6,
            "'north': the region is fully blocked",
        ),
        (EDGES, "---\na: 1", 12, "second YAML document"),
        (EDGES, "x-: " + "[" * 50 + "]" * 50, 11, "nested deeper"),
        (EDGES, "x-: &self [*self]", 11, "no complete anchor"),
        (EDGES, "x-0: &a0 [1]\n" + LAUGHS, 17, "limit of 1,000,000 values"),
        ("version: 1", "version: 2", 1, "reads format version 1"),
        (GOOD, "", 1, "empty"),
        (GOOD, "- 1", 1, "mapping"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_mistake_is_located(cli, write, old, new, line, cause):
    path = write(GOOD.replace(old, new))
    result = cli("check", path, "--json")
    assert (result.code, result.out) == (2, "")
    assert result.err.startswith(f"error: {path}:{line}: ")
    assert cause in result.err


def test_the_sample_itself_is_valid(cli, write):
    assert cli("check", write(GOOD)).code == 0


@pytest.mark.parametrize("verb", ["check", "plan", "curve", "simulate", "demo"])
def test_every_verb_refuses_before_it_starts(cli, verb, tmp_path):
    result = cli(verb, "paper_densitie")
    assert result.code == 2
    assert "did you mean 'paper_densities'?" in result.err
    assert not list(tmp_path.iterdir())


def test_a_code_page_is_not_guessed(cli, write):
    result = cli("check", write(GOOD.replace("south", "süd").encode("cp1252")))
    assert (result.code, "scenario.yaml:8: byte 0xfc is not UTF-8" in result.err) == (2, True)


def test_an_endless_file_is_refused(cli):
    assert "larger than the limit" in cli("check", "/dev/zero").err


def saved(save):
    file = io.BytesIO()
    save(file)
    return file.getvalue()


def huge_png():
    data = bytearray(saved(lambda file: Image.new("L", (1, 1)).save(file, "PNG")))
    data[16:24] = struct.pack(">II", 9000, 9000)
    data[29:33] = struct.pack(">I", zlib.crc32(data[12:29]))
    return bytes(data)


NOISE = Image.fromarray(np.random.default_rng(0).integers(0, 255, (40, 40), np.uint8))


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("d.png", saved(lambda file: NOISE.save(file, "PNG"))[:700], "truncated"),
        ("d.pgm", saved(lambda file: NOISE.save(file, "PPM"))[:700], "truncated"),
        ("d.png", b"hello", "not a PNG"),
        ("d.png", huge_png(), "limit of 25,000,000 pixels"),
        ("d.npy", saved(lambda file: np.save(file, np.ones((9, 9))))[:-8], "truncated"),
        ("d.npy", saved(lambda file: np.save(file, np.array([[{}]]))), "array of numbers"),
        ("d.npy", saved(lambda file: np.save(file, [[1, np.nan]])), "NaN in column 2"),
        ("d.csv", b"1,2\n3,-4\n", "negative (-4) in column 2 of row 1 from the bottom"),
        ("d.csv", b"#DIV/0!,2\n3,4\n", "d.csv:1: every cell must be a number"),
        ("d.csv", b"0,0\n0,0\n", "no mass"),
        ("d.csv", b"1,2\n3\n", "d.csv:2: this row has 1 cells"),
        ("d.csv", b"x,y\n1,2\n", "d.csv:1: every cell must be a number"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_raster_names_the_team_and_the_cause(cli, write, name, data, cause):
    write(data, name)
    result = cli("check", write(GOOD.replace(DENSITY, f"{{type: raster, file: {name}}}")))
    assert result.code == 2
    assert "scenario.yaml:7: team 'north': " in result.err
    assert cause in result.err
