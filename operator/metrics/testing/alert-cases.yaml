# For `promtool test rules`. Series have the `instance` of the operator, which changes when another replica takes over.
rule_files: [../../../charts/muster/files/alerts.yaml]
evaluation_interval: 1m
tests:
  - name: a deadlock fires after a minute and stops when it clears
    interval: 1m
    input_series:
      - { series: 'muster_job_stalled{namespace="n",mpijob="j",kind="Deadlock",instance="a"}', values: 1 1 1 stale }
    alert_rule_test:
      - { eval_time: 0m, alertname: MusterJobDeadlocked }
      - eval_time: 2m
        alertname: MusterJobDeadlocked
        exp_alerts:
          - exp_labels: { severity: warning, namespace: n, mpijob: j }
            exp_annotations:
              summary: MPIJob n/j is deadlocked
              description: 'Every rank waits and none computes. To see who waits for whom, run: muster explain --namespace n j'
      - { eval_time: 4m, alertname: MusterJobDeadlocked }

  - name: a long computation is no deadlock, and its alert outlasts a change of leader
    interval: 1m
    input_series:
      - { series: 'muster_job_stalled{namespace="n",mpijob="j",kind="Waiting",instance="a"}', values: 1x8 stale }
      - { series: 'muster_job_stalled{namespace="n",mpijob="j",kind="Waiting",instance="b"}', values: _x8 1x20 }
    alert_rule_test:
      - { eval_time: 16m, alertname: MusterJobDeadlocked }
      - { eval_time: 14m, alertname: MusterJobStalled }
      - eval_time: 16m
        alertname: MusterJobStalled
        exp_alerts:
          - exp_labels: { severity: info, namespace: n, mpijob: j }
            exp_annotations:
              summary: MPIJob n/j makes no progress
              description: 'Its ranks wait for one that may still be working. To see which, run: muster explain --namespace n j'

  - name: a straggler fires only while its job runs
    interval: 1m
    input_series:
      - series: muster_job_straggler_info{namespace="n",mpijob="a",world="0",rank="3",pod="p",node="x",throttled="true"}
        values: 1x20
      - series: muster_job_straggler_info{namespace="n",mpijob="b",world="0",rank="1",pod="q",node="z",throttled="false"}
        values: 1x20
      - series: muster_job_straggler_info{namespace="other",mpijob="a",world="0",rank="0",pod="r",node="z",throttled="false"}
        values: 1x20
      - { series: 'muster_job_state{namespace="n",mpijob="a",state="Running"}', values: 1x20 }
      - { series: 'muster_job_state{namespace="n",mpijob="b",state="Running"}', values: 1x20 }
      - { series: 'muster_job_state{namespace="other",mpijob="a",state="Succeeded"}', values: 1x20 }
    alert_rule_test:
      - { eval_time: 9m, alertname: MusterJobStraggler }
      - eval_time: 11m
        alertname: MusterJobStraggler
        exp_alerts:
          - exp_labels: { severity: info, namespace: n, mpijob: a, rank: '3', pod: p, node: x, throttled: 'true' }
            exp_annotations:
              summary: Rank 3 holds MPIJob n/a back
              description: 'It runs in pod p on node x. Its CPU limit throttles it: raise the limit.'
          - exp_labels: { severity: info, namespace: n, mpijob: b, rank: '1', pod: q, node: z, throttled: 'false' }
            exp_annotations:
              summary: Rank 1 holds MPIJob n/b back
              description: It runs in pod q on node z. Look for an uneven split of the work, or a busy node.

  - name: low efficiency fires for a running job that is not stalled
    interval: 1m
    input_series:
      - { series: 'muster_job_parallel_efficiency_ratio{namespace="n",mpijob="poor"}', values: 0.3x20 }
      - { series: 'muster_job_parallel_efficiency_ratio{namespace="n",mpijob="good"}', values: 0.9x20 }
      - { series: 'muster_job_parallel_efficiency_ratio{namespace="n",mpijob="done"}', values: 0.3x20 }
      - { series: 'muster_job_parallel_efficiency_ratio{namespace="n",mpijob="stuck"}', values: 0.1x20 }
      - { series: 'muster_job_state{namespace="n",mpijob="poor",state="Running"}', values: 1x20 }
      - { series: 'muster_job_state{namespace="n",mpijob="good",state="Running"}', values: 1x20 }
      - { series: 'muster_job_state{namespace="n",mpijob="done",state="Succeeded"}', values: 1x20 }
      - { series: 'muster_job_state{namespace="n",mpijob="stuck",state="Running"}', values: 1x20 }
      - { series: 'muster_job_stalled{namespace="n",mpijob="stuck",kind="Deadlock"}', values: 1x20 }
    alert_rule_test:
      - { eval_time: 14m, alertname: MusterJobInefficient }
      - eval_time: 16m
        alertname: MusterJobInefficient
        exp_alerts:
          - exp_labels: { severity: info, namespace: n, mpijob: poor }
            exp_annotations:
              summary: MPIJob n/poor wastes most of its CPU time
              description: Its ranks compute for 30% of the time. Fewer ranks may be as fast.

  - name: the operator is missing when the leader goes and the other replica does not take over
    interval: 1m
    input_series:
      - { series: 'mpi_operator_is_leader{instance="a"}', values: 1x9 stale }
      - { series: 'mpi_operator_is_leader{instance="b"}', values: 0x19 1x5 }
    alert_rule_test:
      - { eval_time: 14m, alertname: MusterOperatorMissing }
      - eval_time: 16m
        alertname: MusterOperatorMissing
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations:
              summary: No Muster operator is leading, or Prometheus cannot reach it
              description: Running jobs go on, but new ones do not start and no status changes.
      - { eval_time: 21m, alertname: MusterOperatorMissing }
