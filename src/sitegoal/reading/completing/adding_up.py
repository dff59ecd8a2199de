"""Rows that belong to one place, as one row."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Floats, Ints, sums
from ...study.names import name_key, slug
from ...study.tables import Table, Text
from ...study.today import as_split, shares_in


def groups_of(table: Table, columns: Sequence[str]) -> Ints:
    """A number for each row, from 0 in order of appearance, that rows share if they agree on the columns."""
    group = np.zeros(len(table), np.int64)
    for column in (column for column in columns if column in table):
        if column in table.text:
            same = Text.of([name_key(label) for label in table.text[column].labels])
            codes = same.codes[table.text[column].codes].astype(np.int64)
        else:
            codes = np.unique(table.numbers[column], return_inverse=True)[1]
        group = group * (int(codes.max(initial=0)) + 1) + codes
        group = numbered(group) if group.max(initial=0) > 2**31 else group
    return numbered(group)


def numbered(keys: Ints) -> Ints:
    """From 0, in order of appearance. Keys in a small range need no sorting."""
    keys = keys if keys.max(initial=0) < 4 * len(keys) else np.unique(keys, return_inverse=True)[1]
    first = np.full(int(keys.max(initial=-1)) + 1, len(keys))
    first[keys[::-1]] = np.arange(len(keys))[::-1]
    used = np.flatnonzero(first < len(keys))
    first[used[np.argsort(first[used])]] = np.arange(len(used))
    return first[keys]


def first_rows(group: Ints) -> Ints:
    first = np.zeros(int(group.max(initial=-1)) + 1, np.int64)
    first[group[::-1]] = np.arange(len(group))[::-1]
    return first


def added_up(table: Table, group: Ints) -> Table:
    """Demand is summed, and a position is the mean by demand. Any other column is kept if each group agrees on it;
    today's sites are all kept, each with what it ships."""
    first, demand = first_rows(group), table.numbers["demand"]
    whole, weight = table.take(first), np.abs(demand) + 1e-9
    for axis in (axis for axis in ("lon", "lat", "x", "y") if axis in table.numbers):
        own, start = table.numbers[axis], whole.numbers[axis]
        whole = whole.with_numbers(
            **{axis: start + sums(group, (own - start[group]) * weight, len(first)) / sums(group, weight, len(first))}
        )
    for name, text in table.text.items():
        if (text.codes == text.codes[first][group]).all() or name.startswith("\0") or name == "customer":
            continue
        is_history = slug(name) == "servedby"
        whole = whole.with_words(name, _sites_by_quantity(text, group, demand)) if is_history else whole.without(name)
    words = {name: Text.of(own.tolist()) for name, own in whole.text.items()}
    return replace(whole, text=words).with_numbers(demand=sums(group, demand, len(first)))


def _sites_by_quantity(served_by: Text, group: Ints, demand: Floats) -> Text:
    """A site that took back more than it shipped counts for nothing, unless all of a place's did."""
    pair = numbered(group * len(served_by.labels) + served_by.codes)
    rows, shares = first_rows(pair), [shares_in(label) for label in served_by.labels]
    amounts: list[dict[str, float]] = [{} for _ in range(int(group.max()) + 1)]
    spelling: dict[str, str] = {}
    for place, code, quantity in zip(
        group[rows].tolist(), served_by.codes[rows].tolist(), np.bincount(pair, demand).tolist(), strict=True
    ):
        for name, share in shares[code].items():
            site = spelling.setdefault(name_key(name), name)
            amounts[place][site] = amounts[place].get(site, 0.0) + share * quantity
    shipping = [{site: amount for site, amount in own.items() if amount > 0} or own for own in amounts]
    return Text.of(as_split(own) if len(own) > 1 and min(own.values()) > 0 else next(iter(own)) for own in shipping)
