/** Notices that no rank makes progress, and tells a deadlock from a wait for work that goes on. */
import { callClass } from './calls.ts';
import { groupBy } from './lists.ts';
import { describeStall, type Activity, type Standing } from './stall-message.ts';
import { isFinalize } from './times.ts';
import type { RankProfile, Stall } from './types.ts';

/** A sample that has not been renewed for this long says nothing of the present. */
const STALE_MS = 10_000;
/** Threads that use less of a core than this only keep house. */
const BUSY_THREAD_SHARE = 0.02;

/** Calls that a rank can make for ever without getting anywhere. */
const POLLS = /^MPIX?_(Test|Im?probe|Win_test|Parrived|Request_get_status)|^pvm_(probe|nrecv|trecv)$/;
const JOINS_STRANGERS = /^MPIX?_(Comm_(accept|connect|join)|Lookup_name)$/;
const SPAWNS = /^MPIX?_Comm_spawn|^pvm_(spawn|addhosts)$/;
const STARTS_IO = /^MPIX?_File_i(read|write)/;

interface Track {
  /** Changes with every call that is entered or left, polls aside. */
  position: string;
  polls: number;
  polledAt: number;
  elapsed: number;
  renewedAt: number;
  /** The other threads' CPU time when they were last found to have worked. */
  threads?: { cpu: number; at: number; workedAt: number };
}

export class StallDetector {
  readonly #afterMs: number;
  #tracks = new Map<string, Track>();
  #progressAt = 0;

  constructor(afterSeconds: number) {
    this.#afterMs = afterSeconds * 1000;
  }

  /** Takes all ranks of one attempt, as RankSet gives them, every few seconds at least. */
  observe(ranks: readonly RankProfile[], nowMs: number): Stall | undefined {
    const tracks = new Map<string, Track>();
    const tracked = ranks.map((rank) => {
      const key = `${rank.rank}/${rank.world}`;
      const before = this.#tracks.get(key);
      const track = this.#follow(rank, before, nowMs);
      if (track.position !== before?.position) this.#progressAt = nowMs;
      tracks.set(key, track);
      return { rank, track };
    });
    this.#tracks = tracks;
    if (nowMs - this.#progressAt < this.#afterMs) return undefined;

    const worlds = groupBy(ranks, (rank) => rank.world);
    const standings = tracked.map(({ rank, track }): Standing => ({
      rank,
      activity: this.#activityOf(rank, track, worlds.size, nowMs),
    }));
    const blocked = standings.filter(({ activity }) => activity === 'blocked' || activity === 'open');
    if (blocked.length === 0) return undefined;
    // Samples lag. Each rank's own clock must bear the stall out.
    if (blocked.some(({ rank }) => (rank.current?.seconds ?? 0) * 1000 < this.#afterMs)) return undefined;

    let untimed = 0;
    for (const world of worlds.values()) {
      const running = world.find((rank) => rank.state === 'running');
      untimed += Math.max(0, (running?.size ?? 0) - world.length);
    }
    const hopeless = untimed === 0 && standings.every(({ activity }) => activity === 'blocked' || activity === 'ended');
    const kind = hopeless ? 'Deadlock' : 'Waiting';
    return { kind, message: describeStall({ kind, standings, untimed, seconds: this.#afterMs / 1000 }) };
  }

  #follow(rank: RankProfile, before: Track | undefined, now: number): Track {
    let [calls, polls] = [0, 0];
    for (const [name, counters] of Object.entries(rank.calls)) {
      if (POLLS.test(name)) polls += counters.calls;
      else calls += counters.calls;
    }
    const call = rank.current?.call ?? '';
    const position = `${rank.state}/${calls}/${POLLS.test(call) ? '' : call}`;
    return {
      position,
      polls,
      polledAt: before && polls !== before.polls ? now : (before?.polledAt ?? -Infinity),
      elapsed: rank.elapsedSeconds,
      renewedAt: before?.elapsed === rank.elapsedSeconds ? before.renewedAt : now,
      threads: followThreads(
        rank.otherThreadsCpuSeconds,
        position === before?.position ? before.threads : undefined,
        now,
      ),
    };
  }

  #activityOf(rank: RankProfile, track: Track, worlds: number, now: number): Activity {
    if (rank.state !== 'running') return 'ended';
    if (now - track.renewedAt >= STALE_MS) return 'silent';
    if (now - track.polledAt < this.#afterMs || POLLS.test(rank.current?.call ?? '')) return 'polling';
    if (!rank.current) return 'computing';
    if (now - (track.threads?.workedAt ?? -Infinity) < this.#afterMs) return 'threads';
    const { call, peers } = rank.current;
    const made = (pattern: RegExp): boolean => Object.keys(rank.calls).some((name) => pattern.test(name));
    if (callClass(call) === 'io' || (callClass(call) === 'wait' && !peers && made(STARTS_IO))) return 'io';
    if (peers?.length) return 'blocked';
    if (isFinalize(call)) return 'blocked';
    const mayWaitForStranger =
      rank.size === 0 ||
      callClass(call) === 'lifecycle' ||
      SPAWNS.test(call) ||
      made(JOINS_STRANGERS) ||
      (worlds === 1 && made(SPAWNS));
    return mayWaitForStranger ? 'open' : 'blocked';
  }
}

function followThreads(cpu: number | undefined, before: Track['threads'], now: number): Track['threads'] {
  if (cpu === undefined) return before;
  if (!before) return { cpu, at: now, workedAt: -Infinity };
  // The kernel counts CPU time in hundredths of a second, so a tick or two proves nothing.
  const used = cpu - before.cpu;
  if (used < 0.1) return before;
  return { cpu, at: now, workedAt: used >= (BUSY_THREAD_SHARE * (now - before.at)) / 1000 ? now : before.workedAt };
}
