"""The contract's calls, by their names, which are unique across its services."""

from routekiln.v1 import jobs_pb2, service_pb2

SERVICES = [
    service_pb2.DESCRIPTOR.services_by_name["RoutingService"],
    jobs_pb2.DESCRIPTOR.services_by_name["JobService"],
]
METHODS = {method.name: method for service in SERVICES for method in service.methods}
PATHS = {f"/{at.containing_service.full_name}/{name}": name for name, at in METHODS.items()}
OTHER_METHOD = "other"
