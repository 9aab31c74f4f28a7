/** `npm run bench`: see docs/performance.md. */
import { join } from 'node:path';
import { Argument, Command, InvalidArgumentError } from 'commander';
import { main, show } from '../../scripts/lib/commands.ts';
import { SANDBOX, SANDBOX_STATE } from '../../scripts/lib/places.ts';
import type { BenchOptions } from './figures.ts';

type Benchmark = () => Promise<{ run: (options: BenchOptions) => Promise<void> }>;

/** In the order in which they run: those that leave the control plane busy come last. */
const LOCAL: Record<string, Benchmark> = {
  probe: () => import('./probe.ts'),
  engine: () => import('./engine.ts'),
  torch: () => import('./torch.ts'),
  rsh: () => import('./rsh.ts'),
  agent: () => import('./agent.ts'),
  reach: () => import('./reach.ts'),
  ranks: () => import('./ranks.ts'),
  sample: () => import('./sample.ts'),
  scrape: () => import('./scrape.ts'),
  scale: () => import('./scale.ts'),
};
const ON_CLUSTER: Record<string, Benchmark> = {
  launch: () => import('./launch.ts'),
  'pod-parts': () => import('./pod-parts.ts'),
  restart: () => import('./restart.ts'),
  standing: () => import('./standing.ts'),
  memory: () => import('./memory.ts'),
  bridge: () => import('./bridge.ts'),
  fanout: () => import('./fanout.ts'),
};
const PARTS = { ...LOCAL, ...ON_CLUSTER };

function count(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('Give a whole number from 1.');
  return Number(text);
}

function peer(text: string, others: Record<string, string> = {}): Record<string, string> {
  const [name, namespace] = text.split('=');
  if (!name || !namespace) throw new InvalidArgumentError('Give NAME=NAMESPACE, such as kubeflow=theirs.');
  return { ...others, [name]: namespace };
}

const program = new Command('npm run bench --')
  .addArgument(new Argument('[part...]', 'all by default').choices(Object.keys(PARTS)))
  .option('--rounds <count>', "in place of each part's own", count)
  .option('--sizes <counts>', "in place of each part's own, such as 2,8", (text) => text.split(',').map(count))
  .option('--only <cases>', 'of the part ranks or scale, such as "Open MPI 5,MPICH 4"', (text) => text.split(','))
  .option('--namespace <name>', 'one that the operator under test serves; it is emptied')
  .option('--peer <name=namespace>', 'also times the operator that serves this namespace; it is emptied', peer)
  .option('--metrics <url>', "of the operator under test, if that is not the chart's")
  .option('--peer-library <file>', 'another MPI profiler to preload, beside the probe')
  .parse();

await main(async () => {
  const { peer: peers = {}, ...options } = program.opts<
    Omit<BenchOptions, 'peers'> & { peer?: BenchOptions['peers'] }
  >();
  const chosen = Object.entries(PARTS).filter(([name]) => program.args.length === 0 || program.args.includes(name));
  const inSandbox = process.env.KUBECONFIG === join(SANDBOX_STATE, 'kubeconfig');
  if (!inSandbox && chosen.some(([name]) => name in ON_CLUSTER)) {
    return show(SANDBOX, 'run', process.execPath, ...process.execArgv, ...process.argv.slice(1));
  }
  for (const [, load] of chosen) await (await load()).run({ ...options, peers });
});
