# promtool test rules deploy/prometheus/alerts_test.yml. A series has one value a minute.
rule_files:
  - alerts.yml

tests:
  - name: a mill that waits is stale once, however many processes say so; an idle or briefly late one is not
    interval: 1m
    input_series:
      - { series: 'hotmill_overdue_seconds{mill="stuck", instance="a"}', values: 0+60x5 }
      - { series: 'hotmill_overdue_seconds{mill="stuck", instance="b"}', values: 0+60x5 }
      - { series: 'hotmill_overdue_seconds{mill="idle", instance="a"}', values: 0x5 }
      - { series: 'hotmill_overdue_seconds{mill="late", instance="a"}', values: 0 0 45 0 }
    alert_rule_test:
      - { alertname: HotmillScheduleStale, eval_time: 1m, exp_alerts: [] }
      - alertname: HotmillScheduleStale
        eval_time: 2m
        exp_alerts:
          - exp_labels: { mill: stuck, severity: critical }
            exp_annotations: { summary: Mill stuck has waited 2m 0s for a schedule. }

  - name: a backlog that grows alerts; one that drains, or is small, does not
    interval: 1m
    input_series:
      - { series: 'hotmill_backlog_events{mill="flooded"}', values: 0+50x10 }
      - { series: 'hotmill_backlog_events{mill="draining"}', values: 9000-500x10 }
      - { series: 'hotmill_backlog_events{mill="small"}', values: 0+1x10 }
    alert_rule_test:
      - { alertname: HotmillBacklogGrowing, eval_time: 3m, exp_alerts: [] }
      - alertname: HotmillBacklogGrowing
        eval_time: 10m
        exp_alerts:
          - exp_labels: { mill: flooded, severity: warning }
            exp_annotations: { summary: "Mill flooded has 500 events waiting, and rising." }

  - name: solves are slow against the mill's own solve_ms
    interval: 1m
    input_series:
      - { series: 'hotmill_solve_limit_seconds{mill="slow"}', values: 0.1x20 }
      - { series: 'hotmill_solve_seconds_count{mill="slow", phase="total"}', values: 0+2x20 }
      - { series: 'hotmill_solve_seconds_sum{mill="slow", phase="total"}', values: 0+1x20 }
      - { series: 'hotmill_solve_limit_seconds{mill="patient"}', values: 2x20 }
      - { series: 'hotmill_solve_seconds_count{mill="patient", phase="total"}', values: 0+1x20 }
      - { series: 'hotmill_solve_seconds_sum{mill="patient", phase="total"}', values: 0+2.1x20 }
      - { series: 'hotmill_solve_limit_seconds{mill="idle"}', values: 0.1x20 }
      - { series: 'hotmill_solve_seconds_count{mill="idle", phase="total"}', values: 5x20 }
      - { series: 'hotmill_solve_seconds_sum{mill="idle", phase="total"}', values: 9x20 }
    alert_rule_test:
      - { alertname: HotmillSolvesSlow, eval_time: 5m, exp_alerts: [] }
      - alertname: HotmillSolvesSlow
        eval_time: 20m
        exp_alerts:
          - exp_labels: { mill: slow, severity: warning }
            exp_annotations: { summary: "Solves of mill slow take 500ms, well over its solve_ms." }

  - name: a rejection alerts for a quarter of an hour, a new mill's first included; old ones and repeats do not
    interval: 1m
    input_series:
      - { series: 'hotmill_redis_up{instance="a"}', values: 1x40 }
      - { series: 'hotmill_events_total{mill="north", outcome="rejected", instance="a"}', values: 7x19 8x20 }
      - { series: 'hotmill_events_total{mill="new", outcome="rejected", instance="a"}', values: _x20 1x20 }
      - { series: 'hotmill_events_total{mill="south", outcome="rejected", instance="a"}', values: 7x40 }
      - { series: 'hotmill_events_total{mill="south", outcome="skipped", instance="a"}', values: 0+1x40 }
    alert_rule_test:
      - { alertname: HotmillEventsRejected, eval_time: 5m, exp_alerts: [] }
      - alertname: HotmillEventsRejected
        eval_time: 21m
        exp_alerts:
          - exp_labels: { mill: north, severity: warning }
            exp_annotations: { summary: "Mill north has rejected events: see `hotmill rejected`." }
          - exp_labels: { mill: new, severity: warning }
            exp_annotations: { summary: "Mill new has rejected events: see `hotmill rejected`." }
      - { alertname: HotmillEventsRejected, eval_time: 40m, exp_alerts: [] }

  - name: a fallback alerts with its reason, and then clears
    interval: 1m
    input_series:
      - { series: 'hotmill_redis_up{instance="a"}', values: 1x40 }
      - { series: 'hotmill_fallbacks_total{mill="north", reason="overrun", instance="a"}', values: 0x19 1x20 }
      - { series: 'hotmill_fallbacks_total{mill="north", reason="error", instance="a"}', values: 3x40 }
    alert_rule_test:
      - alertname: HotmillFallbacks
        eval_time: 21m
        exp_alerts:
          - exp_labels: { mill: north, reason: overrun, severity: warning }
            exp_annotations:
              summary: "The search failed for mill north (overrun), which got its previous plan, repaired."
      - { alertname: HotmillFallbacks, eval_time: 40m, exp_alerts: [] }

  - name: no workers alerts, and so does no word of them; a restart does not
    interval: 1m
    input_series:
      - { series: hotmill_workers, values: 2 0 2 0 0 2 stale }
    alert_rule_test:
      - { alertname: HotmillNoWorkers, eval_time: 1m, exp_alerts: [] }
      - alertname: HotmillNoWorkers
        eval_time: 4m
        exp_alerts: &no_workers
          - exp_labels: { severity: critical }
            exp_annotations: { summary: "No worker is alive, or Redis or HTTP does not answer." }
      - { alertname: HotmillNoWorkers, eval_time: 5m, exp_alerts: [] }
      - { alertname: HotmillNoWorkers, eval_time: 7m, exp_alerts: *no_workers }

  - name: a mill that can open no further turn alerts until slabs arrive; a short dip or a yard that runs out does not
    interval: 1m
    input_series:
      - { series: 'hotmill_turns_in_reserve{mill="bare"}', values: 1 0x8 2 }
      - { series: 'hotmill_turns_in_reserve{mill="dipping"}', values: 3 0 0 1x7 }
      - { series: 'hotmill_turns_in_reserve{mill="emptying"}', values: 0x10 }
      - { series: 'hotmill_attention_entries{mill="bare", kind="warm_up_short"}', values: 0 1x8 0 }
      - { series: 'hotmill_attention_entries{mill="dipping", kind="warm_up_short"}', values: 0 1 1 0x7 }
      - { series: 'hotmill_attention_entries{mill="emptying", kind="warm_up_short"}', values: 0x10 }
    alert_rule_test:
      - { alertname: HotmillWarmUpSlabsShort, eval_time: 3m, exp_alerts: [] }
      - alertname: HotmillWarmUpSlabsShort
        eval_time: 7m
        exp_alerts:
          - exp_labels: { mill: bare, severity: warning }
            exp_annotations:
              summary: "Mill bare has no warm-up slabs for a further turn: see its schedule's warnings."
      - { alertname: HotmillWarmUpSlabsShort, eval_time: 10m, exp_alerts: [] }
