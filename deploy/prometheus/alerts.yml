groups:
  - name: proxbundle
    rules:
      - alert: ProxbundleSessionStalled
        # Set this above your slowest healthy round.
        expr: proxbundle_longest_open_round_seconds > 3600
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: A round has been open for over an hour. The live page shows what it waits for.

      - alert: ProxbundleNoWorkers
        # An abandoned session leaves memory, and with it the gauge above.
        expr: >
          proxbundle_running_sessions > 0 and proxbundle_workers == 0
          and increase(proxbundle_rounds_total[15m]) == 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: A session is running, but no worker is connected and no round ends.

      - alert: ProxbundleStoreFailing
        expr: proxbundle_store_failing == 1 or increase(proxbundle_store_failures_total[5m]) > 0
        labels: {severity: critical}
        annotations:
          summary: Writes to the store fail, so answers are refused. Check the disk.

      - alert: ProxbundleDown
        expr: up{job="proxbundle"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: The server does not answer Prometheus.
