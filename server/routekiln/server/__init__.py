"""The gRPC service. Internal: run it with `routekiln serve` or `Client.embedded()`."""
