"""Lists the metrics that a running server offers."""

from prometheus_client.parser import text_string_to_metric_families

# The values of other labels depend on the calls so far, or on versions.
_FIXED_LABELS = ("cause", "stop_reason")


def metrics_surface(server):
    for family in text_string_to_metric_families(server.metrics_text()):
        # These are the Prometheus library's own.
        if family.name.startswith(("process_", "python_")) or family.name.endswith("_created"):
            continue
        name = f"metric {family.name}" + "_total" * (family.type == "counter")
        yield name, [family.type]
        for sample in family.samples:
            for label, value in sample.labels.items():
                yield f"{name} {label}", ["label"]
                if label in _FIXED_LABELS:
                    yield f"{name} {label} {value}", ["value"]
