"""One job per algorithm: read, call the core, write.

A job is the function ``run(log, outputs, **arguments)`` in the module named after its algorithm. It takes
and returns only what JSON can hold. ``outputs`` names the wanted outputs, with the path to write for each
file and None for each vector layer. It returns ``{"layers": {output: layer}, "numbers": {output: number}}``.
The module ``layers`` describes a layer. ``gathers`` serves the pick editor, and has no algorithm.
"""

JOBS = (
    "ertimport",
    "perti",
    "perti3d",
    "ertinvert",
    "erttimelapse",
    "ertforward",
    "gprimport",
    "gprprocess",
    "gprdecompose",
    "gprrecompose",
    "gprattributes",
    "gprvelocity",
    "gprtimeslices",
    "gprhyperbolas",
    "gpraxes",
    "gprforward",
    "linktargets",
    "seismicpick",
    "seismictrain",
    "seismictomography",
    "sectionanomalies",
    "sectionwalls",
    "sectionexport",
    "samplesite",
    "installengine",
    "gathers",
)
