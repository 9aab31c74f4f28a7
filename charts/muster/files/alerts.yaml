groups:
  - name: muster
    rules:
      - alert: MusterJobDeadlocked
        expr: max by (namespace, mpijob) (muster_job_stalled{kind="Deadlock"})
        for: 1m
        labels:
          severity: warning
        annotations:
          summary: MPIJob {{ $labels.namespace }}/{{ $labels.mpijob }} is deadlocked
          description: >-
            Every rank waits and none computes. To see who waits for whom, run:
            muster explain --namespace {{ $labels.namespace }} {{ $labels.mpijob }}

      - alert: MusterJobStalled
        expr: max by (namespace, mpijob) (muster_job_stalled{kind="Waiting"})
        for: 15m
        labels:
          severity: info
        annotations:
          summary: MPIJob {{ $labels.namespace }}/{{ $labels.mpijob }} makes no progress
          description: >-
            Its ranks wait for one that may still be working. To see which, run:
            muster explain --namespace {{ $labels.namespace }} {{ $labels.mpijob }}

      - alert: MusterJobStraggler
        expr: >-
          max by (namespace, mpijob, rank, pod, node, throttled) (muster_job_straggler_info)
          and on (namespace, mpijob) muster_job_state{state="Running"}
        for: 10m
        labels:
          severity: info
        annotations:
          summary: Rank {{ $labels.rank }} holds MPIJob {{ $labels.namespace }}/{{ $labels.mpijob }} back
          description: >-
            It runs in pod {{ $labels.pod }} on node {{ $labels.node }}.
            {{ if eq $labels.throttled "true" }}Its CPU limit throttles it: raise the limit.
            {{- else }}Look for an uneven split of the work, or a busy node.{{ end }}

      - alert: MusterJobInefficient
        expr: >-
          max by (namespace, mpijob) (muster_job_parallel_efficiency_ratio) < 0.5
          and on (namespace, mpijob) muster_job_state{state="Running"}
          unless on (namespace, mpijob) muster_job_stalled
        for: 15m
        labels:
          severity: info
        annotations:
          summary: MPIJob {{ $labels.namespace }}/{{ $labels.mpijob }} wastes most of its CPU time
          description: Its ranks compute for {{ $value | humanizePercentage }} of the time. Fewer ranks may be as fast.

      - alert: MusterOperatorMissing
        expr: absent(mpi_operator_is_leader == 1)
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: No Muster operator is leading, or Prometheus cannot reach it
          description: Running jobs go on, but new ones do not start and no status changes.
