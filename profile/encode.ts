/** Writes a saved profile, with as much detail as fits a ConfigMap. */
import { gzipSync } from 'node:zlib';
import { callClass, foldCalls } from './calls.ts';
import { describeLosses, FULL_DETAIL, reducer, STEPS, type Detail } from './detail.ts';
import { LIMITS } from './limits.ts';
import { byWorldAndRank, sumOf } from './lists.ts';
import { summarize } from './summary.ts';
import { cut } from './text.ts';
import { callTotals, messageSizeTotals } from './times.ts';
import type { ProfileOrigin, RankProfile, SavedProfile } from './types.ts';

/** More peers, events and calls than this do not fit even when they repeat, so they are not tried. */
const MAX_ENTRIES = 1_100_000;
/** A bigger job is first tried on this many of its ranks. */
const SAMPLE_RANKS = 128;

export interface ProfileInput extends ProfileOrigin {
  ranks: readonly RankProfile[];
}

/** Gzipped JSON of at most `maxBytes`. */
export function encodeProfile(input: ProfileInput, maxBytes: number = LIMITS.savedBytes): Buffer {
  const ranks = input.ranks.toSorted(byWorldAndRank);
  const { head, costliest } = headOf(input, ranks);
  const timelines = Math.max(1, ranks.filter((rank) => rank.timeline).length);

  const pack = (kept: RankProfile[], detail: Detail): Buffer | undefined => {
    const saved = kept.map(reducer(detail, costliest, timelines));
    const leftOut = describeLosses(saved, ranks.length, Object.keys(head.totals.calls).length, detail);
    const json = JSON.stringify({ ...head, leftOut, ranks: saved } satisfies SavedProfile);
    return Buffer.byteLength(json) <= LIMITS.decodedBytes ? gzipSync(json) : undefined;
  };
  const sample = ranks.length > 2 * SAMPLE_RANKS ? ranks.slice(0, SAMPLE_RANKS) : undefined;
  const headBytes = pack([], FULL_DETAIL)?.length ?? 0;
  const mayFit = (detail: Detail): boolean => {
    if (entriesAt(ranks, detail) > MAX_ENTRIES) return false;
    if (!sample) return true;
    const sampleBytes = (pack(sample, detail)?.length ?? Infinity) - headBytes;
    return (sampleBytes / sample.length) * ranks.length < 1.15 * maxBytes;
  };

  let detail = { ...FULL_DETAIL, namedCalls: LIMITS.calls - 16 };
  let tried = '';
  for (const step of STEPS) {
    detail = { ...detail, ...step };
    const effect = `${entriesAt(ranks, detail)}/${detail.fine}/${detail.classes}`;
    const bytes = effect !== tried && mayFit(detail) ? pack(ranks, detail) : undefined;
    if (bytes && bytes.length <= maxBytes) return bytes;
    tried = effect;
  }

  const straggler = head.summary?.straggler;
  const isStraggler = ({ rank, world }: RankProfile): boolean => rank === straggler?.rank && world === straggler.world;
  for (let stride = 1; stride <= 2 * Math.max(1, ranks.length);) {
    const kept = ranks.filter((rank, index) => index % stride === 0 || isStraggler(rank));
    const bytes = pack(kept, detail);
    if (bytes && bytes.length <= maxBytes) return bytes;
    stride = Math.max(stride + 1, Math.ceil((stride * (bytes?.length ?? 2 * maxBytes)) / maxBytes));
  }
  throw new RangeError(`no profile fits in ${maxBytes} bytes`);
}

function entriesAt(ranks: readonly RankProfile[], detail: Detail): number {
  const events = sumOf(ranks, (rank) => rank.timeline?.events.length ?? 0);
  const peers = sumOf(ranks, (rank) => Math.min(rank.sentTo.length, detail.peers));
  const calls = sumOf(ranks, (rank) => Math.min(Object.keys(rank.calls).length, detail.namedCalls));
  return Math.min(events, detail.events) + peers + calls;
}

function headOf(
  { job, namespace, implementation, attempt, outcome, message, untimed }: ProfileOrigin,
  ranks: readonly RankProfile[],
): { head: Omit<SavedProfile, 'leftOut' | 'ranks'>; costliest: string[] } {
  const totals = callTotals(ranks);
  const costliest = Object.entries(totals)
    .sort(([, a], [, b]) => b.seconds - a.seconds)
    .slice(0, LIMITS.calls)
    .map(([call]) => call);
  const named = new Set(costliest);
  const calls = foldCalls(totals, (call) => (named.has(call) ? call : callClass(call)));
  const head = {
    format: 'muster-profile',
    version: 1,
    ...{ job, namespace, implementation, attempt, outcome },
    message: message && cut(message, 2000),
    untimed: untimed && cut(untimed, 2000),
    summary: summarize(ranks),
    totals: { ranks: ranks.length, calls, messageSizes: messageSizeTotals(ranks) },
  } as const;
  return { head, costliest };
}
