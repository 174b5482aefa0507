"""Parts of a query's text that can be replaced by something simpler.

The shrinker may replace any span.  A relaxable span is also a condition on an
aggregate or a rank, which the bounds of a doubtful row may ignore.
"""

import itertools
import re

MARKS = re.compile("⟦.|¦[^⟧]*⟧")


def span(text, simpler="", relaxable=False):
    return f"⟦{'R' if relaxable else 'S'}{text}¦{plain(simpler)}⟧"


def plain(text):
    return MARKS.sub("", text)


def spans(text):
    """The start, end and replacement of each span, from left to right."""
    found, starts = [], []
    for mark in MARKS.finditer(text):
        if mark[0][0] == "⟦":
            starts.append(mark.start())
        else:
            found.append((starts.pop(), mark.end(), mark[0][1:-1]))
    return sorted(found)


def replace(text, chosen):
    pieces, done = [], 0
    for start, end, simpler in chosen:
        if start >= done:
            pieces += [text[done:start], simpler]
            done = end
    return "".join(pieces) + text[done:]


def relaxations(text, most=64):
    """The text without all of its relaxable spans, then without ever more of them."""
    relaxable = [found for found in spans(text) if text[found[0] + 1] == "R"]
    subsets = itertools.chain.from_iterable(
        itertools.combinations(relaxable, size) for size in range(len(relaxable))
    )
    chosen = [relaxable, *itertools.islice(subsets, most)]
    return list(dict.fromkeys(plain(replace(text, subset)) for subset in chosen))
