"""The description of a campaign."""

from __future__ import annotations

import numbers
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import pandas as pd

from . import _arguments as arguments
from ._arguments import GroupsLike, NumbersLike
from ._native import TERMS

if TYPE_CHECKING:
    from ._native import CampaignArguments, Labels, Rule, Source


@dataclass(frozen=True, eq=False)
class Campaign:
    """Whose opinions count, what people think already, what seeds cost, and who is stubborn.

    It can stand wherever a method takes ``groups``. A number for each node is a file, a dict or a
    Series by id, a pandas or Polars frame, or an array in the order of :attr:`Graph.nodes`.

    Args:
        groups: The two groups. Give exactly one of this, ``values`` and ``everyone``.
        values: What each node's holding the opinion 1 is worth.
        everyone: Every node is to hold the opinion 1.
        opinion: The only opinion that a seed may have, 1 or -1.
        initial: Each node's opinion before the campaign, from -1 to 1.
        costs: What each seed costs. Methods then take ``budget`` in place of ``k``.
        stubbornness: The probability that a node returns to its first opinion at a step: one for
            all, one for each, or ``"degree"`` for the Friedkin-Johnsen model.
    """

    groups: GroupsLike | None = None
    _: KW_ONLY
    values: NumbersLike | None = None
    everyone: bool = False
    opinion: int | None = None
    initial: NumbersLike | None = None
    costs: NumbersLike | None = None
    stubbornness: float | NumbersLike | None = None

    def __post_init__(self) -> None:
        aims = [self.groups is not None, self.values is not None, bool(self.everyone)]
        if sum(aims) != 1:
            raise ValueError("a campaign takes exactly one of `groups`, `values` and `everyone`")
        if self.opinion not in (None, 1, -1):
            raise ValueError("`opinion` must be 1 or -1")


CampaignLike: TypeAlias = "Campaign | GroupsLike"


def as_campaign(groups: CampaignLike) -> Campaign:
    return groups if isinstance(groups, Campaign) else Campaign(groups)


def parts(campaign: Campaign) -> list[Any]:
    """All that the caller gave for it."""
    return [getattr(campaign, name) for name in ["groups", *TERMS]]


def has_text_ids(campaign: Campaign) -> bool:
    """Whether any of the caller's own ids are strings."""
    return any(map(arguments.has_text_ids, parts(campaign)))


def native_arguments(
    campaign: Campaign,
    labels: Labels,
    graph_ids: Callable[[], pd.Index[Any]],
    keeps_labels: bool = False,
) -> CampaignArguments:
    def table(name: str, column: str, given: NumbersLike | None) -> Source | None:
        return None if given is None else arguments.numbers_table(name, column, given)

    groups = campaign.groups
    if groups is None and (labels["group1"] or labels["group2"] or labels["column"]):
        raise ValueError("`group1`, `group2` and `group_column` need a campaign of groups")
    return {
        "groups": None if groups is None else arguments.groups_table(groups, graph_ids),
        "labels": labels,
        "keeps_labels": keeps_labels,
        "values": table("values", "value", campaign.values),
        "opinion": None if campaign.opinion is None else int(campaign.opinion),
        "initial": table("initial", "opinion", campaign.initial),
        "costs": table("costs", "cost", campaign.costs),
        "stubbornness": _stubbornness(campaign.stubbornness),
    }


def _stubbornness(given: float | NumbersLike | None) -> float | Rule | Source | None:
    if given is None:
        return None
    if isinstance(given, numbers.Real):
        return float(given)
    if isinstance(given, str) and given == "degree":
        return {"rule": given}
    return arguments.numbers_table("stubbornness", "stubbornness", given)
