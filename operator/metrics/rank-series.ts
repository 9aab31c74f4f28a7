/** The series of one rank, and how they shrink when a job has too many. */
import { callClass, foldCalls, isCommunication, type RankProfile } from '../../profile/index.ts';
import { labels, type Exposition } from './exposition.ts';

/** The value of the `call` label at each level of folding. */
const CALL_LABELS = [
  (call: string): string => call,
  callClass,
  (call: string): string => (isCommunication(call) ? 'communication' : callClass(call)),
] as const;

export type Folding = 0 | 1 | 2;
export const MOST_FOLDED = 2;

const SERIES_WITHOUT_CALL = 3;
const seriesOfCall = (call: string): number => (isCommunication(call) ? 3 : callClass(call) === 'io' ? 2 : 1);

/** The most that a rank has when it is most folded. */
export const MIN_SERIES_PER_RANK = SERIES_WITHOUT_CALL + 3 + 2 + 1;

export function countRankSeries(rank: RankProfile, folding: Folding): number {
  let count = SERIES_WITHOUT_CALL;
  for (const call of new Set(Object.keys(rank.calls).map(CALL_LABELS[folding]))) count += seriesOfCall(call);
  return count;
}

export function addRankSeries(out: Exposition, job: string, rank: RankProfile, folding: Folding): void {
  const own = `${job},${labels({ world: rank.world, rank: rank.rank })}`;
  out.add('muster_rank_info', `${own},${labels({ pod: rank.pod, node: rank.node })}`, 1);
  out.add('muster_rank_elapsed_seconds_total', own, rank.elapsedSeconds);
  out.add('muster_rank_throttled_seconds_total', own, rank.throttledSeconds);
  const calls = folding === 0 ? rank.calls : foldCalls(rank.calls, CALL_LABELS[folding]);
  for (const [call, counters] of Object.entries(calls)) {
    const ofCall = `${own},${labels({ call })}`;
    const kind = callClass(call);
    if (kind === 'lifecycle') out.add('muster_rank_lifecycle_seconds_total', ofCall, counters.seconds);
    else if (kind === 'io') {
      out.add('muster_rank_io_seconds_total', ofCall, counters.seconds);
      out.add('muster_rank_io_calls_total', ofCall, counters.calls);
    } else {
      out.add('muster_rank_communication_seconds_total', ofCall, counters.seconds);
      out.add('muster_rank_calls_total', ofCall, counters.calls);
      out.add('muster_rank_sent_bytes_total', ofCall, counters.sentBytes);
    }
  }
}
