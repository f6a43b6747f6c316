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
        expr: proxbundle_longest_unserved_seconds > 900
        labels: {severity: warning}
        annotations:
          summary: A running session has had no worker for 15 minutes. Start workers, or cancel it.

      - alert: ProxbundleSessionBlocked
        expr: proxbundle_blocked_sessions > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: A session lacks memory, disk space or quota. The live page shows which.

      - alert: ProxbundleStoreNearlyFull
        # The store has four fifths of the space that it can get, or will have all of it in a day.
        expr: >
          proxbundle_store_bytes > 4 * proxbundle_store_free_bytes
          or predict_linear(proxbundle_store_free_bytes[6h], 86400) < 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: The store is running out of disk. Delete sessions, or set --retain-seconds.

      - alert: ProxbundleStoreFailing
        expr: proxbundle_store_failing == 1 or increase(proxbundle_store_failures_total[5m]) > 0
        labels: {severity: critical}
        annotations:
          summary: Writes to the store fail, so workers wait. Check the disk.

      - alert: ProxbundleDown
        expr: up{job="proxbundle"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: The server does not answer Prometheus.
