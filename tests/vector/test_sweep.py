import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from rdverify import sweep
from rdverify.vector.sweep import TRAINER_VERSION, Sweep, train_point
from tests.effort import IS_THOROUGH

OPTIONS = {"dim": 2, "lam": "0.3,0.5,0.7", "levels": 6, "effort": 0.01}

# Cells, rate and distortion under one version of the trainer. Never edit a version's numbers.
TRAINED = {
    "30d2aad87c027df3": [
        ({"dim": 2, "lam": "0", "levels": 5}, (5, 1.1549126, 0.30784357)),
        ({"dim": 3, "lam": "0.7", "source": "laplace"}, (43, 0.39966799, 0.55360795)),
        ({"dim": 2, "levels": 9, "distortion": "0.6"}, (7, 0.51377762, 0.60222808)),
    ]
}


@pytest.mark.parametrize(("asked", "expected"), TRAINED[TRAINER_VERSION])
def test_other_numbers_need_another_version_of_the_trainer(asked, expected):
    point = train_point(asked | {"effort": 0.01})
    found = len(point["codebook"]), point["rate"], point["distortion"]
    assert found == pytest.approx(expected, rel=1e-5), (
        "caches would now serve stale points: change TRAINER_VERSION, and record its numbers here"
    )


def test_another_version_of_the_trainer_trains_anew(tmp_path, monkeypatch):
    one = OPTIONS | {"lam": 0.5, "cache": tmp_path}
    assert [sweep(**one).reused, sweep(**one).reused] == [0, 1]
    monkeypatch.setattr("rdverify.vector.sweep.TRAINER_VERSION", "another")
    assert sweep(**one).reused == 0


@pytest.fixture(scope="module")
def local():
    return sweep(**OPTIONS).points


def test_a_stopped_sweep_resumes(local, tmp_path):
    def interrupt(done, total, label):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep(**OPTIONS, cache=tmp_path, progress=interrupt)
    resumed = sweep(**OPTIONS, cache=tmp_path)
    assert (resumed.reused, resumed.points) == (2, local)
    next(tmp_path.iterdir()).write_text('{"format_version": 1, "ke')
    assert sweep(**OPTIONS, cache=tmp_path).reused == 2


@pytest.mark.parametrize(
    "change", [{"seed": 1}, {"levels": 5}, {"source": "laplace"}, {"effort": 0.02}]
)
def test_the_cache_is_keyed_by_all_that_matters(tmp_path, change):
    one = OPTIONS | {"lam": 0.5, "cache": tmp_path}
    sweep(**one)
    assert sweep(**one | change).reused == 0


def test_any_executor_gives_the_same_numbers(local):
    with ThreadPoolExecutor(2) as pool:
        assert sweep(**OPTIONS, executor=pool).points == local


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
def test_a_dask_cluster_gives_the_same_numbers(local, cli, tmp_path):
    distributed = pytest.importorskip("distributed", reason="the extra 'cluster' is not installed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    options |= {"protocol": "tcp", "processes": IS_THOROUGH}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        words = [
            "--dim",
            2,
            "--lambda",
            OPTIONS["lam"],
            "--levels",
            6,
            "--effort",
            0.01,
            "--format",
            "json",
        ]
        run = cli(
            "sweep", *words, "--cache", tmp_path / "cache", "--scheduler", cluster.scheduler_address
        )
        assert cluster.scheduler.n_tasks >= 3
    assert json.loads(run.out)["points"] == list(local)


def test_the_notes_of_a_design_are_shown(local):
    noted = Sweep(({**local[0], "notes": ["more cells might help"]},), 0)
    assert "dim 2, lambda 0.3: more cells might help" in repr(noted)
