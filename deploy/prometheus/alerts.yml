groups:
  - name: routekiln
    rules:
      - alert: RoutekilnDown
        expr: absent(routekiln_ready == 1)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No replica takes calls.
          description: Read the replicas' logs. A bad setting is named at the start.

      - alert: RoutekilnReplicaDown
        expr: up{job="routekiln"} == 0 or routekiln_ready == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: A replica is unreachable, or does not become ready.
          description: Read its log.

      # A dead replica drops out of DNS, and takes its `up` with it. So they are counted.
      - alert: RoutekilnReplicasMissing
        expr: count(routekiln_ready == 1) < 2
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Fewer than two replicas take calls.
          description: Find out why the others have gone.

      - alert: RoutekilnFailing
        expr: sum(increase(routekiln_refusals_total{cause=~"failure|out_of_memory"}[10m])) > 0
        labels: {severity: critical}
        annotations:
          summary: Calls have failed in the server.
          description: Find the records of level error in the log.

      - alert: RoutekilnOverloaded
        expr: |
          sum(rate(routekiln_refusals_total{cause=~"overloaded|queue_timeout"}[5m]))
            / sum(rate(grpc_server_started_total{job="routekiln"}[5m])) > 0.05
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Over 5% of calls find a replica full.
          description: Add replicas or cores.

      - alert: RoutekilnSlowFirstPlan
        expr: |
          histogram_quantile(0.9, sum by (le) (rate(routekiln_first_incumbent_seconds_bucket[10m])))
            > 5
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: One solve in ten waits over 5 s for its first plan.
          description: Add replicas if solves are queued. Else look at the size of problems.

      - alert: RoutekilnManyUnassigned
        expr: |
          sum(rate(routekiln_unassigned_orders_total[30m]))
            / sum(rate(routekiln_solve_orders_sum[30m])) > 0.1
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: Over 10% of orders are left unassigned.
          description: Read the reasons in a recent plan.

      - alert: RoutekilnRejectingTokens
        expr: sum(rate(routekiln_refusals_total{cause="unauthenticated"}[5m])) > 0.1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Calls keep coming without a valid token.
          description: Check whether a caller has missed a change of tokens.
