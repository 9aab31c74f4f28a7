/** The series of jobs and ranks, as docs/reference/metrics.md lists them. Counters end in `_total`. */
export const FAMILIES = {
  mpi_operator_job_info: 'Always 1. Names the launcher of each job.',
  muster_job_state: 'Always 1. The label has the state of the job.',
  muster_job_workers: 'Workers that the job asks for.',
  muster_job_attempt: 'The number of the current attempt, from 1.',
  muster_job_stalled: '1 while no rank makes progress. Absent otherwise.',
  muster_job_ranks: 'Ranks that were timed in this attempt.',
  muster_job_ranks_omitted: 'Ranks that have no series because of the cap on series.',
  muster_job_call_folding: '0 if series are by call, 1 if by class of call, 2 if all communication is one series.',
  muster_job_communication_ratio: 'Share of the time between Init and Finalize spent communicating.',
  muster_job_load_balance_ratio: 'Mean computing time over the greatest.',
  muster_job_communication_efficiency_ratio: 'Greatest computing time over the run time.',
  muster_job_parallel_efficiency_ratio: 'Mean computing time over the run time.',
  muster_job_straggler_info: 'Always 1. Names the rank that the others wait for. Absent in a balanced job.',
  muster_job_costliest_call_seconds: 'Time in each of the five costliest calls, summed over the ranks.',
  muster_rank_info: 'Always 1. Says where the rank runs.',
  muster_rank_elapsed_seconds_total: 'Time since the rank entered its first call.',
  muster_rank_throttled_seconds_total: 'Time for which the CPU limit held back the container of the rank.',
  muster_rank_communication_seconds_total: 'Time in communication calls, including the call in progress.',
  muster_rank_calls_total: 'Communication calls made.',
  muster_rank_sent_bytes_total: 'Bytes sent by communication calls.',
  muster_rank_lifecycle_seconds_total: 'Time in Init and Finalize.',
  muster_rank_io_seconds_total: 'Time in MPI-IO calls.',
  muster_rank_io_calls_total: 'MPI-IO calls made.',
} as const;

export type Family = keyof typeof FAMILIES;
