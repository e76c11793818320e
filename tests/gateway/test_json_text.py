"""The reader in pieces, beside Python's own parser."""

import json
import random

import numpy as np
import pytest

from routekiln.client import InputError
from routekiln.client._files.json_reader import JsonObject
from routekiln.gateway.json_text import JsonText
from routekiln.server.admission.json_census import take_json_census
from routekiln.server.refusals import Refusal
from routekiln.server.settings import Limits

TEXTS = 'a"b', "\\", "[{,:", "durations", "é\U0001f69a", ""


def any_value(draw, depth=0):
    kind = draw.randrange(6 if depth < 3 else 2) if depth else 5
    if kind < 2:
        return draw.choice([draw.choice(TEXTS), None, True, draw.uniform(-9, 9)])
    if kind == 2:
        return [any_value(draw, depth + 1) for _ in range(draw.randrange(4))]
    cells = np.random.default_rng(draw.randrange(99)).uniform(0, 1e4, (draw.choice([1, 40]), 60))
    table = draw.choice([cells, cells.ravel(), cells.astype(int)]).tolist()
    inner = {draw.choice(TEXTS[:3]): any_value(draw, depth + 1) for _ in range(3)}
    return inner | {draw.choice(["durations", "other"]): table}


def plain(value):
    if isinstance(value, JsonObject):
        return {key: plain(item) for key, item in value}
    if isinstance(value, np.ndarray):
        return value.tolist()
    return [*map(plain, value)] if isinstance(value, list) else value


def parsed(text):
    body = bytearray(text)
    return plain(JsonText(body, take_json_census(Limits(), body)).parse())


@pytest.mark.parametrize("seed", range(20))
def test_it_reads_what_python_reads_and_refuses_what_that_refuses(seed):
    draw = random.Random(seed)
    text = json.dumps(
        any_value(draw), indent=draw.choice([None, 1]), ensure_ascii=seed % 2
    ).encode()
    text = text.replace(b": ", b":" + b" " * 5000, 2)
    assert parsed(text) == json.loads(text)
    for _ in range(15):
        at = draw.choice(
            [at for at, byte in enumerate(text) if byte in b'[]{}":']
            + [draw.randrange(len(text))] * 50
        )
        damaged = text[:at] + draw.choice([b"", b"x", b"[", b",,", b'"']) + text[at + 1 :]
        try:
            ours = parsed(damaged)
        except (InputError, Refusal):
            continue
        assert ours == json.loads(damaged)
