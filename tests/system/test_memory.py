import sys

import psutil
import pytest

from fixbound.system import memory

MB = 2**20


@pytest.fixture
def groups(tmp_path, monkeypatch):
    """Writes the files of a made-up system."""
    monkeypatch.setattr(memory, "MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(memory, "GROUPS", tmp_path)

    def write(files):
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{content}\n")

    return write


def test_a_limit_above_the_processs_own_group_counts_and_cached_files_do_not(groups):
    groups({"membership": "0::/job/step", "job/step/memory.max": "max"})
    groups({"job/memory.max": 50 * MB, "job/memory.current": 45 * MB})
    groups({"job/memory.stat": f"anon 5\ninactive_file {2 * MB}"})
    assert memory.available() == 7 * MB
    groups({"job/memory.high": 40 * MB})
    assert memory.available() == 0


def test_a_container_sees_its_group_at_the_top(groups):
    groups({"membership": "5:cpu,cpuacct:/a\n4:memory:/docker/1f"})
    groups({"memory/memory.limit_in_bytes": 9 * MB, "memory/memory.usage_in_bytes": 4 * MB})
    groups({"memory/memory.stat": f"inactive_file 1\ntotal_inactive_file {MB}"})
    assert memory.available() == 6 * MB


@pytest.mark.parametrize("name", ["SLURM_MEM_PER_NODE", "SLURM_MEM_PER_CPU"])
def test_a_batch_jobs_grant(groups, monkeypatch, name):
    megabytes = psutil.Process().memory_info().rss // MB + 40
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "2")
    monkeypatch.setenv(name, str(megabytes // (2 if "CPU" in name else 1)))
    assert 30 * MB < memory.available() < 50 * MB
    monkeypatch.setenv(name, "0")  # which means all
    assert memory.available() > 50 * MB


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces it")
def test_a_limit_on_the_address_space(groups, monkeypatch):
    limit = psutil.Process().memory_info().vms + 40 * MB
    monkeypatch.setattr("resource.getrlimit", lambda _: (limit, limit))
    assert 30 * MB < memory.available() < 50 * MB
