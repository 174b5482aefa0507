"""Refuses an include that runs against the layers, and a circle of includes.

    /usr/bin/python3 test/harness/check_includes.py src

A source file and the header of the same name count as one file.
"""

import graphlib
import pathlib
import re
import sys

# A folder may include itself and the folders before it.
LAYERS = (
    "base catalog query analyse classify deparse scan rewrite fixpoint solve sat"
    " lineage plan report api"
).split()
# These folders may include, besides themselves, only the ones named here.
RESTRICTED = {"solve": ["base"]}

INCLUDE = re.compile(r'\s*#\s*include\s*["<]([^">]+)[">]')


def includes(root, path):
    """Yield (line number, file) for each file of the project that path includes.

    PostgreSQL has folders named catalog and rewrite too, so a header is known
    for the project's by its presence under root.
    """
    for number, line in enumerate((root / path).read_text("utf-8").splitlines(), 1):
        match = INCLUDE.match(line)
        for folder in ((root / path).parent, root) if match else ():
            target = (folder / match[1]).resolve()
            if target.is_file() and target.is_relative_to(root):
                yield number, target.relative_to(root)
                break


def allowed(layer):
    return RESTRICTED.get(layer, LAYERS[: LAYERS.index(layer)]) + [layer]


def circles(graph):
    """Yield circles of a graph, removing an edge of each, until none is left."""
    while True:
        try:
            graphlib.TopologicalSorter(graph).prepare()
            return
        except graphlib.CycleError as error:
            circle = error.args[1][::-1]
            graph[circle[0]].remove(circle[1])
            yield circle


def problems(root):
    sources = sorted(p for p in root.rglob("*") if p.suffix in (".c", ".cpp", ".h"))
    if not sources:
        yield f"{root}: holds no source file"
    graph = {}
    for path in (source.relative_to(root) for source in sources):
        layer, unit = path.parts[0], str(path.with_suffix(""))
        if layer not in LAYERS:
            yield f"{path}: is in no folder of the list of layers"
            continue
        needs = graph.setdefault(unit, [])
        for number, target in includes(root, path):
            other = str(target.with_suffix(""))
            if target.parts[0] not in allowed(layer):
                yield f"{path}:{number}: {layer}/ may not include {target}"
            elif other != unit and other not in needs:
                needs.append(other)
    for circle in circles(graph):
        yield "circle of includes: " + " -> ".join(circle)


if __name__ == "__main__":
    sys.exit("\n".join(problems(pathlib.Path(sys.argv[1]).resolve())) or None)
