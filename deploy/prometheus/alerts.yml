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

      - alert: RoutekilnDatabaseDown
        expr: max(routekiln_database_down) == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: A replica cannot reach the database of jobs.
          description: Its log names the cause.

      - alert: RoutekilnJobQueueLong
        expr: max(routekiln_jobs{state="queued"}) > 500
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Over 500 jobs are queued.
          description: Add replicas.

      - alert: RoutekilnJobWaiting
        expr: max(routekiln_job_queue_age_seconds) > 900
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: A job has been queued for over 15 minutes.
          description: Add replicas. Jobs only get the cores that solves leave.

      - alert: RoutekilnJobTakeovers
        expr: sum(increase(routekiln_job_takeovers_total[15m])) > 3
        labels: {severity: warning}
        annotations:
          summary: Servers keep dying with jobs.
          description: Look for replicas that run out of memory.

      - alert: RoutekilnJobFailed
        expr: sum(increase(routekiln_jobs_ended_total{state="failed"}[10m])) > 0
        labels: {severity: warning}
        annotations:
          summary: A job has failed.
          description: List the failed jobs, and read their errors.
