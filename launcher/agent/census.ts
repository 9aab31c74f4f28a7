/** The counters of one attempt, gathered from every pod. */
import { RankSet } from '../../profile/rank-set.ts';
import type { RankProfile } from '../../profile/types.ts';
import type { Report } from './control.ts';
import type { Peer } from './peer.ts';
import type { Site } from './site.ts';
import { within } from './time.ts';

const MAX_UNTIMED = 300;
/** The stall detector must see every rank at least each 5 seconds. */
const INTERVAL_MS = { least: 1_000, most: 4_000, perRank: 1, perWorker: 4 };

export class Census {
  untimed: string | undefined;
  /** Workers whose ranks had all ended when they last reported. */
  readonly done = new Set<Peer>();
  readonly #set = new RankSet();
  readonly #asked = new Set<Peer>();
  #size = 0;

  /** Grows with the job, so that sampling takes about the same share of the launcher's time. */
  intervalMs(workers: number): number {
    const { least, most, perRank, perWorker } = INTERVAL_MS;
    return Math.min(most, Math.max(least, this.#size * perRank + workers * perWorker));
  }

  add(ranks: RankProfile[]): void {
    this.#set.update(ranks);
  }

  take(report: Report): void {
    this.add(report.ranks);
    this.untimed ??= report.untimed?.slice(0, MAX_UNTIMED);
  }

  /** The ranks of a pod that vanished would otherwise seem to run for ever. */
  bury(samples: RankProfile[]): void {
    this.add(samples.map((rank) => (rank.state === 'running' ? { ...rank, state: 'gone', current: undefined } : rank)));
  }

  /** Waits one interval at most: a slow worker's answer goes into a later round. */
  async sample(site: Site, peers: Peer[], timeline: boolean): Promise<void> {
    const ask = async (peer: Peer): Promise<void> => {
      this.#asked.add(peer);
      const report = await peer.call('sample', { timeline });
      this.#asked.delete(peer);
      if (!report) return;
      this.take(report);
      if (report.done) this.done.add(peer);
      else this.done.delete(peer);
    };
    const answers = Promise.all(peers.filter((peer) => !this.#asked.has(peer)).map(ask));
    this.take(site.sample(timeline));
    await within(this.intervalMs(peers.length), answers);
  }

  all(): RankProfile[] {
    const ranks = this.#set.all();
    this.#size = ranks.length;
    return ranks;
  }
}
