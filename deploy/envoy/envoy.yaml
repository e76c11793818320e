# Spreads calls over the replicas: those in gRPC, and those in HTTP and JSON.
admin:
  address:
    socket_address: {address: 127.0.0.1, port_value: 9901}

overload_manager:
  resource_monitors:
    - name: envoy.resource_monitors.global_downstream_max_connections
      typed_config:
        "@type": type.googleapis.com/envoy.extensions.resource_monitors.downstream_connections.v3.DownstreamConnectionsConfig
        max_active_downstream_connections: 10000

static_resources:
  listeners:
    - address:
        socket_address: {address: 0.0.0.0, port_value: 8080}
      filter_chains:
        - filters:
            - name: envoy.filters.network.http_connection_manager
              typed_config:
                "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
                stat_prefix: routekiln
                # Optimize is silent until its time limit.
                stream_idle_timeout: 0s
                request_headers_timeout: 10s
                request_timeout: 120s
                http2_protocol_options:
                  # A wide window would queue stale plans for a slow reader.
                  initial_stream_window_size: 1048576
                  # A caller that vanishes must not keep its cores.
                  connection_keepalive: {interval: 30s, timeout: 30s}
                route_config:
                  virtual_hosts:
                    - name: routekiln
                      domains: ["*"]
                      routes:
                        - match: {prefix: /, grpc: {}}
                          # A larger request passes too, but only its caller can send it again.
                          request_body_buffer_limit: 134217728
                          route:
                            cluster: routekiln
                            # The default would cut streams at 15 s.
                            timeout: 0s
                            retry_policy: &retry
                              retry_on: unavailable,retriable-status-codes,connect-failure,refused-stream,reset-before-request
                              retriable_status_codes: [503]
                              num_retries: 3
                              retry_host_predicate:
                                - name: envoy.retry_host_predicates.previous_hosts
                                  typed_config:
                                    "@type": type.googleapis.com/envoy.extensions.retry.host.previous_hosts.v3.PreviousHostsPredicate
                              host_selection_retry_max_attempts: 8
                        - match: {prefix: /}
                          request_body_buffer_limit: 134217728
                          route: {cluster: routekiln-http, timeout: 0s, retry_policy: *retry}
                http_filters:
                  - name: envoy.filters.http.router
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router

  clusters:
    - name: routekiln
      # This name has an address for each replica.
      cluster_type: &by_name
        name: envoy.cluster.dns
        typed_config:
          "@type": type.googleapis.com/envoy.extensions.clusters.dns.v3.DnsCluster
          dns_lookup_family: V4_PREFERRED
          dns_refresh_rate: 2s
      load_assignment:
        cluster_name: routekiln
        endpoints:
          - lb_endpoints:
              - endpoint:
                  address:
                    socket_address: {address: routekiln-replicas, port_value: 50051}
      connect_timeout: 2s
      # A replica that is leaving is still healthy for a while, and must get no more calls.
      ignore_health_on_host_removal: true
      # A change of health must count at once.
      common_lb_config: &at_once {update_merge_window: 0s}
      load_balancing_policy: &least_busy
        policies:
          - typed_extension_config:
              name: envoy.load_balancing_policies.least_request
              typed_config:
                "@type": type.googleapis.com/envoy.extensions.load_balancing_policies.least_request.v3.LeastRequest
                selection_method: FULL_SCAN
      circuit_breakers:
        thresholds: [{max_retries: 1024}]
      health_checks:
        - grpc_health_check: {}
          interval: 1s
          no_traffic_interval: 1s
          timeout: 3s
          healthy_threshold: 1
          unhealthy_threshold: 2
      typed_extension_protocol_options:
        envoy.extensions.upstreams.http.v3.HttpProtocolOptions:
          "@type": type.googleapis.com/envoy.extensions.upstreams.http.v3.HttpProtocolOptions
          explicit_http_config:
            http2_protocol_options:
              initial_stream_window_size: 1048576
              # A replica that vanishes must not hang its callers.
              connection_keepalive: {interval: 10s, timeout: 10s}

    - name: routekiln-http
      cluster_type: *by_name
      load_assignment:
        cluster_name: routekiln-http
        endpoints:
          - lb_endpoints:
              - endpoint:
                  address:
                    socket_address: {address: routekiln-replicas, port_value: 8080}
      connect_timeout: 2s
      ignore_health_on_host_removal: true
      common_lb_config: *at_once
      load_balancing_policy: *least_busy
      circuit_breakers:
        thresholds: [{max_retries: 1024}]
      health_checks:
        - http_health_check: {path: /health}
          interval: 1s
          no_traffic_interval: 1s
          timeout: 3s
          healthy_threshold: 1
          unhealthy_threshold: 2
      upstream_connection_options:
        tcp_keepalive: {keepalive_time: 10, keepalive_interval: 5, keepalive_probes: 2}
