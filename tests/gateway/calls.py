"""Calls over HTTP."""

import json

import urllib3
from google.protobuf.json_format import MessageToDict
from google.protobuf.message import Message

SERVICE = "/routekiln.v1.RoutingService"


def post(server, method, body, **options):
    """`method` is a call's name, or else a path."""
    body = MessageToDict(body) if isinstance(body, Message) else body
    body = json.dumps(body) if isinstance(body, dict) else body
    path = method if method.startswith("/") else f"{SERVICE}/{method}"
    return urllib3.PoolManager(retries=False).request(
        "POST", server.url + path, body=body, **options
    )


def answer(server, method, body, **options):
    response = post(server, method, body, **options)
    assert response.status == 200, response.data
    return response.json()
