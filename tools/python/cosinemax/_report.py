"""The page that ``compare`` and ``explain`` make on request."""

from __future__ import annotations

import html
import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, TypeAlias

from ._files import is_path

if TYPE_CHECKING:
    from ._native import ReportArguments

#: A file to write it to, or whether to make it all the same.
ReportLike: TypeAlias = "str | os.PathLike[str] | bool | None"


class Report(str):
    """A whole page of HTML, as a string that a notebook shows as that page."""

    __slots__ = ()

    def __repr__(self) -> str:
        return f"<Report: {len(self):,} characters of HTML>"

    def _repr_html_(self) -> str:
        # In a frame of its own, the page's style and the notebook's leave each other alone.
        style = "width: 100%; height: 50rem; border: 0"
        return (
            f'<iframe title="Report" sandbox style="{style}" srcdoc="{html.escape(self)}"></iframe>'
        )


def arguments(report: ReportLike, graph: str, inputs: Iterable[Any]) -> ReportArguments | None:
    """The page must not replace the `graph`, or any of the other `inputs` that is a file."""
    if report is None or report is False:
        return None
    return {
        "name": os.path.basename(graph),
        "path": None if isinstance(report, bool) else report,
        "inputs": [graph, *(each for each in inputs if is_path(each) and os.path.exists(each))],
    }
