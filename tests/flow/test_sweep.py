"""Sweeps, here and on a cluster that the tests start on the loopback interface."""

import csv
import json
import os
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import pytest

import biofe_layout as biofe
from biofe_layout.flow import sweep
from biofe_layout.flow.cluster import Failure, as_finished
from validation.benchmarks import clusters

OVER = {"width": [1, 2, 3], "style": ["nmos", "cmos"]}


def table(folder):
    with (folder / "sweep.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    return biofe.sweep("chopper", OVER, tmp_path_factory.mktemp("local"), jobs=2)


def test_a_row_has_its_builds_figures(local, tmp_path):
    made = biofe.build("chopper", tmp_path, {"width": 2, "style": "cmos"}, datasheet=False)
    row = table(local.folder)[3]
    assert local.passed and (row["width"], row["style"]) == ("2.0", "cmos")
    for key, value in (
        made.report["predicted"]["layout"] | {"area_um2": made.report["area_um2"]}
    ).items():
        assert float(row[key]) == pytest.approx(value, rel=1e-5, abs=1e-30)
    dots = ElementTree.parse(local.folder / "sweep.svg").findall("{*}circle")
    assert len(dots) == 6


def test_a_bad_point_costs_only_its_row(run, tmp_path):
    status, output, error = run("sweep", "tcap", "--over", "n=3,4", "-o", tmp_path, "--json")
    first, second = json.loads(output)["rows"]
    assert status == 1 and "point 1" in error and "even" in first["problem"]
    assert second["problem"] == "" and second["on_front"] and len(table(tmp_path)) == 2


def test_a_crash_costs_only_its_case():
    def job(case):
        return os._exit(9) if case == 1 else 10 / (case - 2)

    with as_finished(job, range(4), 2, None) as finished:
        found = dict(finished)
    assert (found[0], found[3]) == (-5, 10) and "status 9" in found[1].cause
    assert found[2] == Failure("ZeroDivisionError: division by zero")


def test_an_interrupted_sweep_resumes(local, tmp_path):
    def interrupt(_, done):
        if done >= 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        biofe.sweep("chopper", OVER, tmp_path, jobs=2, progress=interrupt)
    next(tmp_path.glob("points/*.json")).write_text("cut off")
    shares = []
    biofe.sweep("chopper", OVER, tmp_path, jobs=2, progress=lambda _, done: shares.append(done))
    assert shares == [0, 0.25, 0.5, 0.75, 1] and table(tmp_path) == table(local.folder)


def test_the_front_holds_what_nothing_sound_beats():
    costs = (1, 3, 5), (2, 2, 5), (2, 3, 5), (3, 3, 1), (2, 2, 5), (0, 0, 0)
    keys = "noise_rms_v", "power_w", "area_um2"
    rows = [dict(zip(keys, map(float, c), strict=True), problem="", on_front=False) for c in costs]
    rows[-1]["problem"] = "LVS"
    sweep._mark_front(rows)
    assert [row["on_front"] for row in rows] == [True, True, False, True, True, False]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--over", "wide=1,2"], "width"),
        (["--over", "width"], "KEY=A,B,C"),
        (["--over", "width="], "no list"),
        (["--over", "width=1", "--over", "WIDTH=2"], "twice"),
        (["--over", "width=1e9"], "out of range"),
        (["--over", "width=[1"], "--over width"),
        (["--over", "width=1", "--jobs", 0], "jobs"),
        (["--over", "width=1", "--scheduler", "nonsense://127.0.0.1:1"], "no Dask scheduler"),
    ],
)
def test_bad_options_write_nothing(run, tmp_path, options, words):
    status, _, error = run("sweep", "chopper", "-o", tmp_path / "out", *options)
    assert status == 2 and words in error and not (tmp_path / "out").exists()


def test_a_build_in_a_thread_such_as_dasks_starts_no_process(monkeypatch, tmp_path):
    monkeypatch.setattr(os, "fork", lambda: pytest.fail("it forked"))
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(biofe.build, "chopper", tmp_path).result().passed


@pytest.fixture
def cluster(tmp_path):
    pytest.importorskip("distributed", reason="needs the cluster extra")
    with clusters.cluster(tmp_path) as running:
        yield running


def test_a_cluster_that_loses_a_worker_gives_the_same_table(cluster, local, preset, tmp_path):
    address, workers = cluster

    def kill_one(_, done):
        if done > 0.3:
            workers[0].kill()

    found = biofe.sweep("chopper", OVER, tmp_path / "out", scheduler=address, progress=kill_one)
    assert workers[0].wait(10) and table(found.folder) == table(local.folder)
    folder = preset("ccia_tcap").folder
    there, here = (
        biofe.predict(folder, monte_carlo=3, scheduler=s).figures for s in (address, None)
    )
    assert there["cmrr_db"] == pytest.approx(here["cmrr_db"], abs=0.01)
