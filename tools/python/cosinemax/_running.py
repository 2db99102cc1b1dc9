"""The resources of a call, and the showing of its progress, notes and warnings."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal

Event = tuple[str, str, int | None, str]

#: The function that the user called. The engine's messages advise only arguments that it has.
Caller = Literal["pack", "Graph", "Graph.batch", "distributed.seeds", "distributed.batch"]


class CosineWarning(UserWarning):
    """Something that may make an answer differ from what was meant."""


def warn(message: str) -> None:
    """Warns at the first line outside this package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, CosineWarning, stacklevel=level)


class Display:
    """A progress bar for each stage that lasts, on a terminal or in a notebook."""

    def __init__(self, quiet: bool) -> None:
        self.quiet = quiet
        self.bar: Any = None

    def __call__(self, events: list[Event], done: int) -> None:
        for kind, text, total, unit in events:
            if kind == "warning":
                warn(text)
            elif kind == "note" and not self.quiet:
                print(f"note: {text}", file=sys.stderr)
            elif (
                kind == "stage"
                and not self.quiet
                and (sys.stderr.isatty() or "ipykernel" in sys.modules)
            ):
                from tqdm.auto import tqdm

                self.close()
                self.bar = tqdm(
                    desc=text, total=total, unit=f" {unit}", unit_scale=True, delay=0.5, leave=False
                )
        if self.bar is not None:
            self.bar.update(done - self.bar.n)

    def close(self) -> None:
        if self.bar is not None:
            self.bar.close()


@dataclass(frozen=True)
class Resources:
    memory: str | int | None = None
    threads: int | None = None
    tmp: str | os.PathLike[str] | None = None
    quiet: bool = False

    def native(self, caller: Caller, watch: Any) -> dict[str, Any]:
        memory = None if self.memory is None else str(self.memory)
        return {
            "memory": memory,
            "threads": self.threads,
            "tmp": self.tmp,
            "caller": caller,
            "watch": watch,
        }

    @contextmanager
    def shown(self, caller: Caller = "Graph") -> Iterator[dict[str, Any]]:
        display = Display(self.quiet)
        try:
            yield self.native(caller, display)
        finally:
            display.close()
