"""Run by folder.py in QGIS's Python. It prints the seconds of a site, its printing, and a second run."""

import os
import sys
import tempfile
import time
from importlib import import_module

from in_qgis import plugin, seconds

module, printing = import_module("geoinv.processing_provider.processsite"), []
save = module.save_project


def timed(*arguments):
    start = time.perf_counter()
    save(*arguments)
    printing.append(time.perf_counter() - start)


module.save_project = timed
for _ in range(2):  # The first warms the worker.
    with tempfile.TemporaryDirectory() as results:
        whole, again = (seconds("processsite", INPUT=sys.argv[1], OUTPUT=results) for _ in range(2))
print(f"\n{whole} {printing[-1]} {again}", flush=True)
plugin.unload()
os._exit(0)
