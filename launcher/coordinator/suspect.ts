/** Whether a command that exited with 0 probably did not do its work. In doubt, it did. */
import type { RankProfile } from '../../profile/types.ts';
import type { RunFacts } from '../../protocol/control.ts';
import type { Suspicion } from '../../protocol/suspicion.ts';
import { firstCause, type Evidence } from './failure.ts';

/** The commands that were sent to workers. */
export class RemoteUse {
  commands = 0;
  running = 0;
  longestMs = 0;
  lastEnd = 0;

  /** Gives the function to call at the command's end. */
  begin(): () => void {
    const began = Date.now();
    this.commands++;
    this.running++;
    return () => {
      this.running--;
      this.lastEnd = Date.now();
      this.longestMs = Math.max(this.longestMs, this.lastEnd - began);
    };
  }
}

export interface SuccessEvidence extends Pick<Evidence, 'launcher' | 'pods' | 'peerDiedCodes'> {
  ranks: RankProfile[];
  remote: RemoteUse;
  workers: number;
  /** The ranks that the launcher is meant to run. */
  launcherSlots: number;
}

/** A command that is over sooner has only looked whether a worker answers. */
const PROBING_MS = 2_000;
/** A run that is this many times shorter than a good one before it is taken for cleaning up. */
const CLEAN_UP_RATIO = 10;

function failedRun(evidence: SuccessEvidence, { failed, runs, longestGoodMs }: RunFacts): Suspicion | undefined {
  const { ranks, pods, remote } = evidence;
  const cause = firstCause({ ...evidence, losses: [] });
  const ofRank = cause.kind === 'rank-ended' ? ({ kind: 'rank-failed', cause } as const) : undefined;
  // A script around each rank may hide its exit code from mpirun too. A run that survives a rank's death is sound.
  if (!failed) {
    const ended = ranks.length > 0 && ranks.every(({ state, size }) => state === 'finished' && size === ranks.length);
    return runs === 1 && ended ? ofRank : undefined;
  }
  if (pods.every(({ lastStart }) => lastStart === 0)) {
    const fellBackOnSsh = remote.longestMs >= PROBING_MS && remote.lastEnd > failed.began + failed.ms + PROBING_MS;
    return fellBackOnSsh ? undefined : { kind: 'mpirun-failed', exitCode: failed.exitCode };
  }
  const madeCalls = ranks.some(({ startedAt }) => startedAt >= failed.began);
  const followsTheWork = runs > 1 && (ranks.length > 0 || longestGoodMs > CLEAN_UP_RATIO * failed.ms);
  return !madeCalls && followsTheWork ? undefined : ofRank;
}

function separateWorlds({ ranks, pods }: SuccessEvidence): Suspicion | undefined {
  const starts = pods.reduce((sum, { runs }) => sum + (runs?.starts ?? 0), 0);
  // More worlds than ranks are those of a task farm, whose ranks run a program many times.
  const allAlone = ranks.length > 1 && ranks.length <= starts && ranks.every(({ size }) => size === 1);
  return allAlone && pods.some(({ runs }) => runs?.alone)
    ? { kind: 'separate-worlds', worlds: ranks.length }
    : undefined;
}

function unusedWorkers(evidence: SuccessEvidence, { width }: RunFacts, lastStart: number): Suspicion | undefined {
  const { launcher, pods, remote, workers, launcherSlots } = evidence;
  if (workers === 0 || width <= launcherSlots) return undefined;
  if (pods.some(({ pod, lastStart }) => pod !== launcher.pod && lastStart > 0)) return undefined;
  const onlyProbed = width > 1 && !remote.running && remote.longestMs < PROBING_MS && remote.lastEnd < lastStart;
  return remote.commands === 0 || onlyProbed ? { kind: 'workers-unused', workers } : undefined;
}

export function suspicionOf(evidence: SuccessEvidence): Suspicion | undefined {
  const own = evidence.pods.find(({ pod }) => pod === evidence.launcher.pod);
  if (!own?.runs) return undefined;
  return failedRun(evidence, own.runs) ?? separateWorlds(evidence) ?? unusedWorkers(evidence, own.runs, own.lastStart);
}
