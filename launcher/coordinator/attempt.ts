/** One run of the launcher's command, from booting the runtime to the last counters. */
import { StallDetector } from '../../profile/stall/detector.ts';
import { summarize } from '../../profile/analysis/summary.ts';
import type { RankProfile } from '../../profile/types.ts';
import {
  describeCause,
  failureOf,
  isUncovered,
  type Cause,
  type Failure,
  type ProcessEnd,
  type Where,
} from '../../protocol/causes.ts';
import type { LauncherConfig } from '../../protocol/messages.ts';
import { isMpirun, placesOf, RUNTIMES, type Environment } from '../../runtimes/index.ts';
import { BOOT } from '../boot/index.ts';
import { PermanentError, type Booted, type HostChange, type LiveHost } from '../boot/context.ts';
import type { HomeBridge } from '../bridge/home.ts';
import type { Begin } from '../../protocol/control.ts';
import type { RunSettings } from '../../protocol/standing/messages.ts';
import { AttemptPods } from './attempt-pods.ts';
import { firstCause, rankExitCode, type Evidence, type TimedCause } from './failure.ts';
import type { Departure, RosterMember, Workers } from './workers.ts';
import { messageOf, note, print, printed } from '../pod/log.ts';
import type { WorkerConnection } from './worker-connection.ts';
import { start, type Started } from '../pod/processes.ts';
import type { AgentSettings } from '../pod/settings.ts';
import { PodAttempt } from '../pod/attempt.ts';
import { sleep, until, within } from '../pod/time.ts';
import { StallStacks } from './stacks.ts';
import type { Suspicion } from '../../protocol/suspicion.ts';
import { RemoteUse, suspicionOf } from './suspect.ts';
import { runForRuntime } from './tools.ts';
import type { OperatorLink } from './operator-link.ts';

/** After its ranks have ended, mpirun gets this long to print their last words and end. Its node may be busy. */
const LAST_WORDS_MS = 5_000;
/** For a command that has started no rank, and for any after its own SIGTERM. */
const COMMAND_MS = 1_000;
const HALT_MS = 5_000;

/** What an attempt on standing pods has in place of the job's own. */
export interface StandingAttempt {
  settings: RunSettings;
  /** The hosts that take part, if not all do. */
  pods?: Set<string>;
  command: string[];
  /** For the command alone. */
  environment: Environment;
  stdio: number[];
  stallAfterSeconds?: number;
}

export interface LauncherContext {
  settings: AgentSettings;
  config: LauncherConfig;
  workers: Workers;
  link: OperatorLink;
  run?: StandingAttempt;
  bridge?: HomeBridge;
}

export interface AttemptResult {
  exitCode: number;
  ranks: RankProfile[];
  /** Asked anew, it may say more: the operator explains a lost worker a moment after the agent has noticed. */
  failure?: () => Failure;
  explained: () => boolean;
  permanent: boolean;
  suspicion?: Suspicion;
}

const lossOf = ({ host, connection, end, at }: Departure): TimedCause => ({
  cause: { kind: 'worker-lost', pod: host.pod, node: connection.hello.node, end },
  at,
});

export class Attempt {
  readonly number: number;
  readonly podAttempt: PodAttempt;
  readonly pods: AttemptPods;
  readonly stallStacks = new StallStacks(() => this.pods.stacks(false));
  readonly remote = new RemoteUse();
  command: Started | undefined;
  readonly #context: LauncherContext;
  readonly #where: Where;
  readonly #losses: Departure[] = [];
  readonly #latecomers = new WeakSet<WorkerConnection>();
  readonly #cut = new AbortController();
  readonly #wasCut = new Promise<undefined>((resolve) => (this.#cut.signal.onabort = () => resolve(undefined)));
  #verdict: TimedCause | undefined;
  #session: Booted | undefined;
  #hostChanges: Promise<unknown> | undefined;
  #permanent = false;
  #over = false;

  constructor(context: LauncherContext, number: number) {
    const { settings, workers } = context;
    this.#context = context;
    this.number = number;
    context.bridge?.begin();
    this.#where = { pod: settings.config.pod, node: settings.node };
    this.podAttempt = new PodAttempt(settings, this.#begin(workers.find(settings.config.pod)?.host.speed ?? 1));
    this.podAttempt.use();
    this.pods = new AttemptPods(this.podAttempt, this.#where, settings.config.graceSeconds * 1000);
    for (const { host, connection } of this.#members)
      if (connection) this.pods.add(connection, host.pod, this.#begin(host.speed));
    void this.#watch();
  }

  /** Until its outcome is decided. */
  get live(): boolean {
    return !this.#over;
  }

  get #members(): RosterMember[] {
    const { workers, run } = this.#context;
    return workers.members.filter(({ host }) => run?.pods?.has(host.pod) ?? true);
  }

  joined(host: LiveHost, connection: WorkerConnection): void {
    if (this.#over || this.#context.run?.pods?.has(host.pod) === false) return;
    this.pods.add(connection, host.pod, this.#begin(host.speed));
    this.#latecomers.add(connection);
    this.#tellRuntime({ added: [host] });
  }

  left(departure: Departure): void {
    const { connection, host, removed, done } = departure;
    if (!this.pods.has(connection)) return connection.close();
    const spare = (removed || this.#latecomers.has(connection)) && !this.pods.isUsed(connection);
    if (!spare && !(done ?? this.pods.isDone(connection))) this.#lose(departure);
    this.#tellRuntime(removed ? { removed: [host] } : { lost: [host] });
    this.pods.release(connection, departure.end, done !== undefined);
  }

  /** Ends the attempt as a failure, whatever the command then exits with. */
  cut(cause: Cause, permanent = false): void {
    if (this.#over) return;
    this.#permanent ||= permanent;
    this.#verdict ??= { cause, at: Date.now() };
    this.#cut.abort();
  }

  async sample(timeline: boolean): Promise<RankProfile[]> {
    if (!this.#over) await this.pods.sample(timeline);
    return this.pods.ranks();
  }

  /** Without a command, as beside an entrypoint, it lasts until it is cut. */
  async run(command: string[] | undefined): Promise<AttemptResult> {
    const ended = await Promise.race([this.#bootAndRun(command), this.#wasCut]);
    this.#over = true;
    const failed = this.#cut.signal.aborted || ended?.exitCode !== 0;
    if (failed || this.#session?.halt) await this.#stop();
    await within(HALT_MS, this.#session?.halt?.()).catch((error) => note(`cannot halt: ${messageOf(error)}`));
    this.#cut.abort();
    await this.pods.finish();

    const evidence = { ...this.#evidence(), verdict: this.#verdict, command: ended };
    const cause = (): Cause =>
      this.#context.bridge?.loss ?? firstCause({ ...evidence, losses: this.#losses.map(lossOf) });
    // Hydra's own exit code mixes those of all ranks, the ones that it killed too.
    const ofRank = isMpirun(command?.[0]) && rankExitCode(cause());
    return {
      exitCode: failed ? ofRank || ended?.exitCode || 1 : 0,
      ranks: this.pods.ranks(),
      failure: failed ? () => failureOf(cause(), this.number) : undefined,
      explained: () => !failed || (this.#losses[0]?.explained ?? true),
      permanent: this.#permanent || (failed && isUncovered(cause())),
      suspicion: failed ? undefined : this.#suspicion(),
    };
  }

  /** Ends one that never ran a command. */
  async abandon(): Promise<void> {
    this.#over = true;
    await this.pods.stop();
    await this.pods.finish();
  }

  #evidence(): Pick<Evidence, 'launcher' | 'pods' | 'peerDiedCodes'> {
    const { peerDiedCodes = [] } = RUNTIMES[this.#context.settings.config.implementation];
    return { launcher: this.#where, pods: this.pods.evidence, peerDiedCodes };
  }

  #suspicion(): Suspicion | undefined {
    const { workers } = this.#context;
    const self = workers.find(this.#where.pod);
    return suspicionOf({
      ...this.#evidence(),
      ranks: this.pods.ranks(),
      remote: this.remote,
      workers: this.#members.length - (self ? 1 : 0),
      launcherSlots: self?.host.slots ?? 0,
    });
  }

  #begin(speed: number): Begin {
    const { settings, config, link, workers, run, bridge } = this.#context;
    const { domain } = workers.roster;
    const begin = {
      attempt: this.number,
      ignored: link.state.ignored,
      speed,
      domain,
      run: run?.settings,
      routes: bridge?.routes,
    };
    if (!config.torchPort) return begin;
    // Rank 0 goes to the first host. By its address, as DNS may not know its name yet.
    const first = workers.members.find((member) => workers.liveHost(member));
    const { ip } = (first && workers.liveHost(first)) ?? settings;
    return { ...begin, torchMaster: { ip, port: config.torchPort } };
  }

  /** Also when the command has just failed: mpirun may notice a loss before the agent does. */
  #lose(departure: Departure): void {
    const { config, settings } = this.#context;
    if (config.elastic || settings.beside) {
      if (!this.#over) note(`${describeCause(lossOf(departure).cause)}; the job carries on`);
      return;
    }
    this.#losses.push(departure);
    if (!this.#over) this.#cut.abort();
  }

  async #bootAndRun(command: string[] | undefined): Promise<ProcessEnd | undefined> {
    try {
      const booted = this.#boot(command);
      this.#hostChanges = booted.catch(() => {});
      await booted;
      await printed();
      if (!command || this.#cut.signal.aborted) return await this.#wasCut;
      const { run } = this.#context;
      const environment = { ...this.#session?.environment, ...this.podAttempt.environment, ...run?.environment };
      this.command = start(command, environment, run?.stdio ?? 'inherit');
      const ended = await this.command.ended;
      if (ended.exitCode !== 0 && !this.#session?.excuses?.(ended.exitCode)) return ended;
      await this.#session?.drain?.();
      return { exitCode: 0 };
    } catch (error) {
      this.cut({ kind: 'boot-failed', pod: this.#where.pod, error: messageOf(error) }, error instanceof PermanentError);
      return undefined;
    }
  }

  async #boot(command: string[] | undefined): Promise<void> {
    const { settings, workers } = this.#context;
    const { environment } = this.podAttempt;
    const nodes = this.#members.flatMap((member) =>
      workers.isSelf(member) ? settings.node : (member.connection?.hello.node ?? []),
    );
    this.#session = await BOOT[settings.config.implementation]?.({
      number: this.number,
      launcher: { name: settings.config.pod, ip: settings.ip, places: placesOf(settings.layout) },
      environment,
      hosts: () => this.#members.flatMap((member) => workers.liveHost(member) ?? []),
      sharesNode: new Set(nodes).size < nodes.length,
      command,
      run: (tool, options) =>
        this.podAttempt.open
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
    const patienceMs = this.pods.anyUsed || this.podAttempt.ranks.lastStart > 0 ? LAST_WORDS_MS : COMMAND_MS;
    await this.pods.stop();
    const { command, podAttempt } = this;
    if (!command) return;
    // A script ends at SIGTERM, before the mpirun that it started. Daemons that must be halted do not end.
    const ended = command.ended.then(
      () => this.#session?.halt !== undefined || until(() => podAttempt.empty, patienceMs),
    );
    if ((await within(patienceMs, ended)) !== undefined) return;
    command.child?.kill('SIGTERM');
    await within(COMMAND_MS, ended);
  }

  async #watch(): Promise<void> {
    const { config, link, run } = this.#context;
    const detector = new StallDetector(run?.stallAfterSeconds ?? config.stall.afterSeconds);
    for (;;) {
      await sleep(this.pods.intervalMs);
      const ranks = await this.sample(false);
      if (this.#over) return;
      const stall = detector.observe(ranks, Date.now(), this.pods.unseen);
      if (stall && stall.message !== link.state.stall?.message) note(stall.message);
      link.publish(this.number, ranks, false);
      link.update({ stall, summary: summarize(ranks), untimed: this.pods.untimed });
      if (await this.stallStacks.follow(stall)) link.publishStacks(this.number, this.stallStacks.snapshot);
      if (stall && stall.kind !== 'Waiting' && config.stall.action !== 'Report') {
        this.cut({ kind: 'stalled', report: stall.message }, config.stall.action === 'Fail');
      }
    }
  }
}
