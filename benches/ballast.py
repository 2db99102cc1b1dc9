"""Holds memory, so that the machine has only so much free and a file really does not fit."""

import mmap
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from harness import require

#: Memory is taken in pieces of this size, and the system is asked again after each.
PIECE_BYTES = 128 << 20


def memory_figure(name: str) -> int:
    """A line of /proc/meminfo, in bytes."""
    lines = Path("/proc/meminfo").read_text().splitlines()
    return next(int(line.split()[1]) << 10 for line in lines if line.startswith(f"{name}:"))


@contextmanager
def only_free(free_bytes: int) -> Iterator[None]:
    """Within this, the benchmark's own process holds all other memory."""
    require(memory_figure("SwapTotal") == 0, "the ballast could be swapped out; turn swap off")
    require(memory_figure("MemAvailable") >= free_bytes, "too little memory is free")
    with ExitStack() as pieces:
        while memory_figure("MemAvailable") - PIECE_BYTES // 2 > free_bytes:
            piece = pieces.enter_context(mmap.mmap(-1, PIECE_BYTES, flags=mmap.MAP_PRIVATE))
            piece.madvise(mmap.MADV_HUGEPAGE)
            # Children need no copy of it.
            piece.madvise(mmap.MADV_DONTFORK)
            piece[:: mmap.PAGESIZE] = b"\1" * (PIECE_BYTES // mmap.PAGESIZE)
        yield


def evict(path: str) -> None:
    """Drops a file from the page cache."""
    with open(path, "rb") as file:
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
