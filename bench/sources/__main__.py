"""The sections of the benchmark, in the order in which they run."""

from bench import harness
from bench.families import FAMILIES
from bench.graphs import GRAPHS, OTHER_GRAPHS
from bench.sources import edges, points, sides

SECTIONS: dict[str, harness.Section] = {
    "graphs": edges.graphs,
    "others": edges.others,
    "plane": points.plane,
    "dimensions": points.dimensions,
    "slopes": points.slopes,
    "embeddings": points.embeddings,
    "line": points.line,
    "assignment": sides.assignment,
    "networkx": edges.networkx,
    "huge_graphs": edges.huge_graphs,
    "huge_plane": points.huge_plane,
}

if __name__ == "__main__":
    kinds = list({**GRAPHS, **OTHER_GRAPHS, **points.LAYOUTS, **FAMILIES})
    harness.main("sources", SECTIONS, kinds, on_request=["huge_graphs", "huge_plane"])
