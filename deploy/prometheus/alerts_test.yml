# promtool test rules alerts_test.yml
# Each alert is quiet while things are nearly wrong, and fires once they are.
rule_files: [alerts.yml]

tests:
  - interval: 1m
    input_series:
      - {series: 'routekiln_ready{instance="a"}', values: 1x10 0x10}
      - {series: 'routekiln_ready{instance="b"}', values: 0x20}
    alert_rule_test:
      - {alertname: RoutekilnDown, eval_time: 10m}
      - alertname: RoutekilnDown
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: No replica takes calls.
              description: Read the replicas' logs. A bad setting is named at the start.

  - interval: 1m
    input_series:
      - {series: 'up{job="routekiln",instance="a"}', values: 1 0 0 0 1x6 0x10}
    alert_rule_test:
      - {alertname: RoutekilnReplicaDown, eval_time: 4m}
      - alertname: RoutekilnReplicaDown
        eval_time: 18m
        exp_alerts:
          - exp_labels: {severity: warning, job: routekiln, instance: a}
            exp_annotations:
              summary: A replica is unreachable, or does not become ready.
              description: Read its log.

  - interval: 1m
    input_series:
      - {series: 'routekiln_ready{instance="a"}', values: 1x20}
      - {series: 'routekiln_ready{instance="b"}', values: 1x8 stale}
    alert_rule_test:
      - {alertname: RoutekilnReplicasMissing, eval_time: 12m}
      - alertname: RoutekilnReplicasMissing
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: Fewer than two replicas take calls.
              description: Find out why the others have gone.

  - interval: 1m
    input_series:
      - {series: 'routekiln_refusals_total{cause="invalid"}', values: 0+5x20}
      - {series: 'routekiln_refusals_total{cause="failure"}', values: 0x10 1x10}
    alert_rule_test:
      - {alertname: RoutekilnFailing, eval_time: 10m}
      - alertname: RoutekilnFailing
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: Calls have failed in the server.
              description: Find the records of level error in the log.

  - interval: 1m
    input_series:
      - {series: 'grpc_server_started_total{job="routekiln"}', values: 0+100x60}
      - {series: 'routekiln_refusals_total{cause="overloaded"}', values: 0+4x30 130+10x29}
    alert_rule_test:
      - {alertname: RoutekilnOverloaded, eval_time: 30m}
      - alertname: RoutekilnOverloaded
        eval_time: 50m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: Over 5% of calls find a replica full.
              description: Add replicas or cores.

  - interval: 1m
    input_series:
      - {series: 'routekiln_first_incumbent_seconds_bucket{le="5"}', values: 0+95x30 2900+50x39}
      - {series: 'routekiln_first_incumbent_seconds_bucket{le="10"}', values: 0+100x70}
      - {series: 'routekiln_first_incumbent_seconds_bucket{le="+Inf"}', values: 0+100x70}
    alert_rule_test:
      - {alertname: RoutekilnSlowFirstPlan, eval_time: 30m}
      - alertname: RoutekilnSlowFirstPlan
        eval_time: 60m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: One solve in ten waits over 5 s for its first plan.
              description: Add replicas if solves are queued. Else look at the size of problems.

  - interval: 1m
    input_series:
      - {series: 'routekiln_solve_orders_sum', values: 0+100x130}
      - {series: 'routekiln_unassigned_orders_total', values: 0+9x60 560+20x69}
    alert_rule_test:
      - {alertname: RoutekilnManyUnassigned, eval_time: 60m}
      - alertname: RoutekilnManyUnassigned
        eval_time: 120m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: Over 10% of orders are left unassigned.
              description: Read the reasons in a recent plan.

  - interval: 1m
    input_series:
      - {series: 'routekiln_refusals_total{cause="unauthenticated"}', values: 0+5x20 120+20x29}
    alert_rule_test:
      - {alertname: RoutekilnRejectingTokens, eval_time: 20m}
      - alertname: RoutekilnRejectingTokens
        eval_time: 40m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: Calls keep coming without a valid token.
              description: Check whether a caller has missed a change of tokens.

  - interval: 1m
    input_series:
      - {series: 'routekiln_database_down', values: 0x5 1x20}
    alert_rule_test:
      - {alertname: RoutekilnDatabaseDown, eval_time: 6m}
      - alertname: RoutekilnDatabaseDown
        eval_time: 9m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: A replica cannot reach the database of jobs.
              description: Its log names the cause.

  - interval: 1m
    input_series:
      - {series: 'routekiln_jobs{state="queued"}', values: 0x5 900x30}
    alert_rule_test:
      - {alertname: RoutekilnJobQueueLong, eval_time: 15m}
      - alertname: RoutekilnJobQueueLong
        eval_time: 23m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: Over 500 jobs are queued.
              description: Add replicas.

  - interval: 1m
    input_series:
      - {series: 'routekiln_job_queue_age_seconds', values: 0+60x30}
    alert_rule_test:
      - {alertname: RoutekilnJobWaiting, eval_time: 17m}
      - alertname: RoutekilnJobWaiting
        eval_time: 23m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: A job has been queued for over 15 minutes.
              description: Add replicas. Jobs only get the cores that solves leave.

  - interval: 1m
    input_series:
      - {series: 'routekiln_job_takeovers_total', values: 0x15 0+1x15}
    alert_rule_test:
      - {alertname: RoutekilnJobTakeovers, eval_time: 16m}
      - alertname: RoutekilnJobTakeovers
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: Servers keep dying with jobs.
              description: Look for replicas that run out of memory.

  - interval: 1m
    input_series:
      - {series: 'routekiln_jobs_ended_total{state="failed"}', values: 0x10 1x10}
    alert_rule_test:
      - {alertname: RoutekilnJobFailed, eval_time: 10m}
      - alertname: RoutekilnJobFailed
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: A job has failed.
              description: List the failed jobs, and read their errors.
