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


TABLE = "0.5,1.0,2.0\n0.25,0.0,3.0\n1.0,2.0,7.5\n"
INDEXED = "0,0.5,1.0,2.0\n1,0.25,0.0,3.0\n2,1.0,2.0,7.5\n"


@pytest.fixture
def with_table(write):
    def scenario(table):
        write(table, "d.csv")
        return write(CLEAN + "    density: {type: raster, file: d.csv}\n")

    return scenario


def values_of(path):
    density = load_scenario(path).teams["south"].coverage.density
    return density(*np.meshgrid([3.3, 4, 4.7], [1.7, 1, 0.3])).tolist()


@pytest.mark.parametrize(
    ("table", "remark"),
    [
        (TABLE.replace("\n", ",\n"), "last column is empty"),
        (TABLE.replace("\n", ',""\n'), "last column is empty"),
        (TABLE.replace(",", ";").replace(".", ",").replace("\n", ";;\n"), "last column is empty"),
        (TABLE.replace("\n", ";\n"), None),
        (TABLE.replace("\n", "\t\n"), None),
        ("".join(f",{line}\n" for line in TABLE.split()), None),
        ("Dust\n" + TABLE, None),
        ("Dust in 2024,,\n,,\n" + TABLE, None),
        ("Dust; by day, north\nSecond line\n\n" + TABLE, None),
        ("Dust on the third floor\n" + TABLE.replace(",", " "), None),
        (",0,1,2\n" + INDEXED, None),
        ('"","V1","V2","V3"\n"1",0.5,1,2\n"2",0.25,0,3\n"3",1,2,7.5\n', None),
        ("0,1,2\n" + TABLE, "d.csv:1: the first row counts 0, 1, ... as a header"),
        (INDEXED, "the first column counts 0, 1, ... as an index"),
    ],
)
def test_a_table_gives_the_clean_values_however_it_is_dressed(cli, with_table, table, remark):
    path = with_table(table)
    assert values_of(path) == [[0.5, 1, 2], [0.25, 0, 3], [1, 2, 7.5]]
    assert load_scenario(path).notes == []
    warnings = cli("check", path, "--json").json["warnings"]
    assert [remark in each for each in warnings] == [True] * bool(remark)


def test_a_first_row_that_may_be_either_stays_data_and_every_result_says_so(cli, with_table):
    path = with_table("0,1,2\n3,4,5\n6,7,8\n")
    assert values_of(path) == [[0, 1, 2], [3, 4, 5], [6, 7, 8]]
    for command in ("check", "plan"):
        assert "a header from pandas does, and is read as data" in cli(command, path).out


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("x,y,value\n" + TABLE, "d.csv:1: every cell must be a number, but cell 1 holds 'x'"),
        ("x y value\n1 2 3\n", "d.csv:1: every cell must be a number"),
        ('"V1" "V2"\n"1" 5 6\n"2" 7 8\n', "d.csv:1: every cell must be a number"),
        (",10,20\n5,1,2\n6,3,4\n", "d.csv:1: every cell must be a number, but cell 1 is empty"),
        ("n/a,,\n1,2,3\nTotal,5,6\n", "d.csv:3: every cell must be a number"),
        ("1,2,3\n4,5,\n", "d.csv:2: this row has 2 cells, not 3"),
        ("Only a title\n", "d.csv:1: every cell must be a number"),
        (",,\n", "d.csv: the table is empty"),
    ],
)
def test_a_table_that_is_no_plain_grid_is_refused(cli, with_table, table, cause):
    result = cli("check", with_table(table))
    assert result.code == 2 and cause in result.err


@pytest.mark.parametrize("name", bundled_scenarios())
def test_bundled_scenarios_are_valid_and_raise_no_concern(cli, name):
    warnings = cli("check", name, "--json").json["warnings"]
    # floor_plan keeps the straight distance, and so the results, of the first release.
    assert ["distance: travel" in each for each in warnings] == [True] * (name == "floor_plan")
