/** Runs a plan in the sandbox, under an operator of its own that it can kill with SIGKILL. */
import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import { endOf, LABELS } from '../../crds/index.ts';
import { HttpError } from '../testing/api.ts';
import { admit, injecting } from '../testing/admission.ts';
import { image as imageOf, mpijob } from '../testing/manifests.ts';
import type { Namespace } from '../testing/namespace.ts';
import { OwnOperator } from '../testing/own-operator.ts';
import { sandbox } from '../testing/tools.ts';
import { eventually, until } from '../testing/wait.ts';
import { editForAWhile, raiseBackoffLimit } from './edits.ts';
import { judge, keepsItsLog } from './judge.ts';
import { jobSeriesOf, livePodsIn, objectsIn, processesOf } from './leftovers.ts';
import { EXIT_CODE, RUN_SECONDS, type JobPlan, type Moment, type Outage } from './plan.ts';
import { Scene } from './scene.ts';
import { strike } from './strikes.ts';

const JOB_PATIENCE_SECONDS = 240;
const OPERATOR_DOWN_MS = 1500;
const REFUSAL_MS = 2000;
const LOOK_MS = 1000;
const UPLOAD = 'trap "sleep 1; exit" TERM; sleep 3600 & wait';

export interface ChaosResult {
  kills: Record<'worker' | 'launcher' | Outage['part'], number>;
  succeeded: number;
  failed: number;
  attempts: number;
  /** The most that were seen at once, by the same means that find none at the end. */
  peak: { processes: number; series: number };
  problems: string[];
}

function manifestOf({
  name,
  image,
  program,
  restartPolicy,
  backoffLimit,
  sidecar,
  edit,
}: JobPlan): ReturnType<typeof mpijob> {
  const failing = `sleep ${RUN_SECONDS}; exec specimen flaky ${program === 'flaky' ? 1 : 1000} ${EXIT_CODE}`;
  const rank = program === 'sound' ? ['specimen', 'sleep', `${RUN_SECONDS}`] : ['sh', '-c', failing];
  const command = ['mpirun', '-np', '2', ...rank];
  const upload = { name: 'upload', image: imageOf(image), restartPolicy: 'Always', command: ['sh', '-c', UPLOAD] };
  const job = mpijob({
    name,
    image,
    command,
    launcher: { restartPolicy, pod: { initContainers: sidecar === 'native' ? [upload] : [] } },
    worker: { restartPolicy },
    runPolicy: { backoffLimit: edit === 'raise' ? 0 : backoffLimit },
  });
  for (const { template } of Object.values(job.spec.mpiReplicaSpecs)) {
    Object.assign(template, { metadata: { labels: { sidecar: sidecar ?? 'none' } } });
  }
  return job;
}

class ChaosRun {
  readonly result: ChaosResult = {
    kills: { worker: 0, launcher: 0, operator: 0, apiserver: 0 },
    succeeded: 0,
    failed: 0,
    attempts: 0,
    peak: { processes: 0, series: 0 },
    problems: [],
  };
  readonly #ns: Namespace;
  readonly #operator: OwnOperator;
  readonly #say: (line: string) => void;
  readonly #scene = new Scene();
  readonly #inTurn = { operator: pLimit(1), apiserver: pLimit(1) };

  constructor(ns: Namespace, operator: OwnOperator, say: (line: string) => void) {
    this.#ns = ns;
    this.#operator = operator;
    this.#say = say;
  }

  async all(plans: JobPlan[], atOnce: number): Promise<void> {
    const over = new AbortController();
    const background = Promise.all([this.#scene.follow(this.#ns, over.signal), this.#tend(over.signal)]);
    const work = async (): Promise<void> => {
      await pLimit(atOnce).map(plans, (plan) => this.#job(plan).catch((error) => this.#note(`${plan.name}: ${error}`)));
      await this.#expectNo('pods that outlive their job', () => livePodsIn(this.#ns));
      await this.#expectNo('processes', () => processesOf(this.#scene.podUids));
      if (this.result.problems.length > 0) return;
      await this.#ns.delete('mpijobs', '');
      await this.#expectNo('objects', () => objectsIn(this.#ns));
      await this.#expectNo('series', () => jobSeriesOf(this.#operator));
    };
    await Promise.all([background, work().finally(() => over.abort())]);
    for (const problem of this.#scene.problems) this.#note(problem);
  }

  #note(problem: string): void {
    this.result.problems.push(problem);
    this.#say(`WRONG: ${problem}`);
  }

  /** Restarts the operator as a kubelet would, and takes the peaks. */
  async #tend(signal: AbortSignal): Promise<void> {
    const operator = this.#operator;
    for (const { peak } = this.result; !signal.aborted; await sleep(OPERATOR_DOWN_MS)) {
      peak.processes = Math.max(peak.processes, processesOf(this.#scene.podUids).length);
      peak.series = Math.max(peak.series, (await jobSeriesOf(operator).catch(() => [])).length);
      if (operator.ending === undefined) continue;
      const expected = operator.ending === 'SIGKILL' || operator.log.endsWith('"lost the lease"}\n');
      if (!expected) this.#note(`the operator crashed: ${operator.log.slice(-1000)}`);
      await sleep(OPERATOR_DOWN_MS);
      await this.#inTurn.operator(() => operator.run());
    }
  }

  async #job(plan: JobPlan): Promise<void> {
    const { name } = plan;
    const create = (): Promise<unknown> =>
      this.#ns.apply(manifestOf(plan)).catch((error) => {
        if (!(error instanceof HttpError && error.code === 409)) throw error;
      });
    await this.#createDespiteRefusal(plan, () => eventually(create));
    const ended = until('its end', () => endOf(this.#scene.statusOf(name)), JOB_PATIENCE_SECONDS);
    const outages = plan.outages.map((outage) => this.#reach(name, outage).then(() => this.#kill(outage.part)));
    await Promise.all([ended, this.#strikeAll(plan), this.#edit(plan), ...outages]);

    const status = this.#scene.statusOf(name);
    const log = await eventually(async () => {
      const text = await this.#ns.job(name).wholeLog();
      // The log is empty while the kubelet cannot be reached.
      if (!text && keepsItsLog(plan)) throw new Error('it has no log');
      return text;
    });
    for (const fault of judge(plan, status, log)) this.#note(`${name} ${fault} (${JSON.stringify(plan)})`);
    this.result[status?.state === 'Succeeded' ? 'succeeded' : 'failed']++;
    this.result.attempts += status?.attempt ?? 0;
    this.#say(`${name} (${plan.program}): ${status?.state} in attempt ${status?.attempt}`);
  }

  async #createDespiteRefusal(plan: JobPlan, create: () => Promise<unknown>): Promise<unknown> {
    if (plan.edit !== 'refuse' && plan.edit !== 'raise') return create();
    const when = `object.metadata.labels["${LABELS.job}"] == "${plan.name}"`;
    const lift = await this.#inTurn.apiserver(() => admit(this.#ns, { resource: 'pods', when }));
    await create();
    await (plan.edit === 'raise' ? raiseBackoffLimit(this.#ns, plan) : sleep(REFUSAL_MS));
    return this.#inTurn.apiserver(lift);
  }

  async #edit(plan: JobPlan): Promise<void> {
    if (plan.edit !== 'invalid' && plan.edit !== 'suspend') return;
    await this.#reach(plan.name, { after: 'start', delayMs: 0 });
    await editForAWhile(this.#ns, plan);
  }

  async #reach(job: string, { after, delayMs }: Moment): Promise<void> {
    const started = (): boolean => (this.#scene.statusOf(job)?.state ?? 'Pending') !== 'Pending';
    if (after === 'start') await until('its start', started, JOB_PATIENCE_SECONDS);
    await sleep(delayMs);
  }

  async #strikeAll({ name, strikes }: JobPlan): Promise<void> {
    for (const { target, way, ...moment } of strikes) {
      await this.#reach(name, moment);
      // Waits for the end of an outage, or the strike could not land.
      await this.#inTurn.apiserver(() => undefined);
      if (endOf(this.#scene.statusOf(name))) return;
      const landed = await strike(this.#ns, this.#scene.pod(`${name}-${target}`), way);
      if (landed) this.result.kills[target === 'launcher' ? 'launcher' : 'worker']++;
    }
  }

  async #kill(part: Outage['part']): Promise<void> {
    await this.#inTurn[part](async () => {
      if (part === 'apiserver') await sandbox('restart', 'apiserver');
      else if (this.#operator.ending === undefined) await this.#operator.stop();
      else return;
      this.result.kills[part]++;
    });
  }

  /** Waits as long as they get fewer: the garbage collector makes 20 requests a second, however many jobs have run. */
  async #expectNo(what: string, find: () => string[] | Promise<string[]>): Promise<void> {
    const fewerThan = (before: number): Promise<number> =>
      eventually(async () => {
        const left = await find();
        if (left.length >= before) throw new Error(`${left.length} ${what} are left: ${left.slice(0, 10).join(', ')}`);
        return left.length;
      });
    try {
      for (let count = await fewerThan(Infinity); count > 0; count = await fewerThan(count)) await sleep(LOOK_MS);
    } catch (error) {
      this.#note((error as Error).message);
    }
  }
}

export async function runChaos(
  ns: Namespace,
  plans: JobPlan[],
  atOnce: number,
  say: (line: string) => void,
): Promise<ChaosResult> {
  const run = new ChaosRun(ns, await OwnOperator.start(ns, { flags: ['--metrics-retention=3'] }), say);
  const mesh = (sidecar: string, place: '0' | '-'): ReturnType<typeof admit> =>
    admit(ns, {
      resource: 'pods',
      when: `object.metadata.labels.sidecar == "${sidecar}"`,
      patch: injecting(imageOf('openmpi4'), place),
    });
  const lifts = await Promise.all([mesh('first', '0'), mesh('last', '-')]);
  await run.all(plans, atOnce).finally(() => Promise.all(lifts.map((lift) => lift())));
  return run.result;
}
