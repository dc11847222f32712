"""Made-up extracts, and a plain search to hold the product's routes against."""

import heapq
import math
from collections import defaultdict
from itertools import pairwise

from hinterland.agenda import derive
from hinterland.errors import Findings
from hinterland.loading import read_study
from tests.support.studies import write

SETTINGS = '[modes.road]\ncost_per_km = 1\nlead_time = 1\nroute = "region.osm"\n\n[repositioning]\nshortage_cost = 99\n'


def km(here, there):
    (lon, lat), (to_lon, to_lat) = map(math.radians, here), map(math.radians, there)
    haversine = math.sin((to_lat - lat) / 2) ** 2 + math.cos(lat) * math.cos(to_lat) * math.sin((to_lon - lon) / 2) ** 2
    return 2 * 6371.0088 * math.asin(math.sqrt(haversine))


def tags_of(text):
    return dict(tag.split("=", 1) for tag in text.split("|") if tag)


def osm(nodes, ways, barriers=None):
    """`nodes` are (lon, lat) by id, and each way is its nodes and its tags, as in "highway=primary|oneway=yes"."""

    def tags(text):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags_of(text).items())

    lines = [
        f'<node id="{n}" lon="{x:.7f}" lat="{y:.7f}">{tags((barriers or {}).get(n, ""))}</node>'
        for n, (x, y) in nodes.items()
    ]
    for number, (refs, text) in enumerate(ways, 1):
        lines.append(f'<way id="{number}">' + "".join(f'<nd ref="{ref}"/>' for ref in refs) + tags(text) + "</way>")
    return '<?xml version="1.0"?>\n<osm version="0.6">\n' + "\n".join(lines) + "\n</osm>\n"


def shortest(nodes, arcs, source):
    """The km to each node that can be reached. Each arc is a tail, a head, and what its km count for."""
    onward, found, queue = defaultdict(list), {}, [(0.0, 0.0, source)]
    for tail, head, weight in arcs:
        onward[tail].append((head, weight))
    while queue:
        cost, length, node = heapq.heappop(queue)
        if node not in found:
            found[node] = length
            for head, weight in onward[node]:
                step = km(nodes[node], nodes[head])
                heapq.heappush(queue, (cost + weight * step, length + step, head))
    return found


def folder_with(folder, extract, sites, **others):
    """A study of terminals, so that every pair is a lane."""
    rows = "".join(f"{name},terminal,{lat},{lon}\n" for name, (lon, lat) in sites.items())
    files = {
        "study.toml": SETTINGS,
        "sites.csv": "id,kind,lat,lon\n" + rows,
        "demand.csv": f"customer,period,imports,exports\n{next(iter(sites))},1,1,0\n",
        "region.osm": extract,
    }
    return write(folder, files | {f"{name}.csv": text for name, text in others.items()})


def lanes_in(folder, *overrides):
    """The km and source of each lane, and the warnings."""
    agenda = derive(read_study(folder, overrides, findings := Findings()), findings)
    lanes = agenda.problems[0].problem.lanes["origin", "destination", "km", "source"].rows()
    return {(a, b): (length, source) for a, b, length, source in lanes}, "\n".join(map(str, findings.warnings))


# A short way from 1 to 2, and a long way round by 3 and 4.
NODES = {1: (10.0, 50.0), 2: (10.1, 50.0), 3: (10.0, 50.1), 4: (10.1, 50.1), 5: (10.05, 50.0)}

SHORT, LONG = km(NODES[1], NODES[2]), sum(km(NODES[a], NODES[b]) for a, b in pairwise([1, 3, 4, 2]))

ROAD = "highway=primary"


def square(short=ROAD, barrier=""):
    return osm(NODES, [([1, 5, 2], short), ([1, 3, 4, 2], ROAD)], {5: barrier})
