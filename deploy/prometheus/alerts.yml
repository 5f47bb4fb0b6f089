# docs/service/monitoring.md says what to do on each. Every HTTP process gives the same series, hence `max`.
groups:
  - name: hotmill
    rules:
      # An idle mill publishes nothing, so it is the wait that counts and not the schedule's age.
      - alert: HotmillScheduleStale
        expr: max by (mill) (hotmill_overdue_seconds) > 30
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: "Mill {{ $labels.mill }} has waited {{ $value | humanizeDuration }} for a schedule."

      - alert: HotmillBacklogGrowing
        expr: max by (mill) (hotmill_backlog_events > 20 and deriv(hotmill_backlog_events[5m]) > 0)
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "Mill {{ $labels.mill }} has {{ $value }} events waiting, and rising."

      # The mean, since a quantile is only as fine as the buckets and solve_ms may lie anywhere among them.
      - alert: HotmillSolvesSlow
        expr: |
          max by (mill) (
            rate(hotmill_solve_seconds_sum{phase="total"}[15m]) / rate(hotmill_solve_seconds_count{phase="total"}[15m])
          ) > 1.5 * max by (mill) (max_over_time(hotmill_solve_limit_seconds[15m])) + 0.02
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: "Solves of mill {{ $labels.mill }} take {{ $value | humanizeDuration }}, well over its solve_ms."

      # After `or`, here and below: a new mill's counter can be above zero when first scraped, which `increase` misses.
      - alert: HotmillEventsRejected
        expr: |
          max by (mill) (
            increase(hotmill_events_total{outcome="rejected"}[15m]) > 0
            or (
              hotmill_events_total{outcome="rejected"} > 0 unless hotmill_events_total{outcome="rejected"} offset 15m
              and on (instance) hotmill_redis_up offset 15m == 1
            )
          )
        labels:
          severity: warning
        annotations:
          summary: "Mill {{ $labels.mill }} has rejected events: see `hotmill rejected`."

      - alert: HotmillFallbacks
        expr: |
          max by (mill, reason) (
            increase(hotmill_fallbacks_total[15m]) > 0
            or (
              hotmill_fallbacks_total > 0 unless hotmill_fallbacks_total offset 15m
              and on (instance) hotmill_redis_up offset 15m == 1
            )
          )
        labels:
          severity: warning
        annotations:
          summary: "The search failed for mill {{ $labels.mill }} ({{ $labels.reason }}), which got its previous plan, repaired."

      # The gauge is absent when Redis or HTTP does not answer.
      - alert: HotmillNoWorkers
        expr: (max(hotmill_workers) or vector(0)) == 0
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: "No worker is alive, or Redis or HTTP does not answer."

      # The gauge is absent for a mill whose rules ask for no warm-up slabs. It is also 0 for a yard that is simply
      # running out, which the attention list tells apart.
      - alert: HotmillWarmUpSlabsShort
        expr: >
          max by (mill) (hotmill_turns_in_reserve) == 0
          and max by (mill) (hotmill_attention_entries{kind="warm_up_short"}) > 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "Mill {{ $labels.mill }} has no warm-up slabs for a further turn: see its schedule's warnings."
