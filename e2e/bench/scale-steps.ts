/** Runs inside a simulated sandbox: takes one workload through its steps, and prints what each cost as a line of JSON. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { V1Pod } from '@kubernetes/client-node';
import pLimit from 'p-limit';
import { holds } from '../../crds/index.ts';
import { output } from '../../scripts/lib/commands.ts';
import { CHART, REPO, SANDBOX } from '../../scripts/lib/places.ts';
import { api } from '../testing/api.ts';
import type { JobHandle } from '../testing/job.ts';
import { mpijob } from '../testing/manifests.ts';
import { Namespace } from '../testing/namespace.ts';
import { OwnOperator } from '../testing/own-operator.ts';
import { kubectl } from '../testing/tools.ts';
import { until } from '../testing/wait.ts';
import { countOf, PATIENCE_SECONDS, patternOfWorker, postPods, secondsUntil } from './cluster.ts';
import { seriesIn } from './series.ts';
import { SimulatedLaunchers } from './simulated-launchers.ts';

export interface Workload {
  jobs: number;
  workers: number;
  /** Over how many the jobs are spread. */
  namespaces?: number;
  /** The pods alone, without an operator. */
  posted?: boolean;
}

export interface StepCost {
  step: string;
  seconds: number;
  writes: number;
  apiCpu: number;
  operatorWrites?: number;
  operatorCpu?: number;
  megabytes?: number;
}

const AT_ONCE = 32;
/** Longer than the operator holds back a status. */
const QUIET_MS = 2500;
const CPU = /^process_cpu_seconds_total/;
const WRITES = /^apiserver_request_total\{(?!.*resource="leases").*verb="(POST|PUT|PATCH|APPLY|DELETE)/;
const OPERATOR_WRITES = /^muster_api_requests_total\{verb="(POST|PATCH|DELETE)/;

const { jobs, workers, namespaces = 1, posted } = JSON.parse(process.argv[2]!) as Workload;
const ns = new Namespace('default');
const homes = [ns, ...(await Promise.all(Array.from({ length: namespaces - 1 }, () => Namespace.create())))];
const all = Array.from({ length: jobs }, (_, index) => homes[index % namespaces]!.job(`j${index}`));
const launchers = new SimulatedLaunchers();

const operator = new OwnOperator(ns, {
  flags: ['--image=localhost/muster:simulated', `--namespace=${homes.map(({ name }) => name).join()}`],
  nodeFlags: readFileSync(join(REPO, 'Dockerfile'), 'utf8').match(/(?<=")--(max|heap)-[\w=-]+/g) ?? [],
});

async function totals(): Promise<Omit<StepCost, 'step' | 'seconds'>> {
  const server = seriesIn(await api.get<string>('/metrics'));
  const ofServer = { writes: server(WRITES), apiCpu: server(CPU) };
  if (operator.ending !== undefined) return ofServer;
  const own = seriesIn(await operator.metrics());
  return {
    ...ofServer,
    operatorWrites: own(OPERATOR_WRITES),
    operatorCpu: own(CPU),
    megabytes: operator.peakMegabytes,
  };
}

/** The time is that of the work. What the API server is still asked afterwards counts among the step's costs. */
async function step(name: string, work: () => Promise<unknown>): Promise<void> {
  const [before, start] = [await totals(), performance.now()];
  await work();
  const seconds = (performance.now() - start) / 1000;
  let after = await totals();
  for (let last = NaN; after.writes !== last; after = await totals()) {
    last = after.writes;
    await sleep(QUIET_MS);
  }
  const grown = (field: 'operatorWrites' | 'operatorCpu'): number | undefined =>
    after[field] && after[field] - (before[field] ?? 0);
  const ofOperator = { operatorWrites: grown('operatorWrites'), operatorCpu: grown('operatorCpu') };
  const cost: StepCost = {
    step: name,
    ...after,
    ...ofOperator,
    seconds,
    writes: after.writes - before.writes,
    apiCpu: after.apiCpu - before.apiCpu,
  };
  console.log(JSON.stringify(cost));
}

const awaits = (what: string, ask: () => Promise<boolean> | boolean): Promise<unknown> =>
  until(what, ask, PATIENCE_SECONDS);
const none = async (path: string): Promise<boolean> => (await api.list(path)).length === 0;
const countPods = async (): Promise<number> =>
  (await Promise.all(homes.map((home) => countOf(home, 'pods')))).reduce((sum, count) => sum + count);

/** The watch has one event for each pod. One of all changes would cost the API server as much as a controller. */
async function untilAllRun(work: () => Promise<unknown>): Promise<void> {
  const running = new Set<string | undefined>();
  const isLast = (pod: V1Pod): boolean => {
    launchers.see(pod);
    return running.add(pod.metadata?.name).size === jobs * (workers + 1);
  };
  await secondsUntil('/api/v1/pods?fieldSelector=status.phase=Running&resourceVersion=0', isLast, work);
}

async function allAre(which: JobHandle[], condition: 'Running' | 'Suspended'): Promise<void> {
  // Those at the end are the last to get there, so each of the others is read once.
  const has = async (job: JobHandle): Promise<boolean> => Boolean(holds((await job.read()).status ?? {}, condition));
  await pLimit(4).map(which.toReversed(), (job) => awaits(`${job.name} to be ${condition}`, () => has(job)));
}

async function throughOperator(): Promise<void> {
  await step('apply, until all run', async () => {
    await untilAllRun(() => pLimit(AT_ONCE).map(all, (job) => job.ns.apply(mpijob({ name: job.name, workers }))));
    await allAre(all, 'Running');
  });
  await operator.stop();
  await step('restart the operator, until it has reached each launcher', async () => {
    launchers.links = 0;
    await operator.restart();
    await awaits('the links', () => launchers.links >= jobs);
  });
  // The other half is deleted while it runs.
  const suspended = all.slice(0, Math.ceil(jobs / 2));
  await step(`suspend ${jobs > 1 ? 'half, until their' : 'it, until its'} pods are gone`, async () => {
    const patch = { spec: { runPolicy: { suspend: true } } };
    await pLimit(AT_ONCE).map(suspended, (job) => api.patch(job.path, patch));
    const left = (jobs - suspended.length) * (workers + 1);
    await awaits('their pods to go', async () => (await countPods()) === left);
    await allAre(suspended, 'Suspended');
  });
  await step('delete, until nothing is left', async () => {
    await pLimit(AT_ONCE).map(all, (job) => api.delete(job.path));
    await awaits('the pods to go', async () => (await countPods()) === 0);
    for (const kind of ['jobs', 'secrets', 'configmaps', 'services'])
      for (const home of homes)
        await awaits(`the ${kind} to go`, () => none(`${home.path(kind)}?labelSelector=app&limit=1`));
  });
}

async function withoutOperator(): Promise<void> {
  const pattern = await patternOfWorker(ns);
  await operator.stop();
  await step('the same pods posted, until all run', () => untilAllRun(() => postPods(ns, pattern, workers + 1)));
}

/** We end it only by SIGKILL. */
async function operatorFails(): Promise<never> {
  await until('the end', () => (operator.ending ?? 'SIGKILL') !== 'SIGKILL', Infinity);
  throw new Error(`The operator ended with ${operator.ending}:\n${operator.log.slice(-2000)}`);
}

await kubectl('apply', '--server-side', '-f', join(CHART, 'crds'));
await until('the CRD to be served', () => api.find(ns.path('mpijobs')));
// Or the garbage collector would learn of MPIJobs only after half a minute.
if (!posted) await output(SANDBOX, 'restart', 'controller-manager');
await operator.restart();
try {
  await Promise.race([posted ? withoutOperator() : throughOperator(), operatorFails()]);
} finally {
  await operator.stop();
}
process.exit();
