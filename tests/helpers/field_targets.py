"""The labelled field lines and the rule that scores a search of them, for both suites and the benchmarks."""

import json
from typing import NamedTuple

from support import field_file

_SPACED = ("fhwa_slab", "arlington_deck", "ids_rebar")
_TEST_SITE = "dzt_tu1208_pipes"


class Labelled(NamedTuple):
    site: str
    path: object
    apexes: list
    """Rows of distance, time and kind: bar, mesh or soil."""
    doubtful: list
    along: float
    down: float
    """The tolerances, in m and ns."""
    spacing: dict

    def score(self, found):
        """Each apex's index in ``found`` (distances and times) or None, and the false ones' indices."""

        def near(index, place):
            return (
                abs(found[index][0] - place[0]) <= self.along and abs(found[index][1] - place[1]) <= self.down
            )

        left, hits = list(range(len(found))), []
        for apex in self.apexes:
            hit = min(
                (at for at in left if near(at, apex)),
                key=lambda at: abs(found[at][0] - apex[0]),
                default=None,
            )
            hits.append(hit)
            left = [at for at in left if at != hit]
        return hits, [at for at in left if not any(near(at, place) for place in self.doubtful)]


def _kind(site, time):
    return "bar" if site in _SPACED else "mesh" if site == "splash_pad" and time < 12 else "soil"


def labelled_lines(as_surveyed=True):
    """The test site's water pipes are labelled by their floors' echoes, and its empty pipes not at all.

    ``as_surveyed``, the water pipes count at their tops, level with the steel pipes beside them, and
    their floors and the empty pipes count neither way.
    """

    def places(rows):
        return [(row["x_m"], row["t_ns"]) for row in rows]

    def line(site, path, apexes, doubtful, along, down, **spacing):
        return Labelled(
            site, path, [(*apex, _kind(site, apex[1])) for apex in apexes], doubtful, along, down, spacing
        )

    lines = [
        line(
            entry["site"],
            field_file(f"targets/{entry['site']}/{entry['file']}", "gpr"),
            places(entry["apexes"]),
            places(entry["doubtful"]),
            entry["tolerance_m"],
            entry["tolerance_ns"],
        )
        for entry in json.loads(field_file("targets/labels.json", "gpr").read_text())
    ]
    sets = json.loads(field_file("expected.json", "gpr").read_text())["sets"]

    def older(site, name, doubtful, along, down, **spacing):
        apexes = places(sets[site]["files"][name].get("apexes_model_labelled", {}).get("apexes", []))
        if site == _TEST_SITE and as_surveyed:
            for steel, apart in ((0, 0.5), (2, 0.7), (4, 1.0)):
                (x, floor), top = apexes[steel + 1], apexes[steel][1]
                doubtful, apexes[steel + 1] = [*doubtful, (x, floor), (x + apart, top)], (x, top)
        return line(site, field_file(f"{site}/{name}", "gpr"), apexes, doubtful, along, down, **spacing)

    return [
        *lines,
        older(_TEST_SITE, "400MHz-Limestone_2_rev.dzt", [], 0.26, 1.5, mark_spacing=1.0),
        older("rd3_utility", "utility_example.rd3", [(4.9, 13), (4.9, 22)], 0.1, 1.5),
        older("ids_rebar", "LID10008.dt", [], 0.015, 0.2),
        older("dzt_dune", "FILE____032.DZT", [], 0, 0),
    ]


def tally(lines, found):
    """Counts of each kind's apexes as (found, all), and of false targets."""
    counts, false = {kind: [0, 0] for kind in ("soil", "mesh", "bar")}, 0
    for line, targets in zip(lines, found):
        hits, extra = line.score(targets)
        false += len(extra)
        for (_, _, kind), hit in zip(line.apexes, hits):
            counts[kind][0] += hit is not None
            counts[kind][1] += 1
    return {kind: tuple(pair) for kind, pair in counts.items()}, false
