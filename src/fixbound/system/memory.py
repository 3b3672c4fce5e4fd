"""How much more memory this process can take before something stops it."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

#: Where Linux lists this process's control groups, and where it mounts them.
MEMBERSHIP, GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
#: In each version of control groups: the files with limits, the one with the usage, and the line
#: of ``memory.stat`` that counts cached files, which the system frees when it has to.
VERSION_1 = ("memory.limit_in_bytes",), "memory.usage_in_bytes", "total_inactive_file"
VERSION_2 = ("memory.max", "memory.high"), "memory.current", "inactive_file"


def available() -> int:
    """Bytes, by the tightest of the machine, a container, ``ulimit`` and a batch job's grant."""
    used = psutil.Process().memory_info()
    rooms = [psutil.virtual_memory().available, *_in_control_groups()]
    rooms += [limit - used.vms for limit in _address_limits()]
    rooms += [grant - used.rss for grant in _batch_grants()]
    return max(int(min(rooms)), 0)


def _in_control_groups() -> Iterator[int]:
    """The room in this process's group and in each one above. A container sees only the top."""
    with suppress(OSError, ValueError):
        for line in MEMBERSHIP.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if controllers and "memory" not in controllers.split(","):
                continue
            group = Path(name.lstrip("/"))
            for level in (group, *group.parents):
                version = VERSION_1 if controllers else VERSION_2
                yield from _in_group(GROUPS / controllers / level, *version)


def _in_group(folder: Path, limits: tuple[str, ...], usage: str, cache: str) -> Iterator[int]:
    for name in limits:
        with suppress(OSError, ValueError):  # no such group here, or "max"
            room = int((folder / name).read_text()) - int((folder / usage).read_text())
            counts = dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))
            yield room + int(counts.get(cache, 0))


def _address_limits() -> Iterator[int]:
    if sys.platform == "linux":  # elsewhere they are missing, or are not enforced
        import resource

        for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                yield limit


def _batch_grants() -> Iterator[int]:
    """SLURM may enforce its grant by watching, and then only the environment tells of it."""
    for names in (["SLURM_MEM_PER_NODE"], ["SLURM_MEM_PER_CPU", "SLURM_CPUS_ON_NODE"]):
        with suppress(KeyError, ValueError):
            grant = 2**20
            for name in names:
                grant *= int(os.environ[name])
            if grant > 0:
                yield grant
