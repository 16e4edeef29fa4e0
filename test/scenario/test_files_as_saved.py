import re

import numpy as np
import pytest
from PIL import Image

from hamilton_alloc.scenario import bundled_scenarios, load_scenario
from hamilton_alloc.scenario.names import ros_name

CLEAN = """\
teams:
  - name: Équipe Nord
    robots: 3
    weight: 0.001
    region: {polygon: [[0, 0], [2, 0], [2, 1], [0, 2]]}
  - name: south
    robots: 1
    weight: 0.001
    region: {polygon: [[3, 0], [5, 0], [5, 2], [3, 2]]}
"""
OUTLINE = "[[0, 0], [2, 0], [2, 1], [0, 2]]"
VARIANTS = {
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 big-endian without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "decomposed accent": CLEAN.replace("É", "E\u0301"),
    "exponent": CLEAN.replace("0.001", "1e-3"),
    "quoted": CLEAN.replace("0.001", "'0.001'").replace("robots: 3", 'robots: "3"'),
    "anchor": CLEAN.replace("0.001", "&w 0.001", 1).replace(": 0.001", ": *w"),
    "merge": "x-base: &b {weight: 0.001, robots: 9}\n" + CLEAN.replace("weight: 0.001", "<<: *b"),
    "closed": CLEAN.replace(OUTLINE, "[[0, 0], [2, 0], [2, 1], [0, 2], [0, 0]]"),
    "clockwise": CLEAN.replace(OUTLINE, "[[2, 1], [2, 0], [0, 0], [0, 2]]"),
    "document marks": f"---\n{CLEAN}...\n",
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_result_is_that_of_the_clean_file(cli, write, variant):
    clean = cli("plan", write(CLEAN, "clean.yaml"), "--json").json
    assert list(clean["allocation"].items()) == [("Équipe Nord", 2), ("south", 2)]
    assert cli("plan", write(VARIANTS[variant]), "--json").json == clean


@pytest.mark.parametrize("name", ["no", "1", "null", "1e3", "010", "2024-01-02"])
def test_a_name_is_never_taken_for_another_type(write, name):
    scenario = load_scenario(
        write(CLEAN.replace("south", name) + f"edges: [[{name}, Équipe Nord]]")
    )
    assert scenario.settings.edges == [(name, "Équipe Nord")]


def test_any_name_gives_a_valid_and_stable_ros_name():
    assert [ros_name(n) for n in ("north_1", "Équipe Nord", "1")] == [
        "north_1",
        "Equipe_Nord",
        "n_1",
    ]
    derived = [ros_name(name) for name in ("北", "南", "<b>=1+1", "!!!", "a__b", "北" * 100)]
    assert len(set(derived)) == len(derived)
    for name in derived:
        assert re.fullmatch(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*", name) and len(name) < 110
        assert ros_name(name) == name


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("d.csv", "0,1\n0.2,0.4\n"),
        ("d.csv", "\ufeff0;1\r\n0,2;0,4\r\n\r\n"),
        ("d.csv", "0\t1\n0.2\t0.4\n".encode("utf-16")),
        ("d.csv", '"0", "1"\n"0.2", "0.4"'),
        ("d.txt", "# written by numpy, for example\n0 1e0\n2e-1  0.4\n"),
        ("d.npy", None),
        ("d.png", None),
    ],
)
def test_rasters_read_top_row_first_from_beside_the_scenario(write, name, content):
    values, path = np.array([[0, 1], [0.2, 0.4]]), write(content or "", f"site/data/{name}")
    if name == "d.npy":
        np.save(path, values)
    if name == "d.png":
        Image.fromarray((255 * values).astype(np.uint8)).save(path)
    text = CLEAN + f"    density: {{type: raster, file: 'data\\{name}'}}\n"
    density = load_scenario(write(text, "site/scenario.yaml")).teams["south"].coverage.density
    assert density(*np.meshgrid([3.5, 4.5], [1.5, 0.5])) == pytest.approx(values)


@pytest.mark.parametrize("name", bundled_scenarios())
def test_bundled_scenarios_are_valid_and_raise_no_concern(cli, name):
    assert cli("check", name, "--json").json["warnings"] == []
