/** What each thing that Muster adds to a worker's pod costs the nodes, until the pod runs. */
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { V1Container, V1Pod } from '@kubernetes/client-node';
import { SANDBOX_STATE } from '../../scripts/lib/places.ts';
import { api } from '../testing/api.ts';
import { mpijob } from '../testing/manifests.ts';
import type { Namespace } from '../testing/namespace.ts';
import { until } from '../testing/wait.ts';
import { patternOf, postPods, secondsUntil, UNSCHEDULED, withOperators } from './cluster.ts';
import { compare, heading, interleave, type BenchOptions, type Samples } from './figures.ts';
import { untilQuiet } from './processor-time.ts';

const SLEEP = ['sleep', '600'];
/** An agent is still starting when its pod is said to run. */
const SETTLE_MS = 700;

/** Of the kubelets, containerd and the pods. */
function nodesCpuSeconds(): number {
  const folders = [...new Set(readFileSync(join(SANDBOX_STATE, 'cgroups'), 'utf8').trim().split('\n'))];
  const read = (file: string): string[] =>
    folders.flatMap((folder) => (existsSync(join(folder, file)) ? readFileSync(join(folder, file), 'utf8') : []));
  const ofVersion1 = read('cpuacct.usage').map((text) => Number(text) / 1e9);
  const ofVersion2 = (): number[] => read('cpu.stat').map((text) => Number(/usage_usec (\d+)/.exec(text)?.[1]) / 1e6);
  return (ofVersion1.length > 0 ? ofVersion1 : ofVersion2()).reduce((sum, seconds) => sum + seconds, 0);
}

function variantsOf(worker: V1Pod): Record<string, V1Pod> {
  const { volumes = [], containers } = worker.spec!;
  const main = containers[0]!;
  const onlyWith = (names: string[]): V1Pod => {
    const volumeMounts = main.volumeMounts?.filter(({ name }) => names.includes(name));
    const container: V1Container = { ...main, command: SLEEP, env: [], volumeMounts };
    return { spec: { containers: [container], volumes: volumes.filter(({ name }) => names.includes(name)) } };
  };
  const names = volumes.map(({ name }) => name);
  return {
    'a bare pod': onlyWith([]),
    ...Object.fromEntries(names.map((name) => [`with ${name}`, onlyWith([name])])),
    'with all volumes': onlyWith(names),
    'with the agent too': { spec: worker.spec },
  };
}

async function start(ns: Namespace, pod: V1Pod, count: number): Promise<{ seconds: number; cpu: number }> {
  const running = new Set<string | undefined>();
  const isLast = ({ metadata, status }: V1Pod): boolean =>
    status?.phase === 'Running' && running.add(metadata?.name).size === count;
  await untilQuiet();
  const before = nodesCpuSeconds();
  const metadata = { labels: { bench: 'parts' } };
  const seconds = await secondsUntil(ns.path('pods'), isLast, () => postPods(ns, { ...pod, metadata }, count));
  await sleep(SETTLE_MS);
  const cpu = nodesCpuSeconds() - before;
  const path = `${ns.path('pods')}?labelSelector=bench`;
  await api.delete(`${path}&gracePeriodSeconds=1`);
  await until('the pods to go', async () => (await api.list(path)).length === 0);
  return { seconds, cpu };
}

export const run = (options: BenchOptions): Promise<void> =>
  withOperators(options, async (ns) => {
    // It stays, for its Secret.
    const job = await ns.apply(mpijob({ workers: 1, pod: UNSCHEDULED, worker: { container: { command: SLEEP } } }));
    const variants = Object.entries(variantsOf(await patternOf(job)));
    for (const count of options.sizes ?? [12]) {
      const times: Samples = {};
      const side = (name: string, pod: V1Pod) => async (): Promise<number> => {
        const { seconds, cpu } = await start(ns, pod, count);
        (times[name] ??= []).push(seconds);
        return (1000 * cpu) / count;
      };
      const sides = Object.fromEntries(variants.map(([name, pod]) => [name, side(name, pod)]));
      const cpu = await interleave(options.rounds ?? 3, sides);
      heading(`The nodes' CPU for each of ${count} pods`);
      compare(cpu, 'ms');
      heading('Until all run');
      compare(times, 's');
    }
  });
