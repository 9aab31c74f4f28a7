/** Why an attempt failed, as a value from where it is seen to where it is shown. Nothing reads the sentences. */
import { constants } from 'node:os';
import { describeTrouble, type BridgeTrouble } from './bridge-trouble.ts';

export interface Where {
  pod: string;
  node: string;
}

export interface ProcessEnd {
  /** As a shell has it: 128 plus a signal's number, 127 for a program that is missing, 126 for one that cannot run. */
  exitCode: number;
  signal?: string;
  /** Why it did not start. */
  error?: string;
}

/** How a rank ended, where nobody had told it to. */
export interface RankEnd {
  rank: number;
  /** Milliseconds since the epoch. */
  at: number;
  exitCode?: number;
  signal?: number;
  outOfMemory?: boolean;
  abortCode?: number;
  /** The call that it made, and which a job of unlike MPIs does not cover. */
  uncovered?: string;
}

/** How a pod was lost. `detail` is Kubernetes' own text. */
export type PodEnd =
  /** What Kubernetes tells. */
  | { kind: 'evicted' | 'preempted' | 'not-started'; detail?: string }
  | { kind: 'ended-by-node'; reason: string; detail?: string }
  | { kind: 'container-exited'; container: string; exitCode: number }
  | { kind: 'node-lost' | 'deleted' | 'oom-killed' | 'ended' }
  /** What an agent sees. */
  | { kind: 'silent' | 'disconnected' | 'shut-down' | 'scaled-away' }
  /** It hung up, after the launcher's agent had not run for so long. */
  | { kind: 'gave-up'; seconds: number }
  | { kind: 'command-ended'; command: ProcessEnd }
  /** From a part that speaks version 1, which has only the sentence. */
  | { kind: 'told'; text: string };

export type Cause =
  | ({ kind: 'rank-ended'; end: RankEnd } & Where)
  | ({ kind: 'command-ended'; command: ProcessEnd } & Where)
  | ({ kind: 'out-of-memory' } & Where)
  | ({ kind: 'worker-lost' | 'launcher-lost'; end: PodEnd } & Where)
  | ({ kind: 'launcher-signalled'; signal: string } & Where)
  /** A new launcher finds that the one before it had the last attempt. */
  | { kind: 'no-attempt-left'; attempt: number }
  | { kind: 'stalled'; report: string }
  | { kind: 'bridge'; trouble: BridgeTrouble }
  | { kind: 'boot-failed'; pod: string; error: string };

/** Version 1 takes no others. */
export const FAILURE_REASONS = [
  'ExitCode',
  'Signal',
  'Aborted',
  'OOMKilled',
  'WorkerLost',
  'Stalled',
  'StartFailed',
  'Terminated',
] as const;

/** The first cause of an attempt's failure. */
export interface Failure {
  attempt: number;
  /** Absent in version 1, and where the reader does not know its kind. The fields below follow from it. */
  cause?: Cause;
  reason: (typeof FAILURE_REASONS)[number];
  message: string;
  /** The pod in which it happened. */
  pod?: string;
}

export const MAX_FAILURE_MESSAGE = 1000;

/** Another attempt would make the same call. */
export const isUncovered = (cause: Cause | undefined): boolean =>
  cause?.kind === 'rank-ended' && cause.end.uncovered !== undefined;

function reasonOf(cause: Cause): Failure['reason'] {
  switch (cause.kind) {
    case 'rank-ended':
      if (cause.end.abortCode !== undefined) return 'Aborted';
      return cause.end.outOfMemory ? 'OOMKilled' : cause.end.signal ? 'Signal' : 'ExitCode';
    case 'command-ended':
      return cause.command.error ? 'StartFailed' : cause.command.signal ? 'Signal' : 'ExitCode';
    case 'out-of-memory':
      return 'OOMKilled';
    case 'worker-lost':
      return cause.end.kind === 'oom-killed' ? 'OOMKilled' : 'WorkerLost';
    case 'launcher-lost':
      return cause.end.kind === 'oom-killed' ? 'OOMKilled' : 'Terminated';
    case 'launcher-signalled':
    case 'no-attempt-left':
      return 'Terminated';
    case 'stalled':
      return 'Stalled';
    case 'bridge':
    case 'boot-failed':
      return 'StartFailed';
  }
}

/** What a shell or the dynamic loader means by a code. */
const USUAL_MEANINGS: Record<number, string> = {
  126: 'a program could not be executed',
  127: 'a program or a shared library was not found',
};

function exitedWith(code: number): string {
  const meaning = USUAL_MEANINGS[code];
  return `exited with code ${code}${meaning ? `, which usually means that ${meaning}` : ''}`;
}

const signalName = (number: number): string =>
  Object.entries(constants.signals).find(([, known]) => known === number)?.[0] ?? `signal ${number}`;

function describeRankEnd({ abortCode, outOfMemory, signal, exitCode, uncovered }: RankEnd): string {
  if (uncovered) return `used ${uncovered}, which a job of unlike MPIs does not cover`;
  if (abortCode !== undefined) return `called MPI_Abort with code ${abortCode}`;
  if (outOfMemory) return 'ran out of memory and was OOM-killed';
  if (signal) return `was killed by ${signalName(signal)}`;
  return exitCode ? exitedWith(exitCode) : 'exited without calling MPI_Finalize';
}

/** Completes "worker P on node N …". */
export function describePodEnd(end: PodEnd): string {
  const detail = 'detail' in end && end.detail ? ` (${end.detail})` : '';
  switch (end.kind) {
    case 'evicted':
    case 'preempted':
    case 'deleted':
      return `was ${end.kind}${detail}`;
    case 'not-started':
      return `could not start${detail}`;
    case 'ended-by-node':
      return `was ended by its node: ${end.reason}${detail}`;
    case 'container-exited':
      return `ended with exit code ${end.exitCode} in container ${end.container}`;
    case 'node-lost':
      return 'was lost with its node';
    case 'oom-killed':
      return 'ran out of memory (OOMKilled): raise its memory limit';
    case 'ended':
      return 'ended';
    case 'silent':
      return 'stopped answering';
    case 'disconnected':
      return 'closed its connection';
    case 'gave-up':
      return `gave up on the launcher, which did not run for ${end.seconds} s: unless it was paused, request CPU for it`;
    case 'shut-down':
      return 'was shut down';
    case 'scaled-away':
      return 'was removed from the job';
    case 'command-ended': {
      const { error, signal, exitCode } = end.command;
      return `ended: ${error ?? `its command ${signal ? `was killed by ${signal}` : `exited with code ${exitCode}`}`}`;
    }
    case 'told':
      return end.text;
  }
}

const named = ({ pod, node }: Where): string => `${pod}${node ? ` on node ${node}` : ''}`;

export function describeCause(cause: Cause): string {
  switch (cause.kind) {
    case 'rank-ended':
      return `rank ${cause.end.rank} in pod ${named(cause)} ${describeRankEnd(cause.end)}`;
    case 'command-ended': {
      const { error, signal, exitCode } = cause.command;
      if (error) return `the launcher's command did not start: ${error}`;
      return `the launcher's command in pod ${named(cause)} ${signal ? `was killed by ${signal}` : exitedWith(exitCode)}`;
    }
    case 'out-of-memory':
      return `a process in pod ${named(cause)} ran out of memory and was OOM-killed`;
    case 'worker-lost':
      return `worker ${named(cause)} ${describePodEnd(cause.end)}`;
    case 'launcher-lost':
      return `the launcher ${named(cause)} ${describePodEnd(cause.end)}`;
    case 'launcher-signalled':
      return `the launcher ${named(cause)} was shut down by ${cause.signal}`;
    case 'no-attempt-left':
      return `the launcher pod was lost in attempt ${cause.attempt}, the last that backoffLimit allows`;
    case 'stalled':
      return cause.report;
    case 'bridge':
      return describeTrouble(cause.trouble);
    case 'boot-failed':
      return cause.error;
  }
}

export const failureOf = (cause: Cause, attempt: number): Failure => ({
  attempt,
  cause,
  reason: reasonOf(cause),
  message: describeCause(cause).slice(0, MAX_FAILURE_MESSAGE),
  pod: 'pod' in cause ? cause.pod : undefined,
});
