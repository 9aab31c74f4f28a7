/** One run of the launcher's command, from booting the runtime to the last counters. */
import { StallDetector } from '../../profile/stall.ts';
import { summarize } from '../../profile/summary.ts';
import type { RankProfile } from '../../profile/types.ts';
import type { Failure, LauncherConfig } from '../protocol/messages.ts';
import { RUNTIMES } from '../runtimes/index.ts';
import { Hopeless, type HostChange, type LiveHost, type Session } from '../runtimes/runtime.ts';
import { Census } from './census.ts';
import type { Begin, FinalReport } from './control.ts';
import { podOf } from './environment.ts';
import { failureOf, firstCause, ofLoss, type Cause, type Evidence, type Loss, type Where } from './failure.ts';
import type { Departure, Fleet } from './fleet.ts';
import { messageOf, note, print } from './log.ts';
import type { Peer } from './peer.ts';
import { start, type Ended, type Started } from './processes.ts';
import type { Settings } from './settings.ts';
import { Site } from './site.ts';
import { sleep, within } from './time.ts';
import { runForRuntime } from './tools.ts';
import type { Uplink } from './uplink.ts';

/** After its ranks have ended, mpirun gets this long to print their last words, and again after its own SIGTERM. */
const COMMAND_MS = 1_000;
const HALT_MS = 5_000;
/** Beyond the grace period, for a worker to answer. */
const ANSWER_MS = 20_000;
/** For a worker that the operator has given up, and that may be on a dead node. */
const LOST_ANSWER_MS = 1_000;

export interface Context {
  settings: Settings;
  config: LauncherConfig;
  fleet: Fleet;
  uplink: Uplink;
}

export interface Result {
  exitCode: number;
  ranks: RankProfile[];
  /** Asked anew, it may say more: the operator explains a lost worker a moment after the agent has noticed. */
  failure?: () => Failure;
  explained: () => boolean;
  hopeless: boolean;
}

const lossOf = ({ host, peer, reason, at }: Departure): Loss => ({ pod: host.pod, node: peer.hello.node, reason, at });

export class Attempt {
  readonly number: number;
  readonly site: Site;
  readonly census = new Census();
  command: Started | undefined;
  readonly #context: Context;
  /** The workers that take part, with the ranks that each last reported as running. */
  readonly #peers = new Map<Peer, { host: LiveHost; running: Map<string, RankProfile> }>();
  readonly #collections: Promise<void>[] = [];
  readonly #losses: Departure[] = [];
  readonly #evidence: Evidence;
  readonly #cut = new AbortController();
  readonly #wasCut = new Promise<undefined>((resolve) =>
    this.#cut.signal.addEventListener('abort', () => resolve(undefined)),
  );
  #session: Session | undefined;
  #hostChanges: Promise<unknown> | undefined;
  #hopeless = false;
  #over = false;

  constructor(context: Context, number: number) {
    const { settings, fleet } = context;
    this.#context = context;
    this.number = number;
    this.#evidence = { launcher: { pod: settings.config.pod, node: settings.node }, losses: [], pods: [] };
    this.site = new Site(settings, this.#begin(fleet.find(settings.config.pod)?.host.speed ?? 1));
    this.site.use();
    for (const member of fleet.members) if (member.peer) this.#enlist(fleet.liveHost(member)!, member.peer);
    void this.#watch();
  }

  /** Whether workers may still join and commands start. */
  get live(): boolean {
    return !this.#over;
  }

  joined(host: LiveHost, peer: Peer): void {
    if (this.#over) return;
    this.#enlist(host, peer);
    this.#tellRuntime({ added: [host] });
  }

  left(departure: Departure): void {
    const { peer, host, removed } = departure;
    if (!this.#peers.has(peer)) return peer.close();
    const done = departure.done ?? this.census.done.has(peer);
    if (!this.#over && !done) this.#lose(departure);
    this.#tellRuntime(removed ? { removed: [host] } : { lost: [host] });
    this.#collections.push(this.#seeOff(peer));
  }

  takeRanks(peer: Peer, ranks: RankProfile[]): void {
    const running = this.#peers.get(peer)?.running;
    if (!running) return;
    this.census.add(ranks);
    for (const rank of ranks) {
      if (rank.state === 'running') running.set(`${rank.world}/${rank.rank}`, rank);
      else running.delete(`${rank.world}/${rank.rank}`);
    }
  }

  /** Ends the attempt as a failure, whatever the command then exits with. */
  cut(cause: Cause, hopeless = false): void {
    this.#hopeless ||= hopeless;
    if (this.#over) return;
    this.#evidence.verdict ??= { ...cause, at: Date.now() };
    this.#cut.abort();
  }

  async sample(timeline: boolean): Promise<RankProfile[]> {
    if (!this.#over) await this.census.sample(this.site, [...this.#peers.keys()], timeline);
    return this.census.all();
  }

  /** Without a command, as beside an entrypoint, it lasts until it is cut. */
  async run(command: string[] | undefined): Promise<Result> {
    const ended = await Promise.race([this.#bootAndRun(command), this.#wasCut]);
    this.#over = true;
    const failed = this.#cut.signal.aborted || ended?.exitCode !== 0;
    this.#evidence.command = ended;
    if (failed || this.#session?.halt) await this.#stop();
    await within(HALT_MS, this.#session?.halt?.())?.catch((error) => note(`cannot halt: ${messageOf(error)}`));
    this.#cut.abort();

    const own = this.site.finish().then((report) => this.#file(this.#evidence.launcher, report));
    await Promise.all([own, ...[...this.#peers.keys()].map((peer) => this.#collect(peer, ANSWER_MS))]);
    await Promise.all(this.#collections);
    const cause = (): Cause => firstCause({ ...this.#evidence, losses: this.#losses.map(lossOf) });
    // Hydra's own exit code mixes those of all ranks, the ones that it killed too.
    const ofRank = /(^|\/)mpi(run|exec)[^/]*$/.test(command?.[0] ?? '') && cause().rankExitCode;
    return {
      exitCode: failed ? ofRank || ended?.exitCode || 1 : 0,
      ranks: this.census.all(),
      failure: failed ? () => failureOf(cause(), this.number) : undefined,
      explained: () => this.#losses[0]?.explained ?? true,
      hopeless: this.#hopeless,
    };
  }

  #begin(speed: number): Begin {
    return { attempt: this.number, speed, domain: this.#context.fleet.roster.domain };
  }

  /** No need to wait: the worker handles `begin` before any command that follows it on the connection. */
  #enlist(host: LiveHost, peer: Peer): void {
    this.#peers.set(peer, { host, running: new Map() });
    void peer.call('begin', this.#begin(host.speed));
  }

  #lose(departure: Departure): void {
    const { config, settings } = this.#context;
    if (config.elastic || settings.beside) return note(`${ofLoss(lossOf(departure)).message}; the job carries on`);
    this.#losses.push(departure);
    this.#cut.abort();
  }

  async #bootAndRun(command: string[] | undefined): Promise<Ended | undefined> {
    try {
      const booted = this.#boot();
      this.#hostChanges = booted.catch(() => {});
      await booted;
      if (!command || this.#cut.signal.aborted) return await this.#wasCut;
      this.command = start(command, { ...this.#session?.environment, ...this.site.environment }, 'inherit');
      const ended = await this.command.ended;
      if (ended.exitCode !== 0 && !this.#session?.excuses?.(ended.exitCode)) return ended;
      await this.#session?.drain?.();
      return { exitCode: 0 };
    } catch (error) {
      const { pod } = this.#evidence.launcher;
      this.cut({ reason: 'StartFailed', message: messageOf(error), pod }, error instanceof Hopeless);
      return undefined;
    }
  }

  async #boot(): Promise<void> {
    const { settings, fleet } = this.#context;
    const { environment } = this.site;
    this.#session = await RUNTIMES[settings.config.implementation].boot?.({
      number: this.number,
      launcher: podOf(settings),
      environment,
      hosts: () => fleet.members.flatMap((member) => fleet.liveHost(member) ?? []),
      run: (command, options) => runForRuntime(command, { ...environment, ...options?.environment }, options?.input),
      print,
      signal: this.#cut.signal,
    });
  }

  #tellRuntime(change: Partial<HostChange>): void {
    if (!this.#context.config.elastic) return;
    this.#hostChanges = this.#hostChanges
      ?.then(() =>
        this.#over ? undefined : this.#session?.hostsChanged?.({ added: [], removed: [], lost: [], ...change }),
      )
      .catch((error) => note(messageOf(error)));
  }

  get #graceMs(): number {
    return this.#context.settings.config.graceSeconds * 1000;
  }

  /** The ranks first, while the runtime still carries their output. */
  async #stop(): Promise<void> {
    const stops = [...this.#peers.keys()].map((peer) => peer.call('stop', null));
    await within(this.#graceMs + ANSWER_MS, Promise.all([this.site.stop(), ...stops]));
    if (
      !this.command ||
      (await within(this.site.ranks.lastStart || this.census.all().length ? COMMAND_MS : 0, this.command.ended))
    )
      return;
    this.command.child?.kill('SIGTERM');
    await within(COMMAND_MS, this.command.ended);
  }

  async #seeOff(peer: Peer): Promise<void> {
    const alive = await within(LOST_ANSWER_MS, peer.call('sample', { timeline: false }));
    if (alive) await within(this.#graceMs + ANSWER_MS, peer.call('stop', null));
    await this.#collect(peer, alive ? ANSWER_MS : 0);
    peer.close();
  }

  async #collect(peer: Peer, patienceMs: number): Promise<void> {
    const report = await within(patienceMs, peer.call('finish', null));
    const { host, running } = this.#peers.get(peer) ?? {};
    if (!host || !running) return;
    this.#peers.delete(peer);
    this.census.bury([...running.values()]);
    if (report) this.#file({ pod: host.pod, node: peer.hello.node }, report);
    else peer.close();
  }

  #file(where: Where, report: FinalReport): void {
    const { ends, lastStart, outOfMemory } = report;
    this.census.take(report);
    // In PVM a task may end as it likes: only the command's own end decides.
    this.#evidence.pods.push({
      ...where,
      ends: this.#context.config.elastic ? ends.filter((end) => end.exitCode !== 0) : ends,
      lastStart,
      outOfMemory,
    });
  }

  async #watch(): Promise<void> {
    const { config, uplink } = this.#context;
    const detector = new StallDetector(config.stall.afterSeconds);
    for (;;) {
      await sleep(this.census.intervalMs(this.#peers.size));
      const ranks = await this.sample(false);
      if (this.#over) return;
      const stall = detector.observe(ranks, Date.now());
      if (stall && stall.message !== uplink.state.stall?.message) note(stall.message);
      uplink.publish(this.number, ranks, false);
      uplink.update({ stall, summary: summarize(ranks), untimed: this.census.untimed });
      if (stall?.kind === 'Deadlock' && config.stall.action !== 'Report') {
        this.cut({ reason: 'Stalled', message: stall.message }, config.stall.action === 'Fail');
      }
    }
  }
}
