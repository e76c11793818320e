"""A real OSRM on a small map.

A street runs east from A to B, one way, and a longer one leads back by way of C and D. An island
with a street of its own lies to the north.
"""

import contextlib
import subprocess

from tests.processes import ROOT, eventually, free_port, listens, missing, output_of

NODES = {
    "A": (52.0, 5.0),
    "B": (52.0, 5.02),
    "C": (52.01, 5.02),
    "D": (52.01, 5.0),
    "E": (52.1, 5.0),
    "F": (52.1, 5.01),
    "G": (52.1, 5.02),
}
STREETS = {"AB": "yes", "BC": "no", "CD": "no", "DA": "no", "EF": "no", "FG": "no"}


def _map():
    number = {name: index for index, name in enumerate(NODES, start=1)}
    yield '<?xml version="1.0" encoding="UTF-8"?><osm version="0.6">'
    for name, (north, east) in NODES.items():
        yield f'<node id="{number[name]}" version="1" lat="{north}" lon="{east}"/>'
    for index, (street, one_way) in enumerate(STREETS.items(), start=1):
        yield f'<way id="{index}" version="1">'
        yield from (f'<nd ref="{number[name]}"/>' for name in street)
        yield f'<tag k="highway" v="residential"/><tag k="oneway" v="{one_way}"/></way>'
    yield "</osm>"


@contextlib.contextmanager
def osrm(folder, *flags):
    """Gives its URL."""
    tools = ROOT / ".tools/osrm/osrm"
    if not tools.exists():
        missing("OSRM")
    (folder / "town.osm").write_text("\n".join(_map()))
    profile = "--profile", tools / "share/profiles/car.lua"
    output_of(tools / "bin/osrm-extract", *profile, "town.osm", cwd=folder)
    output_of(tools / "bin/osrm-contract", "town.osrm", cwd=folder)
    port = free_port()
    command = [tools / "bin/osrm-routed", "--ip", "127.0.0.1", "--port", str(port), "town.osrm"]

    with subprocess.Popen([*command, *flags], cwd=folder, stdout=subprocess.DEVNULL) as process:
        try:
            eventually(lambda: process.poll() is not None or listens(port))
            assert process.poll() is None
            yield f"http://127.0.0.1:{port}"
        finally:
            process.kill()
