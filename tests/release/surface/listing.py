"""The public surface as text: a line for each name, with the traits that a caller relies on."""

from tests.release.releases import FOLDER
from tests.release.surface.command import command_surface, settings_surface
from tests.release.surface.metrics import metrics_surface
from tests.release.surface.outputs import outputs_surface
from tests.release.surface.python import python_surface

UNRELEASED = FOLDER / "unreleased.txt"


def current_surface(server):
    parts = (
        python_surface(),
        command_surface(),
        settings_surface(),
        metrics_surface(server),
        outputs_surface(),
    )
    return {name: traits for part in parts for name, traits in part}


def line_of(name, traits):
    return f"{name}: {'; '.join(traits)}" if traits else name


def write_listing(path, surface):
    path.write_text("".join(f"{line_of(*entry)}\n" for entry in sorted(surface.items())))


def read_listing(path):
    entries = (line.partition(": ") for line in path.read_text().splitlines() if line)
    return {name: traits.split("; ") if traits else [] for name, _, traits in entries}
