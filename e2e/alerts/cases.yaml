# For `promtool test rules`, beside the chart's rules as rendered by hack/alerts-test.sh.
rule_files: [rules.yaml]
tests:
  - name: a healthy leader raises nothing, whatever its standby has queued
    interval: 1m
    input_series:
      - {series: 'rolewright_leader{job="r",pod="a"}', values: 1x30}
      - {series: 'rolewright_leader{job="r",pod="b"}', values: 0x30}
      - {series: 'rolewright_queue_depth{job="r",pod="a",queue="revocations"}', values: 0x27 9 9 9}
      - {series: 'rolewright_queue_depth{job="r",pod="a",queue="status"}', values: 50x30}
      - {series: 'rolewright_queue_depth{job="r",pod="b",queue="revocations"}', values: 3x30}
      - {series: 'rolewright_resources_not_ready{job="r",pod="a",kind="AppRole"}', values: 0x30}
      - {series: 'rolewright_resources_not_ready{job="r",pod="b",kind="AppRole"}', values: 1x30}
      - {series: 'rolewright_next_expiry_timestamp_seconds{job="r",pod="a"}', values: 0x30}
      - {series: 'rolewright_next_expiry_timestamp_seconds{job="r",pod="b"}', values: 60x30}
      - {series: 'rolewright_watch_staleness_seconds{job="r",pod="a",kind="AppRole"}', values: 25x30}
      - {series: 'rolewright_errors_total{job="r",pod="a",kind="Role",verb="create"}', values: 0x27 1 1 1}
      - {series: 'rolewright_repairs_total{job="r",pod="a",kind="Role"}', values: 2x30}
      - {series: 'rolewright_disowned_bindings{job="r",pod="a"}', values: 0x30}
      - {series: 'rolewright_policy_missing{job="r",pod="a",policy="requests"}', values: 0x27 1 1 1}
      - {series: 'rolewright_users_with_residual_access{job="r",pod="a",status="True"}', values: 0x30}
      - {series: 'rolewright_users_with_residual_access{job="r",pod="b",status="True"}', values: 1x30}
      - {series: 'rolewright_requests{job="r",pod="a",phase="Pending"}', values: 0x30}
      - {series: 'rolewright_requests{job="r",pod="a",phase="Active"}', values: 3x30}
      - {series: 'rolewright_requests{job="r",pod="b",phase="Pending"}', values: 1x30}
      - {series: 'rolewright_last_break_glass_timestamp_seconds{job="r",pod="a"}', values: 0x30}
      - {series: 'rolewright_last_break_glass_timestamp_seconds{job="r",pod="b"}', values: 0x28 1700 1700}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 5m, exp_samples: []}
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 30m, exp_samples: []}

  - name: a leader in trouble raises each of its alerts
    interval: 1m
    input_series:
      - {series: 'rolewright_leader{job="r",pod="a"}', values: 1x30}
      - {series: 'rolewright_queue_depth{job="r",pod="a",queue="revocations"}', values: 1x30}
      - {series: 'rolewright_resources_not_ready{job="r",pod="a",kind="AppRole"}', values: 1x30}
      - {series: 'rolewright_next_expiry_timestamp_seconds{job="r",pod="a"}', values: 600x30}
      - {series: 'rolewright_watch_staleness_seconds{job="r",pod="a",kind="AppRole"}', values: 0+60x30}
      - {series: 'rolewright_errors_total{job="r",pod="a",kind="Role",verb="create"}', values: 0+1x30}
      - {series: 'rolewright_repairs_total{job="r",pod="a",kind="Role"}', values: 0x27 1 1 1}
      - {series: 'rolewright_disowned_bindings{job="r",pod="a"}', values: 1x30}
      - {series: 'rolewright_policy_missing{job="r",pod="a",policy="requests"}', values: 1x30}
      - {series: 'rolewright_users_with_residual_access{job="r",pod="a",status="Unknown"}', values: 2x30}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 30m
        exp_samples:
          - {labels: '{alertname="RolewrightRevocationsStuck"}', value: 1}
          - {labels: '{alertname="RolewrightExpiryOverdue"}', value: 1}
          - {labels: '{alertname="RolewrightPolicyMissing"}', value: 1}
          - {labels: '{alertname="RolewrightResidualAccess"}', value: 1}
          - {labels: '{alertname="RolewrightWatchStale"}', value: 1}
          - {labels: '{alertname="RolewrightCallsFailing"}', value: 1}
          - {labels: '{alertname="RolewrightResourcesNotReady"}', value: 1}
          - {labels: '{alertname="RolewrightBindingDisowned"}', value: 1}
          - {labels: '{alertname="RolewrightDriftRepaired"}', value: 1}

  - name: no leader is an alert, with a standby and then with no replica at all
    interval: 1m
    input_series:
      - {series: 'rolewright_leader{job="r",pod="b"}', values: 0x10}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 10m
        exp_samples: [{labels: '{alertname="RolewrightNoLeader"}', value: 1}]
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 30m
        exp_samples: [{labels: '{alertname="RolewrightNoLeader"}', value: 1}]

  - name: a request is an alert from a minute after it is made until it is answered
    interval: 1m
    input_series:
      - {series: 'rolewright_leader{job="r",pod="a"}', values: 1x10}
      - {series: 'rolewright_requests{job="r",pod="a",phase="Pending"}', values: 0 0 2 2 2 0x5}
    alert_rule_test:
      - {alertname: RolewrightRequestWaiting, eval_time: 2m, exp_alerts: []}
      - alertname: RolewrightRequestWaiting
        eval_time: 3m
        exp_alerts:
          - exp_labels: {job: r, pod: a, phase: Pending, severity: info}
            exp_annotations:
              summary: Someone is waiting for access to be approved
              description: "Pending requests: 2. `rolewright requests` shows who asks for what."
      - {alertname: RolewrightRequestWaiting, eval_time: 5m, exp_alerts: []}

  - name: break-glass is an alert at once and for 15 minutes, also across a change of leader
    interval: 1m
    input_series:
      - {series: 'rolewright_leader{job="r",pod="a"}', values: 1x9 0x20}
      - {series: 'rolewright_leader{job="r",pod="b"}', values: 0x9 1x20}
      - {series: 'rolewright_last_break_glass_timestamp_seconds{job="r",pod="a"}', values: 0x4 290x25}
      - {series: 'rolewright_last_break_glass_timestamp_seconds{job="r",pod="b"}', values: 0x4 290x25}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 4m, exp_samples: []}
      - expr: &firing count by (alertname, pod) (ALERTS{alertstate="firing"})
        eval_time: 5m
        exp_samples: [{labels: '{alertname="RolewrightBreakGlassUsed",pod="a"}', value: 1}]
      - expr: *firing
        eval_time: 19m
        exp_samples: [{labels: '{alertname="RolewrightBreakGlassUsed",pod="b"}', value: 1}]
      - {expr: ALERTS, eval_time: 20m, exp_samples: []}
