/** Picks the first cause of a failed attempt, out of all that went wrong after it. Pure. */
import { constants } from 'node:os';
import type { Cause, ProcessEnd, RankEnd, Where } from '../../protocol/causes.ts';
import type { RunFacts } from '../../protocol/control.ts';

export interface TimedCause {
  cause: Cause;
  /** Milliseconds since the epoch. */
  at: number;
}

export interface Evidence {
  launcher: Where;
  /** What the agent itself decided, such as a stall or a SIGTERM. */
  verdict?: TimedCause;
  command?: ProcessEnd;
  losses: TimedCause[];
  /** The runtime's `peerDiedCodes`. */
  peerDiedCodes: number[];
  pods: (Where & { ends: RankEnd[]; lastStart: number; outOfMemory: boolean; runs?: RunFacts })[];
}

/** Ranks may notice that a peer's pod is gone before the agent does. */
const LOSS_HEAD_START_MS = 2_000;
/** A rank whose peer has died gets SIGPIPE or is aborted by its library, and the two ends may be noted in either order. */
const PEER_DIED_DELAY_MS = 1_000;
/** A rank that ended this long before another started belongs to an earlier run, which the command survived. */
const EARLIER_RUN_MS = 3_000;

function timeOf({ at, signal, abortCode }: RankEnd, { peerDiedCodes }: Evidence): number {
  const follows = signal === constants.signals.SIGPIPE || peerDiedCodes.includes((abortCode ?? 0) & 0xff);
  return follows ? at + PEER_DIED_DELAY_MS : at;
}

function ofCommand({ launcher, pods, command = { exitCode: 1 } }: Evidence): Cause {
  const starved = command.error ? undefined : pods.find((found) => found.outOfMemory);
  if (starved) return { kind: 'out-of-memory', pod: starved.pod, node: starved.node };
  return { kind: 'command-ended', ...launcher, command };
}

export function firstCause(evidence: Evidence): Cause {
  const { verdict, losses, pods } = evidence;
  const lastStart = pods.reduce((latest, pod) => Math.max(latest, pod.lastStart), 0);
  const ends = pods.flatMap(({ pod, node, ends }) =>
    ends.map((end): TimedCause => ({ at: timeOf(end, evidence), cause: { kind: 'rank-ended', pod, node, end } })),
  );
  const candidates = [
    ...(verdict ? [verdict] : []),
    ...losses.map(({ at, cause }) => ({ at: at - LOSS_HEAD_START_MS, cause })),
    ...ends.filter(({ at }) => at > lastStart - EARLIER_RUN_MS),
  ];
  return candidates.sort((a, b) => a.at - b.at)[0]?.cause ?? ofCommand(evidence);
}

/** As a shell would give it for the rank that is to blame; 0 if none is. */
export function rankExitCode(cause: Cause): number {
  if (cause.kind !== 'rank-ended') return 0;
  const { signal, abortCode, exitCode } = cause.end;
  return signal ? 128 + signal : (abortCode ?? exitCode ?? 0) & 0xff;
}
