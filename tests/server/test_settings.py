import os

import pytest

from routekiln.server.admission.capacity import Capacity
from routekiln.server.admission.machine import usable_bytes, usable_cores
from routekiln.server.settings import GROUPS, SettingsError, read_settings, settings_of
from tests.processes import run
from tests.test_manual import ROOT


def test_a_flag_goes_before_its_variable_and_an_empty_variable_is_unset():
    variables = {"ROUTEKILN_MAX_SOLVES": "3", "ROUTEKILN_MAX_QUEUE": "7", "ROUTEKILN_CORES": ""}
    load = read_settings({"max_solves": "2"}, variables).load
    assert (load.max_solves, load.max_queue, load.cores) == (2, 7, None)


def test_every_fault_is_named_at_the_start():
    variables = {"ROUTEKILN_GRACE_SECONDS": "nan", "ROUTEKILN_MAX_SOLVE": "2"}
    done = run("serve", "--max-orders", "0", "--listen", "80", env=os.environ | variables)
    assert done.returncode == 2
    assert [line.partition(":")[0] for line in done.stderr.splitlines()] == [
        "ROUTEKILN_MAX_SOLVE",
        "--listen",
        "ROUTEKILN_GRACE_SECONDS",
        "--max-orders",
    ]


def test_the_variables_that_kubernetes_sets_for_a_service_do_no_harm():
    variables = {"ROUTEKILN_SERVICE_HOST": "10.0.0.1", "ROUTEKILN_PORT": "tcp://10.0.0.1:50051"}
    assert read_settings({}, variables) == read_settings({}, {})


def test_more_solves_than_cores_are_refused():
    with pytest.raises(SettingsError, match="--max-solves: is 3"):
        Capacity.of(read_settings({"cores": "2", "max_solves": "3"}, {}))


def test_the_manual_lists_every_setting():
    manual = "".join((ROOT / f"docs/{page}.md").read_text() for page in ("server", "roads", "jobs"))
    flags = [setting.flag for group in GROUPS for setting in settings_of(group)]
    assert [flag for flag in flags if f"`{flag}`" not in manual] == []


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/", {"cpu.max": "350000 100000", "memory.max": "5000"}, 3),
        ("0::/", {"cpu.max": "50000 100000", "memory.max": "5000"}, 1),
        ("0::/pod/box", {"pod/box/cpu.max": "max 100000", "pod/memory.max": "5000"}, 64),
        (
            "4:cpu,cpuacct:/docker/abc\n3:memory:/docker/abc",
            {
                "cpu/cpu.cfs_quota_us": "200000",
                "cpu/cpu.cfs_period_us": "100000",
                "memory/memory.limit_in_bytes": "5000",
            },
            2,
        ),
    ],
)
def test_a_containers_limits_go_before_the_hosts(tmp_path, monkeypatch, groups, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    named = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (named | {"proc/self/cgroup": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert (usable_cores(tmp_path), usable_bytes(tmp_path)) == (cores, 5000)
