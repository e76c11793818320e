"""Small made-up files. Those named -v1 are saved files, which every later version must open."""

from pathlib import Path

SAMPLES = Path(__file__).parent
