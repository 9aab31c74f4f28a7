/** A launcher's agent: waits for the workers, runs attempts until one succeeds or none is left, and reports. */
import { constants } from 'node:os';
import type { Duplex } from 'node:stream';
import { summarize } from '../../profile/summary.ts';
import { summaryTable } from '../../profile/table.ts';
import type { RankProfile } from '../../profile/types.ts';
import type { Failure, LauncherState } from '../protocol/messages.ts';
import { serve } from '../ssh/server.ts';
import { SUBSYSTEMS } from '../ssh/settings.ts';
import { firstFrame } from '../ssh/streams.ts';
import { Attempt, type Context, type Result } from './attempt.ts';
import { answer } from './command.ts';
import type { History } from './control.ts';
import { Fleet } from './fleet.ts';
import { note, print, printed } from './log.ts';
import type { Peer } from './peer.ts';
import { start } from './processes.ts';
import { route } from './router.ts';
import type { Settings } from './settings.ts';
import { onSignals } from './signals.ts';
import { listenInPod } from './socket.ts';
import { writeTermination } from './termination.ts';
import { until, within } from './time.ts';
import { Uplink } from './uplink.ts';

const MAX_BACKOFF_SECONDS = 30;
/** For the operator to say why a worker was lost, before a final state goes without that. */
const EXPLANATION_MS = 5_000;
/** For the kubelet to bring the hostfile up to a roster that the operator has sent. */
const HOSTFILE_MS = 90_000;
const REMEMBER_MS = 2_000;
const WAITING = { reportMs: 1_000, firstNoteMs: 10_000, named: 5 };
const NO_CALLS = 'no call to MPI or PVM was seen: the program makes none, or is statically linked';

/** The first retry comes at once. */
export const backoffSeconds = (failures: number): number =>
  failures < 2 ? 0 : Math.min(2 ** (failures - 2), MAX_BACKOFF_SECONDS);

class Launcher {
  readonly #context: Context;
  #attempt: Attempt | undefined;
  #last: Result | undefined;
  #signal: 'SIGTERM' | 'SIGINT' | undefined;

  constructor(settings: Settings) {
    const config = settings.config.launcher;
    if (!config) throw new Error("the launcher's settings are missing");
    const fleet: Fleet = new Fleet(settings, {
      joined: (host, peer) => this.#attempt?.joined(host, peer),
      left: (departure) => (this.#attempt ? this.#attempt.left(departure) : departure.peer.close()),
      ranks: (peer, ranks) => this.#takeRanks(peer, ranks),
      relay: (channel) =>
        void firstFrame(channel).then((frame) => (frame ? this.#route(channel, frame.payload) : void channel.end())),
    });
    const uplink = new Uplink(fleet, { attempt: (config.attemptsBefore ?? 0) + 1, phase: 'waiting' });
    this.#context = { settings, config, fleet, uplink };
  }

  async run(): Promise<number> {
    const { settings, config } = this.#context;
    onSignals({ kill: (name) => this.#attempt?.command?.child?.kill(name) }, (name) => this.#terminate(name));
    await this.#listen();
    const attached = settings.awaitAttach && start([`${settings.layout.files}/bin/muster-init`, 'gate'], {}, 'inherit');
    await this.#awaitWorkers(attached ? attached.ended : undefined);
    if (this.#signal) return this.#end(this.#terminated());

    const { attempt: made, outcome } = this.#history();
    if (outcome && (outcome.exitCode === 0 || outcome.final)) {
      note('an earlier launcher pod has ended this job, which does not run again');
      return this.#end(outcome);
    }
    if (made > config.backoffLimit) return this.#end(this.#usedUp(made, outcome));

    for (let number = made + 1, failures = 1; ; number++, failures++) {
      const ending = await this.#attemptOnce(number);
      if (ending.exitCode === 0 || ending.final || this.#signal || !config.restartInPlace) return this.#end(ending);
      await this.#pause(ending, backoffSeconds(failures));
      if (this.#signal) return this.#end({ ...this.#terminated(), attempt: number });
    }
  }

  #takeRanks(peer: Peer, ranks: RankProfile[]): void {
    const { settings, uplink } = this.#context;
    this.#attempt?.crew.takeRanks(peer, ranks);
    // Beside an entrypoint, the container ends without a word to the agent as soon as mpirun does.
    if (this.#attempt && settings.beside && ranks.some(({ state }) => state !== 'running')) {
      uplink.publish(this.#attempt.number, this.#attempt.crew.ranks(), false);
    }
  }

  #route(stream: Duplex, request: Buffer): Promise<void> {
    return route(stream, request, this.#context, () => (this.#attempt?.site.open ? this.#attempt : undefined));
  }

  async #listen(): Promise<void> {
    const { settings, uplink } = this.#context;
    const { config, key, ip, local, layout } = settings;
    const handlers = { [SUBSYSTEMS.link]: uplink.accept.bind(uplink) };
    await serve({ host: local ? ip : undefined, port: config.port, key, handlers });
    await listenInPod(layout.run, {
      site: () => this.#attempt?.site,
      rsh: (socket, request) => this.#route(socket, request),
      lastWords(text, taken) {
        print(text, 2);
        void printed().then(taken);
      },
      profile: async (socket) => {
        const ranks = (await this.#attempt?.sample(true)) ?? [];
        answer(socket, `${JSON.stringify({ state: { ...uplink.state, summary: summarize(ranks) }, ranks })}\n`);
      },
    });
  }

  /** The highest attempt that anyone knows of. */
  #history(): History {
    const { config, fleet, uplink } = this.#context;
    const known = fleet.members.flatMap((member) => member.peer?.hello.history ?? []);
    const attempt = known.reduce((most, history) => Math.max(most, history.attempt), 0);
    const counted = Math.max(config.attemptsBefore ?? 0, uplink.attemptsMade);
    const outcome = known.find((history) => history.attempt === attempt && history.outcome)?.outcome;
    return { attempt: Math.max(attempt, counted), outcome };
  }

  async #awaitWorkers(gate?: Promise<unknown>): Promise<void> {
    const { fleet, uplink } = this.#context;
    let gateOpen = !gate;
    void gate?.then(() => ((gateOpen = true), fleet.changes.notify()));
    const ready = (): boolean => Boolean(this.#signal) || (gateOpen && fleet.missing.size === 0);
    const hostfileIsCurrent = (): boolean =>
      Boolean(this.#signal) || JSON.stringify(fleet.rosterOnDisk()?.groups) === JSON.stringify(fleet.roster.groups);

    const began = performance.now();
    let noteAfterMs = WAITING.firstNoteMs;
    do {
      while (!ready()) {
        const pods = [...fleet.missing].slice(0, WAITING.named).map((member) => member.host.pod);
        uplink.update({ waitingFor: pods.length ? { pods, count: fleet.missing.size } : undefined });
        if (pods.length && performance.now() - began > noteAfterMs) {
          note(`waiting for ${fleet.missing.size} of the workers: ${pods.join(', ')}`);
          noteAfterMs *= 3;
        }
        await fleet.changes.until(ready, WAITING.reportMs);
        if (this.#last?.failure) uplink.update({ failure: this.#last.failure() });
      }
      await until(hostfileIsCurrent, HOSTFILE_MS);
    } while (!ready());
  }

  async #attemptOnce(number: number): Promise<LauncherState> {
    const { settings, config, fleet, uplink } = this.#context;
    const fresh = { waitingFor: undefined, stall: undefined, summary: undefined, untimed: undefined };
    uplink.update({ ...fresh, attempt: number, phase: 'running' });
    const attempt = (this.#attempt = new Attempt(this.#context, number));
    fleet.changes.notify();
    const result = (this.#last = await attempt.run(settings.beside ? undefined : settings.command));
    const { exitCode, ranks, failure, hopeless } = result;
    uplink.publish(number, ranks, true);

    const final = hopeless || number > config.backoffLimit;
    if (final || !config.restartInPlace) {
      await fleet.changes.until(() => result.explained() || !fleet.operatorConnected, EXPLANATION_MS);
    }
    // A program that failed may not have got as far as its first call.
    const madeNoCalls = settings.config.profiling.enabled && !ranks.length && !failure;
    const untimed = attempt.crew.untimed ?? (madeNoCalls ? NO_CALLS : undefined);
    const state = { ...uplink.state, exitCode, summary: summarize(ranks), untimed };
    if (!failure) return { ...state, stall: undefined };
    return { ...state, failure: failure(), final, ...(this.#signal && { exitCode: this.#terminated().exitCode }) };
  }

  async #pause({ attempt, failure }: LauncherState, seconds: number): Promise<void> {
    const { fleet, uplink } = this.#context;
    note(`attempt ${attempt} failed: ${failure?.message}; trying again${seconds ? ` in ${seconds} s` : ''}`);
    uplink.update({ attempt: attempt + 1, phase: 'waiting', failure, stall: undefined });
    await fleet.changes.until(() => this.#signal, seconds * 1000);
    await this.#awaitWorkers();
  }

  #usedUp(attempt: number, outcome: LauncherState | undefined): LauncherState {
    const message = `the launcher pod was lost in attempt ${attempt}, the last that backoffLimit allows`;
    const failure: Failure = outcome?.failure ?? { reason: 'Terminated', message, attempt };
    return { exitCode: 1, ...outcome, attempt, phase: 'ended', failure, final: true };
  }

  #terminated(): LauncherState & { failure: Failure } {
    const { settings, uplink } = this.#context;
    const { attempt } = uplink.state;
    const { pod } = settings.config;
    const name = this.#signal ?? 'SIGTERM';
    const message = `the launcher ${pod} on node ${settings.node} was shut down by ${name}`;
    const failure = { reason: 'Terminated' as const, message, attempt, pod };
    return { ...uplink.state, phase: 'ended', exitCode: 128 + constants.signals[name], failure, final: false };
  }

  #terminate(name: 'SIGTERM' | 'SIGINT'): void {
    const { config, fleet, uplink } = this.#context;
    if (this.#signal) return;
    this.#signal = name;
    fleet.close();
    fleet.changes.notify();
    if (!this.#attempt?.live) return;
    const state = this.#terminated();
    // Now, since the kubelet's SIGKILL may come before the ranks have used up the same grace period.
    writeTermination(config.terminationMessagePath, { ...state, final: uplink.state.attempt > config.backoffLimit });
    this.#attempt.cut(state.failure);
  }

  async #end(ending: LauncherState): Promise<number> {
    const { config, fleet, uplink } = this.#context;
    const state: LauncherState = { ...ending, phase: 'ended', waitingFor: undefined };
    fleet.close();
    const table = summaryTable(this.#last?.ranks ?? []);
    if (table) print(`${table}\n`, 2);
    if (state.exitCode) note(`attempt ${state.attempt} failed: ${state.failure?.message}`);
    writeTermination(config.terminationMessagePath, state);
    uplink.update(state);

    const history = { attempt: state.attempt, outcome: state };
    const peers = this.#attempt ? fleet.members.flatMap((member) => member.peer ?? []) : [];
    const remembered = Promise.all(peers.map((peer) => peer.call('remember', history)));
    await Promise.all([uplink.delivered(), within(REMEMBER_MS, remembered)]);
    return state.exitCode ?? 1;
  }
}

/** Gives the container's exit code. */
export const runLauncher = (settings: Settings): Promise<number> => new Launcher(settings).run();
