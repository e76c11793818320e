import json
from urllib.parse import urlsplit

import kubernetes_validate
import pytest
import yaml

from routekiln.server.settings import Limits, Load, read_settings
from tests.deploy.envoy import DEPLOY
from tests.processes import output_of, program

DNS_SECONDS = 30


@pytest.fixture(scope="module")
def manifests():
    built = yaml.safe_load_all(output_of(program("kustomize"), "build", DEPLOY))
    return {(each["kind"], each["metadata"]["name"]): each for each in built}


def replicas_name():
    config = yaml.safe_load((DEPLOY / "envoy/envoy.yaml").read_text())
    cluster, _ = config["static_resources"]["clusters"]
    endpoint = cluster["load_assignment"]["endpoints"][0]["lb_endpoints"][0]["endpoint"]
    return endpoint["address"]["socket_address"]["address"]


def test_the_manifests_pass_schema_validation(manifests):
    for manifest in manifests.values():
        assert kubernetes_validate.validate(manifest, "1.32", strict=True)


def test_the_manifests_fit_envoy_and_the_server(manifests):
    assert manifests["Service", replicas_name()]["spec"]["clusterIP"] == "None"
    (config,) = (each for (kind, _), each in manifests.items() if kind == "ConfigMap")
    needed = {path.name for path in (DEPLOY / "envoy").glob("*.*")}
    assert set(config["data"]) == needed
    pod = manifests["Deployment", "routekiln"]["spec"]["template"]["spec"]
    pause = pod["containers"][0]["lifecycle"]["preStop"]["sleep"]["seconds"]
    assert pod["terminationGracePeriodSeconds"] > pause + Load().grace_seconds + 5
    assert min(pause, manifests["Deployment", "routekiln"]["spec"]["minReadySeconds"]) > DNS_SECONDS
    envoy = manifests["Deployment", "routekiln-envoy"]["spec"]["template"]["spec"]
    assert envoy["terminationGracePeriodSeconds"] > Limits().max_time_limit
    variables = {each["name"]: each.get("value", "") for each in pod["containers"][0]["env"]}
    assert read_settings({}, variables).listening.token_file
    assert ("Service", urlsplit(read_settings({}, variables).jobs.database).hostname) in manifests


def test_compose_reads_its_file_and_publishes_on_loopback_alone():
    command = program("docker-compose"), "--file", DEPLOY / "compose.yaml"
    services = json.loads(output_of(*command, "config", "--format", "json"))["services"]
    assert services[replicas_name()]["deploy"]["replicas"] == 2
    assert (
        urlsplit(services[replicas_name()]["environment"]["ROUTEKILN_DATABASE"]).hostname
        in services
    )
    ports = [port for each in services.values() for port in each.get("ports", [])]
    assert {port["host_ip"] for port in ports} == {"127.0.0.1"}
    mounts = [mount for each in services.values() for mount in each.get("volumes", [])]
    assert all((DEPLOY / each["source"]).is_dir() for each in mounts if each["type"] == "bind")
