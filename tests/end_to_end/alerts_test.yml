# For `promtool test rules`.
rule_files: [../../deploy/prometheus/alerts.yml]
tests:
  - interval: 1m
    input_series:
      - {series: 'proxbundle_longest_open_round_seconds{job="proxbundle"}', values: 0+60x90}
      - {series: 'proxbundle_store_failing{job="proxbundle"}', values: 0x10 1x10 0x70}
      - {series: 'proxbundle_store_failures_total{job="proxbundle"}', values: 0x10 1x30 2x50}
      - {series: 'proxbundle_longest_unserved_seconds{job="proxbundle"}', values: 0x40 0+60x50}
      - {series: 'proxbundle_blocked_sessions{job="proxbundle"}', values: 0x70 1x20}
      - {series: 'up{job="proxbundle"}', values: 1x80 0x10}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 9m, exp_samples: []}
      - {expr: ALERTS, eval_time: 35m, exp_samples: []}
      - expr: &firing count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples: [{labels: '{alertname="ProxbundleStoreFailing"}', value: 1}]
      # A failure between two scrapes.
      - expr: *firing
        eval_time: 44m
        exp_samples: [{labels: '{alertname="ProxbundleStoreFailing"}', value: 1}]
      - expr: *firing
        eval_time: 88m
        exp_samples:
          - {labels: '{alertname="ProxbundleDown"}', value: 1}
          - {labels: '{alertname="ProxbundleNoWorkers"}', value: 1}
          - {labels: '{alertname="ProxbundleSessionBlocked"}', value: 1}
          - {labels: '{alertname="ProxbundleSessionStalled"}', value: 1}
  - interval: 1m
    input_series:
      - {series: 'proxbundle_store_bytes{instance="roomy"}', values: 100x60}
      - {series: 'proxbundle_store_free_bytes{instance="roomy"}', values: 900x60}
      - {series: 'proxbundle_store_bytes{instance="tight"}', values: 900x60}
      - {series: 'proxbundle_store_free_bytes{instance="tight"}', values: 100x60}
      - {series: 'proxbundle_store_bytes{instance="growing"}', values: 100+1x60}
      - {series: 'proxbundle_store_free_bytes{instance="growing"}', values: 900-1x60}
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertname="ProxbundleStoreNearlyFull", alertstate="firing"})
        eval_time: 50m
        exp_samples:
          - {labels: '{instance="growing"}', value: 1}
          - {labels: '{instance="tight"}', value: 1}
