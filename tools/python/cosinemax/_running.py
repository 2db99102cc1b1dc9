"""The resources of a call, and the showing of its progress, notes and warnings."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from . import _native
    from ._native import Caller, Event, Watch

#: A stage that ends sooner shows no bar at all.
_BAR_DELAY_SECONDS = 0.5


class CosineWarning(UserWarning):
    """Something that may make an answer differ from what was meant."""


def warn(message: str) -> None:
    """Warns at the first line outside this package."""
    level = 1
    frame = sys._getframe()
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        level += 1
        frame = frame.f_back
    warnings.warn(message, CosineWarning, stacklevel=level)


def _can_show_bars() -> bool:
    return sys.stderr.isatty() or "ipykernel" in sys.modules


class Display:
    """Shows warnings, notes, and on a terminal or in a notebook a bar for each stage that lasts."""

    def __init__(self, quiet: bool) -> None:
        self.quiet = quiet
        self.bar: Any = None

    def watch(self, events: list[Event], done: int) -> None:
        """Takes a report of the engine: its new events, and the units that the stage has done."""
        self.show(events)
        self.advance_to(done)

    def show(self, events: list[Event]) -> None:
        for event in events:
            if event["kind"] == "warning":
                warn(event["text"])
            elif event["kind"] == "stage":
                self.start_stage(event["text"], event["total"], event["unit"])
            elif not self.quiet:
                print(f"note: {event['text']}", file=sys.stderr)

    def start_stage(self, name: str, total: int | None, unit: str) -> None:
        if self.quiet or not _can_show_bars():
            return
        from tqdm.auto import tqdm

        self.close()
        self.bar = tqdm(
            desc=name,
            total=total,
            unit=f" {unit}",
            unit_scale=True,
            delay=_BAR_DELAY_SECONDS,
            leave=False,
        )

    def advance_to(self, done: int) -> None:
        if self.bar is not None:
            self.bar.update(done - self.bar.n)

    def close(self) -> None:
        if self.bar is not None:
            self.bar.close()


@dataclass(frozen=True)
class Resources:
    """What a call may use. It is part of a pickled graph, so its name and fields must stay."""

    memory: str | int | None = None
    threads: int | None = None
    tmp: str | os.PathLike[str] | None = None
    quiet: bool = False

    def native(self, caller: Caller, watch: Watch) -> _native.Resources:
        """The engine's form. Its messages advise only what a user of `caller` can do."""
        return {
            "memory": None if self.memory is None else str(self.memory),
            "threads": self.threads,
            "tmp": self.tmp,
            "caller": caller,
            "watch": watch,
        }

    @contextmanager
    def shown(self, caller: Caller = "Graph") -> Iterator[_native.Resources]:
        """The engine's form, with a display that lasts as long as the `with` block."""
        with closing(Display(self.quiet)) as display:
            yield self.native(caller, display.watch)
