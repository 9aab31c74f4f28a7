/** One run of the launcher's command, from booting the runtime to the last counters. */
import { StallDetector } from '../../profile/stall.ts';
import { summarize } from '../../profile/summary.ts';
import type { RankProfile } from '../../profile/types.ts';
import type { Failure, LauncherConfig } from '../protocol/messages.ts';
import { RUNTIMES } from '../runtimes/index.ts';
import { Hopeless, type HostChange, type LiveHost, type Session } from '../runtimes/runtime.ts';
import type { Begin } from './control.ts';
import { Crew } from './crew.ts';
import { podOf } from './environment.ts';
import { failureOf, firstCause, ofLoss, type Cause, type Evidence, type Loss, type Where } from './failure.ts';
import type { Departure, Fleet } from './fleet.ts';
import { messageOf, note, print, printed } from './log.ts';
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
  readonly crew: Crew;
  command: Started | undefined;
  readonly #context: Context;
  readonly #where: Where;
  readonly #losses: Departure[] = [];
  readonly #latecomers = new WeakSet<Peer>();
  readonly #cut = new AbortController();
  readonly #wasCut = new Promise<undefined>((resolve) => (this.#cut.signal.onabort = () => resolve(undefined)));
  #verdict: Evidence['verdict'];
  #session: Session | undefined;
  #hostChanges: Promise<unknown> | undefined;
  #hopeless = false;
  #over = false;

  constructor(context: Context, number: number) {
    const { settings, fleet } = context;
    this.#context = context;
    this.number = number;
    this.#where = { pod: settings.config.pod, node: settings.node };
    this.site = new Site(settings, this.#begin(fleet.find(settings.config.pod)?.host.speed ?? 1));
    this.site.use();
    this.crew = new Crew(this.site, this.#where, settings.config.graceSeconds * 1000);
    for (const { host, peer } of fleet.members) if (peer) this.crew.enlist(peer, host.pod, this.#begin(host.speed));
    void this.#watch();
  }

  /** Until its outcome is decided. */
  get live(): boolean {
    return !this.#over;
  }

  joined(host: LiveHost, peer: Peer): void {
    if (this.#over) return;
    this.crew.enlist(peer, host.pod, this.#begin(host.speed));
    this.#latecomers.add(peer);
    this.#tellRuntime({ added: [host] });
  }

  left(departure: Departure): void {
    const { peer, host, removed, done } = departure;
    if (!this.crew.has(peer)) return peer.close();
    const spare = (removed || this.#latecomers.has(peer)) && !this.crew.isUsed(peer);
    if (!spare && !(done ?? this.crew.isDone(peer))) this.#lose(departure);
    this.#tellRuntime(removed ? { removed: [host] } : { lost: [host] });
    this.crew.seeOff(peer, done !== undefined);
  }

  /** Ends the attempt as a failure, whatever the command then exits with. */
  cut(cause: Cause, hopeless = false): void {
    if (this.#over) return;
    this.#hopeless ||= hopeless;
    this.#verdict ??= { ...cause, at: Date.now() };
    this.#cut.abort();
  }

  async sample(timeline: boolean): Promise<RankProfile[]> {
    if (!this.#over) await this.crew.sample(timeline);
    return this.crew.ranks();
  }

  /** Without a command, as beside an entrypoint, it lasts until it is cut. */
  async run(command: string[] | undefined): Promise<Result> {
    const ended = await Promise.race([this.#bootAndRun(command), this.#wasCut]);
    this.#over = true;
    const failed = this.#cut.signal.aborted || ended?.exitCode !== 0;
    if (failed || this.#session?.halt) await this.#stop();
    await within(HALT_MS, this.#session?.halt?.()).catch((error) => note(`cannot halt: ${messageOf(error)}`));
    this.#cut.abort();
    await this.crew.finish();

    const evidence = { launcher: this.#where, verdict: this.#verdict, command: ended, pods: this.crew.evidence };
    const cause = (): Cause => firstCause({ ...evidence, losses: this.#losses.map(lossOf) });
    // Hydra's own exit code mixes those of all ranks, the ones that it killed too.
    const ofRank = /(^|\/)mpi(run|exec)[^/]*$/.test(command?.[0] ?? '') && cause().rankExitCode;
    return {
      exitCode: failed ? ofRank || ended?.exitCode || 1 : 0,
      ranks: this.crew.ranks(),
      failure: failed ? () => failureOf(cause(), this.number) : undefined,
      explained: () => !failed || (this.#losses[0]?.explained ?? true),
      hopeless: this.#hopeless,
    };
  }

  #begin(speed: number): Begin {
    return { attempt: this.number, speed, domain: this.#context.fleet.roster.domain };
  }

  /** Also when the command has just failed: mpirun may notice a loss before the agent does. */
  #lose(departure: Departure): void {
    const { config, settings } = this.#context;
    if (config.elastic || settings.beside) {
      if (!this.#over) note(`${ofLoss(lossOf(departure)).message}; the job carries on`);
      return;
    }
    this.#losses.push(departure);
    if (!this.#over) this.#cut.abort();
  }

  async #bootAndRun(command: string[] | undefined): Promise<Ended | undefined> {
    try {
      const booted = this.#boot(command);
      this.#hostChanges = booted.catch(() => {});
      await booted;
      await printed();
      if (!command || this.#cut.signal.aborted) return await this.#wasCut;
      this.command = start(command, { ...this.#session?.environment, ...this.site.environment }, 'inherit');
      const ended = await this.command.ended;
      if (ended.exitCode !== 0 && !this.#session?.excuses?.(ended.exitCode)) return ended;
      await this.#session?.drain?.();
      return { exitCode: 0 };
    } catch (error) {
      this.cut({ reason: 'StartFailed', message: messageOf(error), pod: this.#where.pod }, error instanceof Hopeless);
      return undefined;
    }
  }

  async #boot(command: string[] | undefined): Promise<void> {
    const { settings, fleet } = this.#context;
    const { environment } = this.site;
    const nodes = fleet.members.flatMap((member) =>
      fleet.isSelf(member) ? settings.node : (member.peer?.hello.node ?? []),
    );
    this.#session = await RUNTIMES[settings.config.implementation].boot?.({
      number: this.number,
      launcher: podOf(settings),
      environment,
      hosts: () => fleet.members.flatMap((member) => fleet.liveHost(member) ?? []),
      sharesNode: new Set(nodes).size < nodes.length,
      command,
      run: (tool, options) =>
        this.site.open
          ? runForRuntime(tool, { ...environment, ...options?.environment }, options?.input)
          : Promise.resolve({ exitCode: 127, output: 'the attempt is over' }),
      print,
      printed,
      signal: this.#cut.signal,
    });
  }

  #tellRuntime(change: Partial<HostChange>): void {
    if (!this.#context.config.elastic) return;
    const whole = { added: [], removed: [], lost: [], ...change };
    this.#hostChanges = this.#hostChanges
      ?.then(() => (this.#over ? undefined : this.#session?.hostsChanged?.(whole)))
      .catch((error) => note(messageOf(error)));
  }

  /** The ranks first, while the runtime still carries their output. */
  async #stop(): Promise<void> {
    await this.crew.stop();
    if (!this.command || (await within(COMMAND_MS, this.command.ended))) return;
    this.command.child?.kill('SIGTERM');
    await within(COMMAND_MS, this.command.ended);
  }

  async #watch(): Promise<void> {
    const { config, uplink } = this.#context;
    const detector = new StallDetector(config.stall.afterSeconds);
    for (;;) {
      await sleep(this.crew.intervalMs);
      const ranks = await this.sample(false);
      if (this.#over) return;
      const stall = detector.observe(ranks, Date.now());
      if (stall && stall.message !== uplink.state.stall?.message) note(stall.message);
      uplink.publish(this.number, ranks, false);
      uplink.update({ stall, summary: summarize(ranks), untimed: this.crew.untimed });
      if (stall?.kind === 'Deadlock' && config.stall.action !== 'Report') {
        this.cut({ reason: 'Stalled', message: stall.message }, config.stall.action === 'Fail');
      }
    }
  }
}
