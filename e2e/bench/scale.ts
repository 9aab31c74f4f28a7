/** Big jobs and many jobs on simulated nodes, beside the same pods posted, and beside a tenth of the size. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { buildOperator } from '../../scripts/build.ts';
import { output } from '../../scripts/lib/commands.ts';
import { SANDBOX, SANDBOX_STATE } from '../../scripts/lib/places.ts';
import { chosenOf, figure, heading, type BenchOptions } from './figures.ts';
import type { StepCost, Workload } from './scale-steps.ts';

const STEPS = fileURLToPath(new URL('scale-steps.ts', import.meta.url));
const PODS_ON_A_NODE = 100;
const SMALL_JOB = 4;
const PODS_IN_A_NAMESPACE = 1000;
/** A sandbox of its own, so that one which is up stays so. */
const OWN_SANDBOX = ['env', `MUSTER_SANDBOX_STATE=${SANDBOX_STATE}-simulated`, SANDBOX] as const;

const UNITS: [Exclude<keyof StepCost, 'step'>, string, string][] = [
  ['seconds', 'time', 's'],
  ['writes', 'API writes of all', ''],
  ['apiCpu', "the API server's CPU", 's'],
  ['operatorWrites', "the operator's writes", ''],
  ['operatorCpu', "the operator's CPU", 's'],
  ['megabytes', "the operator's memory, at most", 'MB'],
];

const smallJobs = (pods: number): Workload => ({ jobs: Math.ceil(pods / (SMALL_JOB + 1)), workers: SMALL_JOB });

/** A size is a number of pods, the same for all but for one launcher. */
const WORKLOADS: Record<string, (pods: number) => Workload> = {
  one: (pods) => ({ jobs: 1, workers: pods }),
  many: smallJobs,
  spread: (pods) => ({ ...smallJobs(pods), namespaces: Math.ceil(pods / PODS_IN_A_NAMESPACE) }),
  posted: (pods) => ({ jobs: 1, workers: pods, posted: true }),
};

type StepCosts = Record<string, StepCost>;

function print({ jobs, workers, namespaces = 1 }: Workload, cost: StepCost, smaller: StepCost | undefined): void {
  heading(`${jobs} × ${workers} workers${namespaces > 1 ? ` in ${namespaces} namespaces` : ''}: ${cost.step}`);
  for (const [field, name, unit] of UNITS) {
    const [value, before] = [cost[field], smaller?.[field]];
    if (value === undefined) continue;
    figure(name, value, before ? `${unit}   ${(value / before).toFixed(1)} times the size before` : unit);
  }
}

/** Each on a new cluster, which is quicker than emptying one. A step is printed as it ends, since the next may fail. */
async function measure(workload: Workload, smaller: StepCosts): Promise<StepCosts> {
  const nodes = Math.ceil((workload.jobs * (workload.workers + 1)) / PODS_ON_A_NODE);
  const costs: StepCosts = {};
  try {
    await output(...OWN_SANDBOX, 'simulate', `${nodes}`);
    const [program, ...words] = [...OWN_SANDBOX, 'run', process.execPath, ...process.execArgv, STEPS];
    const child = spawn(program, [...words, JSON.stringify(workload)], { stdio: ['ignore', 'pipe', 'inherit'] });
    const closed = once(child, 'close');
    for await (const line of createInterface({ input: child.stdout })) {
      const cost = JSON.parse(line) as StepCost;
      print(workload, (costs[cost.step] = cost), smaller[cost.step]);
    }
    if ((await closed)[0] !== 0) throw new Error('a step has failed');
    return costs;
  } finally {
    await output(...OWN_SANDBOX, 'down');
  }
}

export async function run({ sizes = [1000, 10_000], only }: BenchOptions): Promise<void> {
  await buildOperator();
  for (const [, workloadOf] of chosenOf(WORKLOADS, only)) {
    let smaller: StepCosts = {};
    for (const size of sizes) smaller = await measure(workloadOf(size), smaller);
  }
}
