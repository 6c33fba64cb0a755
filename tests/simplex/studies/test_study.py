import csv
import gzip
import json
import multiprocessing
import shutil
import threading
import time
import xml.etree.ElementTree as ET
from pathlib import Path

import pytest

import simplex
from simplex.command_line.main import main
from simplex.studies.folder import Folder
from simplex.studies.table import row_of
from simplex.studies.tasks import VERSION, Task

STORED = Path(__file__).parents[1] / "stored"
FILES = [simplex.example_path(name) for name in ("workshop", "transport", "infeasible")]


def timeless(rows):
    return [{name: value for name, value in row.items() if name != "seconds"} for row in rows]


def read_table(folder):
    with open(folder / "results.csv", newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.slow
def test_a_bad_file_costs_only_its_own_run_and_a_rerun_skips_what_is_done(tmp_path, capsys):
    good, bad, late = tmp_path / "=cmd$1$.lp", tmp_path / "bad.mps", tmp_path / "late.lp"
    shutil.copy(FILES[0], good)
    bad.write_text("NAME\nROWS\n")
    out = tmp_path / "study"
    command = [
        "study",
        str(good),
        "--seed",
        "1,2",
        str(bad),
        str(late),
        "--out",
        str(out),
        "--jobs",
        "1",
    ]
    assert main(command) == 1
    rows = read_table(out)
    assert [(row["problem"], row["status"]) for row in rows[::2]] == [
        ("'=cmd$1$", "optimal"),
        ("bad", "error"),
        ("late", "error"),
    ]
    assert rows[2]["message"].startswith(str(bad))
    assert int(rows[0]["t_count"]) == simplex.solve(simplex.read(good), seed=1).cost.t_count
    assert "=cmd$1$" in "".join(ET.parse(out / "t_count_by_problem.svg").getroot().itertext())

    done = next(path for path in (out / "runs").iterdir() if json.loads(path.read_text())["result"])
    done.write_text('{"schema": 1, "resu')
    shutil.copy(FILES[1], late)
    capsys.readouterr()
    main(command)
    assert capsys.readouterr().err.count("/3]") == 3
    assert [row["status"] for row in read_table(out)] == ["optimal"] * 2 + ["error"] * 2 + [
        "optimal"
    ] * 2


@pytest.mark.slow
def test_a_dead_local_worker_costs_only_its_own_run(tmp_path):
    others = set(multiprocessing.active_children())

    def end_first_worker():
        while not (workers := set(multiprocessing.active_children()) - others):
            time.sleep(0.01)
        workers.pop().kill()

    threading.Thread(target=end_first_worker, daemon=True).start()
    rows = simplex.study(FILES[:2], tmp_path, jobs=1)
    assert [row["status"] for row in rows] == ["error", "optimal"] and "worker" in rows[0][
        "message"
    ]
    assert [row["status"] for row in simplex.study(FILES[:2], tmp_path, jobs=1)] == ["optimal"] * 2


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker_gives_the_rows_of_a_local_run(tmp_path):
    from distributed import LocalCluster

    settings = {"seed": range(4), "pricing": ["dantzig", "random"]}
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, local_directory=str(tmp_path / "dask"), **options) as cluster:
        ended = []

        def end_a_worker(row, done, total):
            if done == 1:
                ended.append(cluster.workers[0].process.process)
                ended[0].kill()

        remote = simplex.study(
            FILES,
            tmp_path / "remote",
            scheduler=cluster.scheduler_address,
            on_run=end_a_worker,
            **settings,
        )
        assert not ended[0].is_alive()
    local = simplex.study(FILES, tmp_path / "local", jobs=1, **settings)
    assert len(remote) == 24 and timeless(remote) == timeless(local)
    assert timeless(read_table(tmp_path / "remote")) == timeless(read_table(tmp_path / "local"))


def holds(new, old):
    if isinstance(old, dict):
        return all(holds(new[name], value) for name, value in old.items())
    if isinstance(old, list):
        return all(holds(*pair) for pair in zip(new, old, strict=True))
    return new == old


def test_a_stored_result_of_schema_1_opens_whole():
    text = (STORED / "result_1.json").read_text()
    opened = simplex.Result.from_json(text).to_dict()
    assert holds(opened, json.loads(text)) and opened["margin"] is None


@pytest.mark.slow
def test_a_stored_study_of_schema_1_opens_whole_beside_the_new_run(tmp_path, capsys):
    shutil.copytree(STORED / "study_1", tmp_path, dirs_exist_ok=True)
    (before,), (record,) = read_table(tmp_path), (STORED / "study_1" / "runs").iterdir()
    command = ["study", str(tmp_path / "diet.lp"), f"--out={tmp_path}", "--construction=tuned"]
    assert main(command) == 0
    assert f"runs of qsimplex 0.1.0, and this is {VERSION}" in capsys.readouterr().err
    old, new = read_table(tmp_path)
    assert list(old.items())[: len(before)] == list(before.items())
    assert (old["version"], old["feasibility_tolerance"]) == ("0.1.0", "")
    assert (new["version"], new["feasibility_tolerance"]) == (VERSION, "1e-07")
    assert (tmp_path / "runs" / record.name).read_bytes() == record.read_bytes()
    texts = set(ET.parse(tmp_path / "t_count_by_problem.svg").getroot().itertext())
    legend = {tuple(text.split(", ")[:2]) for text in texts}
    assert {("version 0.1.0", "epsilon 1e-07"), (f"version {VERSION}", "epsilon chosen")} <= legend
    with pytest.warns(UserWarning, match="0.1.0"):
        simplex.study(tmp_path / "diet.lp", tmp_path, on_run=pytest.fail, construction="tuned")


def test_the_row_of_a_version_with_other_settings_is_kept(tmp_path):
    shutil.copytree(STORED / "study_1", tmp_path, dirs_exist_ok=True)
    (path,) = (tmp_path / "runs").iterdir()
    record = json.loads(path.read_text()) | {"version": "9.0"}
    record["settings"] |= {"epsilon": None, "unheard_of": 1}
    path.write_text(json.dumps(record))
    with Folder(tmp_path).summarised_after():
        pass
    assert [(row["version"], row["objective"]) for row in read_table(tmp_path)] == [("9.0", "7.0")]


def test_a_key_tells_apart_all_that_can_change_a_run(monkeypatch):
    def key(file="a.lp", digest="0", sense=None, **settings):
        return Task(file, b"", digest, simplex.Settings(**settings), sense=sense).key

    assert key() == key("elsewhere/a.lp")
    keys = [key(), key("b.lp"), key(digest="1"), key(sense="min"), key(sense="max")]
    keys += [key(seed=1), key(feasibility_tolerance=1e-6), key(optimality_tolerance=1e-6)]
    monkeypatch.setattr("simplex.studies.tasks.VERSION", "9.0")
    assert len({*keys, key()}) == len(keys) + 1


@pytest.mark.slow
def test_the_sense_and_the_tolerances_reach_each_run_and_its_row(tmp_path):
    packed = tmp_path / "workshop.lp.gz"
    packed.write_bytes(gzip.compress(Path(FILES[0]).read_bytes()))
    flags = ["--sense", "min", "--optimality-tolerance", "1e-6,1e-8", "--jobs", "1"]
    assert main(["study", str(packed), "--out", str(tmp_path), *flags]) == 0
    columns = "problem", "sense", "optimality_tolerance", "objective"
    assert sorted([row[name] for name in columns] for row in read_table(tmp_path)) == [
        ["workshop", "min", tolerance, "0.0"] for tolerance in ("1e-06", "1e-08")
    ]
    assert "sense" not in Task("a.lp", b"", "", simplex.Settings()).record()
    with pytest.raises(simplex.InputError, match="sense"):
        simplex.study(FILES, tmp_path, sense="up")


@pytest.mark.parametrize("suffix", ["gz", "bz2", "xz", "zip"])
def test_a_problem_is_named_without_its_compression(suffix):
    record = Task(f"models/a.mps.{suffix}", b"", "", simplex.Settings()).record(error="bad")
    assert row_of(record)["problem"] == "a"


@pytest.mark.slow
def test_two_studies_in_one_folder_keep_each_others_rows(tmp_path):
    def run_another(row, done, total):
        simplex.study(tmp_path / "missing.lp", tmp_path)

    simplex.study(FILES[0], tmp_path, on_run=run_another)
    assert [row["problem"] for row in read_table(tmp_path)] == ["missing", "workshop"]


def test_a_lost_run_does_not_replace_one_that_another_study_finished(tmp_path):
    task, folder = Task("a.lp", b"", "0", simplex.Settings()), Folder(tmp_path)
    finished = folder.store(task.key, task.record(error="a.lp: the file is empty"))
    assert folder.store(task.key, task.lost("its worker died")) == finished
    assert folder.records() == {task.key: finished}


@pytest.mark.slow
def test_a_worker_that_dies_while_idle_costs_no_run(tmp_path):
    others = set(multiprocessing.active_children())

    def end_the_worker(row, done, total):
        (worker,) = set(multiprocessing.active_children()) - others
        worker.kill()
        worker.join()

    rows = simplex.study(FILES[:2], tmp_path, jobs=1, on_run=end_the_worker)
    assert [row["status"] for row in rows] == ["optimal"] * 2


def test_an_error_in_the_callback_ends_the_workers_and_leaves_the_table(tmp_path):
    others = set(multiprocessing.active_children())
    with pytest.raises(ZeroDivisionError):
        simplex.study([tmp_path / "missing.lp", *FILES], tmp_path, jobs=1, on_run=lambda *_: 1 / 0)
    assert set(multiprocessing.active_children()) <= others
    assert [row["problem"] for row in read_table(tmp_path)] == ["missing"]


def test_a_newer_schema_is_refused_and_left_as_it_is(tmp_path):
    (tmp_path / "runs").mkdir()
    (tmp_path / "runs" / "a.json").write_text('{"schema": 99}')
    with pytest.raises(simplex.InputError, match="newer"):
        simplex.study(FILES, tmp_path)
    assert [path.name for path in tmp_path.rglob("*.*")] == ["a.json"]
