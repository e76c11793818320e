"""Carries out the Dockerfile's steps without a container engine, and never as root."""

import json
import os
import platform
import re
import shlex
import shutil
import string
import tempfile
from pathlib import Path

import pytest

from routekiln.client import Client
from routekiln.solver.jit import cache
from tests.deploy.envoy import DEPLOY
from tests.problems import scattered
from tests.processes import ROOT, output_of, program, serving
from tests.reference.checker import check_plan

NOBODY = {"user": 65532, "group": 65532, "extra_groups": []} if os.geteuid() == 0 else {}


def instructions(folder):
    text = (DEPLOY / "Dockerfile").read_text().replace("\\\n", "").replace("/opt/", f"{folder}/")
    return re.findall(r"^([A-Z]+) (.*)", text, re.MULTILINE)


def reuse_kernels(source):
    """.ci/run compiles for the image's processor, so the build finds that work done."""
    jit = source / "solver/routekiln/solver/jit"
    if jit.exists() and not (jit / "compiled").exists():
        shutil.copytree(cache._root(), jit / "compiled")
        output_of("chown", "-R", f"--reference={source}", jit / "compiled")


def build(folder):
    """Returns the image's variables."""
    for_pip = re.compile("PIP_.*|.*_PROXY|SSL_CERT_.*|.*CA_BUNDLE", re.IGNORECASE)
    variables = {name: value for name, value in os.environ.items() if for_pip.fullmatch(name)}
    variables |= {"PATH": "/usr/local/bin:/usr/bin:/bin", "HOME": "/nonexistent"}
    source = folder / "source"
    for word, rest in instructions(folder):
        if word in ("ARG", "ENV"):
            pairs = shlex.split(string.Template(rest).substitute(variables))
            variables |= dict(pair.split("=", 1) for pair in pairs)
        elif word == "WORKDIR":
            output_of("mkdir", rest, **NOBODY)
        elif word == "COPY" and "--from" not in rest:
            output_of("cp", "-r", *(ROOT / name for name in rest.split()[:-1]), source)
            output_of("chmod", "-R", "a+rwX", source)
            reuse_kernels(source)
        elif word == "RUN":
            output_of("sh", "-c", rest, cwd=source, env=variables, **NOBODY)
    shutil.rmtree(source)
    output_of("chmod", "-R", "a-w", folder)
    return variables


@pytest.fixture
def folder():
    if not os.environ.get("CI"):
        pytest.skip("installs all over again; .ci/run does that, as does CI=true")
    with tempfile.TemporaryDirectory() as name:
        os.chmod(name, 0o777)
        yield Path(name)


def test_the_dockerfile_passes_hadolint():
    assert output_of(program("hadolint"), DEPLOY / "Dockerfile") == ""


def test_the_image_serves_without_compiling_or_writing_and_plans_alike_on_an_old_cpu(folder):
    variables = build(folder) | {"TMPDIR": str(folder), "ROUTEKILN_HEALTH_LISTEN": "127.0.0.1:0"}
    variables["ROUTEKILN_HTTP_LISTEN"] = "127.0.0.1:0"
    confined = {"env": variables, "cwd": "/", **NOBODY}
    probe = json.loads(dict(instructions(folder))["HEALTHCHECK"].partition("CMD")[2])
    oldest = {"x86_64": "Nehalem", "aarch64": "cortex-a53"}[platform.machine()]
    emulated = [program(f"qemu-{platform.machine()}"), "-cpu", oldest]
    emulated += [str(folder / "routekiln/bin" / name) for name in ("python", "routekiln")]
    plans = []
    for command in (["routekiln"], emulated):
        with serving(command=command, **confined) as server, Client(server.address) as client:
            port = server.logged(r"Health is also on [\d.]+:(\d+)")[1]
            answer = output_of(*(word.replace("50052", port) for word in probe), **confined)
            assert answer == "SERVING\n"
            plans.append(client.optimize(scattered(60), max_iterations=2000, seed=1).plan)
            assert "ompil" not in server.log
    check_plan(scattered(60), plans[0])
    assert plans[0] == plans[1]
