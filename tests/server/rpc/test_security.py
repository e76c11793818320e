import asyncio

import grpc
import pytest
import trustme
import urllib3
from grpc_health.v1 import health_pb2, health_pb2_grpc

from routekiln.client import AsyncClient, Client, InputError, ServerError
from routekiln.server import methods
from routekiln.server.rpc.security import exposure
from routekiln.server.settings import SettingsError, read_settings
from routekiln.server.tokens import read_tokens
from tests.problems import home, on_a_line, scattered
from tests.processes import eventually, run, serving
from tests.samples import SAMPLES

PATHS = [*methods.PATHS]
PATHS += ["/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo"]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, ours = tmp_path_factory.mktemp("secrets"), trustme.CA()
    ours.cert_pem.write_to_path(folder / "ca")
    for name, authority in (("server", ours), ("client", ours), ("stranger", trustme.CA())):
        issued = authority.issue_cert("127.0.0.1")
        issued.cert_chain_pems[0].write_to_path(folder / name)
        issued.private_key_pem.write_to_path(folder / f"{name}.key")
    (folder / "tokens").write_text("# in use\nfirst-token\n\nsecond-token\n")
    return folder


@pytest.fixture(scope="module")
def guarded(files):
    with serving(
        *("--tls-cert", files / "server", "--tls-key", files / "server.key"),
        *("--tls-client-ca", files / "ca", "--token-file", files / "tokens"),
        *("--health-listen", "127.0.0.1:0", "--http-listen", "127.0.0.1:0"),
    ) as server:
        yield server


def keys(files):
    return {
        "ca_file": files / "ca",
        "cert_file": files / "client",
        "key_file": files / "client.key",
    }


def channel_of(server, files, who):
    if who == "plain":
        return grpc.insecure_channel(server.address)
    pair = [(files / name).read_bytes() for name in (f"{who}.key", who)] if who else []
    credentials = grpc.ssl_channel_credentials((files / "ca").read_bytes(), *pair)
    return grpc.secure_channel(server.address, credentials)


def code_of(channel, path, authorization):
    metadata = [("authorization", authorization)] if authorization else []
    with pytest.raises(grpc.RpcError) as error:
        list(channel.unary_stream(path)(b"", metadata=metadata, timeout=30))
    return error.value.code()


@pytest.mark.parametrize("path", PATHS)
def test_a_wrong_or_missing_token_is_refused(guarded, files, path):
    with channel_of(guarded, files, "client") as channel:
        for wrong in (None, "Bearer", "Bearer first-toke", "Bearer first-token1", "first-token"):
            assert code_of(channel, path, wrong) == grpc.StatusCode.UNAUTHENTICATED


@pytest.mark.parametrize("who", ["plain", None, "stranger"])
def test_a_wrong_or_missing_certificate_is_refused(guarded, files, who):
    with channel_of(guarded, files, who) as channel:
        codes = {code_of(channel, path, "Bearer first-token") for path in PATHS}
    assert codes == {grpc.StatusCode.UNAVAILABLE}


def test_both_clients_get_in_with_either_token(guarded, files):
    async def call():
        async with AsyncClient(guarded.address, token="second-token", **keys(files)) as twin:
            plan = (await twin.optimize(scattered(3), max_iterations=9)).plan
            return await twin.evaluate(scattered(3), plan)

    with Client(guarded.address, token="first-token", **keys(files)) as client:
        plan = list(client.solve(scattered(3), max_iterations=9))[-1].plan
        assert client.evaluate(scattered(3), plan).plan.summary.cost == plan.summary.cost
    assert asyncio.run(call()).plan.routes


def test_the_command_gets_in_and_says_why_if_it_does_not(guarded, files):
    solve = "solve", SAMPLES / "capacity.vrp", "--iterations", 99, "--server", guarded.address
    tls = (
        "--tls-ca",
        files / "ca",
        "--tls-cert",
        files / "client",
        "--tls-key",
        files / "client.key",
    )
    assert run(*solve, *tls, "--token-file", files / "tokens").returncode == 0
    refused = run(*solve, *tls)
    assert (refused.returncode, "token is missing" in refused.stderr) == (3, True)


def test_a_server_that_is_not_trusted_gets_no_call(guarded, files):
    distrust = keys(files) | {"ca_file": files / "stranger"}
    with Client(guarded.address, **distrust) as client, pytest.raises(ServerError, match="TLS"):
        client._is_serving()


def test_health_needs_no_token_and_on_its_own_port_no_certificate(guarded, files):
    with Client(guarded.address, **keys(files)) as client:
        assert client.is_ready()
    with grpc.insecure_channel(guarded.logged(r"also on ([\d.:]+)\.")[1]) as channel:
        answer = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest())
        assert answer.status == health_pb2.HealthCheckResponse.SERVING
        assert code_of(channel, PATHS[0], "Bearer first-token") == grpc.StatusCode.UNIMPLEMENTED


def test_the_log_has_the_callers_request_id_and_none_of_its_secrets(guarded, files):
    with Client(guarded.address, token="first-token", **keys(files)) as client:
        result = client.optimize(on_a_line({"Mill Lane 9": 1}), max_iterations=9)
        with pytest.raises(InputError, match="Mill Lane"):
            client.optimize(on_a_line({}, [home("Mill Lane 9")]))
    eventually(lambda: "INVALID_ARGUMENT" in guarded.log)
    (line,) = (each for each in guarded.records if each.get("request_id") == result.request_id)
    assert (line["method"], line["code"], line["orders"]) == ("Optimize", "OK", 1)
    assert [secret for secret in ("Mill", "-token") if secret in guarded.log] == []


@pytest.mark.parametrize(("given", "kept"), [("order-run.7", True), ('x" y', False)])
def test_a_callers_own_request_id_is_kept_if_it_is_plain(server, given, kept):
    with grpc.insecure_channel(server.address) as channel, pytest.raises(grpc.RpcError) as error:
        channel.unary_unary(PATHS[1])(b"", metadata=[("x-request-id", given)])
    assert (dict(error.value.trailing_metadata())["x-request-id"] == given) == kept


@pytest.mark.parametrize(
    ("flags", "lacks"),
    [
        ({}, None),
        ({"listen": "[::1]:1"}, None),
        ({"listen": "0.0.0.0:1"}, "no TLS (--tls-cert) and no authentication"),
        ({"listen": "[::]:1", "tls_cert": "a"}, "has no authentication"),
        ({"listen": "planner:1", "token_file": "a"}, "has no TLS"),
        ({"listen": "0.0.0.0:1", "tls_cert": "a", "tls_client_ca": "b"}, None),
    ],
)
def test_listening_publicly_without_protection_earns_a_warning(flags, lacks):
    warning = exposure(listening := read_settings(flags, {}).listening, listening.listen)
    assert lacks in warning if lacks else warning is None


def test_a_key_of_another_certificate_stops_the_start(files):
    done = run("serve", "--tls-cert", files / "server", "--tls-key", files / "client.key")
    assert (done.returncode, "not a certificate and its key" in done.stderr) == (2, True)


def test_a_token_file_may_come_from_windows_but_may_not_be_empty(tmp_path):
    (tmp_path / "tokens").write_text(" abc \r\n", "utf-16")
    assert read_tokens(tmp_path / "tokens") == ["abc"]
    (tmp_path / "tokens").write_text("# none yet\n")
    with pytest.raises(SettingsError, match="holds no token"):
        read_tokens(tmp_path / "tokens")


def test_http_has_the_same_certificates_and_tokens(guarded, files):
    def status(path, token=None, who="client", verb="POST"):
        pair = {"cert_file": str(files / who), "key_file": str(files / f"{who}.key")} if who else {}
        with urllib3.PoolManager(ca_certs=str(files / "ca"), retries=False, **pair) as pool:
            headers = {"authorization": f"Bearer {token}"} if token else {}
            return pool.request(verb, guarded.url + path, headers=headers).status

    assert {status(path, token) for path in [*PATHS, "/"] for token in (None, "first")} == {401}
    assert {status(path, "second-token") for path in [*PATHS[:5], "/"]} == {400}
    assert [status(path, verb="GET") for path in ("/health", "/openapi.json")] == [200, 401]
    for who in ("stranger", None):
        with pytest.raises(urllib3.exceptions.HTTPError):
            status("/health", who=who, verb="GET")
