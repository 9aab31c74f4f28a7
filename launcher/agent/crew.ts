/** The pods that take part in one attempt, and all that they report of it. */
import { RankSet } from '../../profile/rank-set.ts';
import type { RankProfile } from '../../profile/types.ts';
import type { Begin, FinalReport, Report } from './control.ts';
import type { Evidence, Where } from './failure.ts';
import type { Peer } from './peer.ts';
import type { Site } from './site.ts';
import { within } from './time.ts';

const MAX_UNTIMED = 300;
/** The stall detector takes a rank for silent after 10 seconds. */
const INTERVAL_MS = { early: 1_000, least: 2_000, most: 4_000, perRank: 1, perWorker: 4 };
/** How long an attempt is sampled at the early rate. */
const EARLY_MS = 15_000;
/** For a worker to answer, beyond any grace period. */
const ANSWER_MS = 20_000;
/** For a worker that the operator has given up, and that may be on a dead node. */
const LOST_ANSWER_MS = 1_000;

interface Hand {
  pod: string;
  /** The ranks that it last reported as running. */
  running: Map<string, RankProfile>;
  /** It was sent a command. */
  used: boolean;
  /** A sample is under way. */
  asked: boolean;
  /** Its ranks had all ended when it last reported. */
  done: boolean;
}

export class Crew {
  untimed: string | undefined;
  readonly evidence: Evidence['pods'] = [];
  readonly #own: { site: Site; where: Where };
  readonly #graceMs: number;
  readonly #hands = new Map<Peer, Hand>();
  readonly #farewells = new Set<Promise<void>>();
  readonly #set = new RankSet();
  readonly #began = performance.now();
  #size = 0;

  constructor(site: Site, where: Where, graceMs: number) {
    this.#own = { site, where };
    this.#graceMs = graceMs;
  }

  /** Grows with the job, so that sampling takes about the same share of the launcher's time. */
  get intervalMs(): number {
    const { most, perRank, perWorker } = INTERVAL_MS;
    const least = performance.now() - this.#began < EARLY_MS ? INTERVAL_MS.early : INTERVAL_MS.least;
    return Math.min(most, Math.max(least, this.#size * perRank + this.#hands.size * perWorker));
  }

  /** No need to wait: a worker handles `begin` before any command that follows it on the connection. */
  enlist(peer: Peer, pod: string, begin: Begin): void {
    this.#hands.set(peer, { pod, running: new Map(), used: false, asked: false, done: false });
    void peer.call('begin', begin);
  }

  has(peer: Peer): boolean {
    return this.#hands.has(peer);
  }

  isDone(peer: Peer): boolean {
    return this.#hands.get(peer)?.done ?? false;
  }

  isUsed(peer: Peer): boolean {
    return this.#hands.get(peer)?.used ?? false;
  }

  giveWork(peer: Peer): void {
    Object.assign(this.#hands.get(peer) ?? {}, { used: true, done: false });
  }

  takeRanks(peer: Peer, ranks: RankProfile[]): void {
    const running = this.#hands.get(peer)?.running;
    if (!running) return;
    this.#set.update(ranks);
    for (const rank of ranks) {
      if (rank.state === 'running') running.set(`${rank.world}/${rank.rank}`, rank);
      else running.delete(`${rank.world}/${rank.rank}`);
    }
  }

  ranks(): RankProfile[] {
    const ranks = this.#set.all();
    this.#size = ranks.length;
    return ranks;
  }

  /** Waits one interval at most: a slow worker's answer goes into a later round. */
  async sample(timeline: boolean): Promise<void> {
    const ask = async ([peer, hand]: [Peer, Hand]): Promise<void> => {
      hand.asked = true;
      const report = await peer.call('sample', { timeline });
      Object.assign(hand, { asked: false, done: report?.done ?? hand.done });
      if (report) this.#take(report);
    };
    const answers = Promise.all([...this.#hands].filter(([, hand]) => timeline || !hand.asked).map(ask));
    this.#take(this.#own.site.sample(timeline));
    await within(this.intervalMs, answers);
  }

  /** SIGTERM in every pod at once. Settles when the processes have ended, or their grace period has. */
  async stop(): Promise<void> {
    const stops = [...this.#hands.keys()].map((peer) => peer.call('stop', null));
    await within(this.#graceMs + ANSWER_MS, Promise.all([this.#own.site.stop(), ...stops]));
  }

  /** Kills what is left in every pod, and takes the last reports. */
  async finish(): Promise<void> {
    const { site, where } = this.#own;
    const collections = [...this.#hands.keys()].map((peer) => this.#collect(peer, ANSWER_MS));
    this.#file(where, await site.finish());
    await Promise.all([...collections, ...this.#farewells]);
  }

  /** Lets a worker that is going away stop its ranks and report, if it still can. Then closes its connection. */
  seeOff(peer: Peer, announced: boolean): void {
    const farewell = async (): Promise<void> => {
      const alive = announced || (await within(LOST_ANSWER_MS, peer.call('sample', { timeline: false })));
      if (alive) await within(this.#graceMs + ANSWER_MS, peer.call('stop', null));
      await this.#collect(peer, alive ? ANSWER_MS : 0);
      peer.close();
    };
    const pending: Promise<void> = farewell().finally(() => this.#farewells.delete(pending));
    this.#farewells.add(pending);
  }

  async #collect(peer: Peer, patienceMs: number): Promise<void> {
    const report = await within(patienceMs, peer.call('finish', null));
    const hand = this.#hands.get(peer);
    if (!hand) return;
    // The ranks of a pod that has vanished would otherwise seem to run for ever.
    this.#set.update([...hand.running.values()].map((rank) => ({ ...rank, state: 'gone', current: undefined })));
    this.#hands.delete(peer);
    if (report) this.#file({ pod: hand.pod, node: peer.hello.node }, report);
    else peer.close();
  }

  #take({ ranks, untimed }: Report): void {
    this.#set.update(ranks);
    this.untimed ??= untimed?.slice(0, MAX_UNTIMED);
  }

  #file(where: Where, report: FinalReport): void {
    const { ends, lastStart, outOfMemory } = report;
    this.#take(report);
    this.evidence.push({ ...where, ends, lastStart, outOfMemory });
  }
}
