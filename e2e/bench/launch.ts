/** From applying a job that only says hello to its condition Succeeded, beside as many pods that do nothing. */
import type { V1Pod } from '@kubernetes/client-node';
import { endOf, type MPIJob } from '../../crds/index.ts';
import { LAUNCH_PHASES } from '../../operator/metrics/index.ts';
import { hostsOfRanks, type JobHandle } from '../testing/job.ts';
import { mpijob, SSHD } from '../testing/manifests.ts';
import type { Namespace } from '../testing/namespace.ts';
import { empty, secondsUntil, withOperators } from './cluster.ts';
import { compare, figure, heading, interleave, type BenchOptions, type Samples } from './figures.ts';
import { machineCpuSeconds, untilQuiet, workersCpuSeconds } from './processor-time.ts';
import { readSeries, type Series } from './series.ts';

const BARE = 'bare pods';
let jobsMade = 0;

/** As written for the Kubeflow operator. A name that was used before would find its old answers in DNS. */
const manifestOf = (workers: number): ReturnType<typeof mpijob> =>
  mpijob({
    name: `j${process.pid}-${jobsMade++}`,
    image: 'openmpi4-sshd',
    workers,
    // The workers stay, so that their processor time can be read.
    runPolicy: { cleanPodPolicy: 'None' },
    worker: { container: { command: SSHD } },
  });

async function wasRetried(job: JobHandle): Promise<boolean> {
  const [{ status }, launchers] = [await job.read(), await job.pods('launcher')];
  const restarts = launchers[0]?.status?.containerStatuses?.[0]?.restartCount ?? 0;
  return launchers.length > 1 || restarts > 0 || (status?.attempt ?? 1) > 1;
}

type NoteCpu = (what: string, seconds: number) => void;

async function timed<T>(
  path: string,
  isLast: (object: T) => boolean,
  work: () => Promise<unknown>,
  noteCpu: NoteCpu,
): Promise<number> {
  await untilQuiet();
  let before = NaN;
  const seconds = await secondsUntil(path, isLast, () => {
    before = machineCpuSeconds();
    return work();
  });
  noteCpu('', machineCpuSeconds() - before);
  return seconds;
}

async function launch(ns: Namespace, workers: number, noteCpu: NoteCpu, onRetry: () => void): Promise<number> {
  const manifest = manifestOf(workers);
  const ended = ({ status }: MPIJob): boolean => endOf(status) !== undefined;
  const seconds = await timed(ns.path('mpijobs'), ended, () => ns.apply(manifest), noteCpu);
  const { agents, commands } = workersCpuSeconds(manifest.metadata.name);
  if (agents > 0) {
    noteCpu(": workers' agents", agents);
    noteCpu(': daemons and ranks', commands);
  }
  const job = ns.job(manifest.metadata.name);
  const hosts = new Set(hostsOfRanks(await job.succeeds()).filter(Boolean));
  if (hosts.size !== workers) throw new Error(`ranks ran on ${hosts.size} of ${workers} workers in ${ns.name}`);
  if (await wasRetried(job)) onRetry();
  await empty(ns);
  return seconds;
}

/** Until a stand-in for each worker runs, and the one for the launcher has ended. */
async function barePods(ns: Namespace, workers: number, noteCpu: NoteCpu): Promise<number> {
  const [container] = manifestOf(workers).spec.mpiReplicaSpecs.Worker.template.spec.containers;
  const pods = Array.from({ length: workers + 1 }, (_, index) => ({
    metadata: { name: `p${index}` },
    spec: { restartPolicy: 'Never', containers: [{ ...container, command: index ? ['sleep', '600'] : ['true'] }] },
  }));
  const there = new Set<string | undefined>();
  const isLast = ({ metadata, status }: V1Pod): boolean =>
    status?.phase === (metadata?.name === 'p0' ? 'Succeeded' : 'Running') && there.add(metadata?.name).size > workers;
  const post = (): Promise<unknown> => Promise.all(pods.map((pod) => ns.create('pods', pod)));
  const seconds = await timed(ns.path('pods'), isLast, post, noteCpu);
  await empty(ns);
  return seconds;
}

function showPhases(before: Series, after: Series): void {
  for (const phase of LAUNCH_PHASES) {
    const [sum, count] = ['sum', 'count'].map((part) => {
      const series = new RegExp(`^muster_launch_phase_seconds_${part}\\{phase="${phase}"`);
      return after(series) - before(series);
    });
    if (sum !== undefined && count) figure(`  ${phase}, mean of ${count}`, sum / count, 's');
  }
}

export const run = (options: BenchOptions): Promise<void> =>
  withOperators(options, async (own, operators) => {
    for (const workers of options.sizes ?? [2, 8, 24]) {
      heading(`Apply to Succeeded, ${workers} workers`);
      const retried: string[] = [];
      const cpu: Samples = {};
      const cpuOf =
        (side: string): NoteCpu =>
        (what, seconds) =>
          void (cpu[side + what] ??= []).push(seconds);
      const sides = Object.fromEntries(
        operators.map(([name, ns]) => [name, () => launch(ns, workers, cpuOf(name), () => retried.push(name))]),
      );
      const before = await readSeries(options);
      const rounds = options.rounds ?? (workers < 8 ? 5 : 3);
      const samples = await interleave(rounds, { ...sides, [BARE]: () => barePods(own, workers, cpuOf(BARE)) });
      const peers = Object.fromEntries(Object.keys(options.peers).map((name) => [name, 0.65]));
      compare(samples, 's', { ...peers, [BARE]: workers > 8 ? 1.3 : 1.1 });
      for (const [name, ns] of operators) {
        figure(`retried by ${name}`, retried.filter((one) => one === name).length, 'jobs', ns === own ? 0 : undefined);
      }
      showPhases(before, await readSeries(options));
      heading("The machine's CPU in that time");
      for (const [name, values] of Object.entries(cpu)) figure(name, values, 's');
    }
  });
