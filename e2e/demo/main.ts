/** `npm run demo [-- --keep]`: the pi example, first as local processes, then as an MPIJob in the sandbox. */
import { parseArgs } from 'node:util';
import { main } from '../../scripts/lib/commands.ts';
import { isRoot } from '../../scripts/lib/places.ts';
import { runOnCluster } from './cluster.ts';
import { runLocally } from './local.ts';

const NEEDS_ROOT = `
The second part starts a Kubernetes cluster in namespaces of this machine, which needs root. It leaves your own
kubeconfig and clusters alone. To see it, run:

  sudo env "PATH=$PATH" npm run demo`;

await main(async () => {
  const { values } = parseArgs({ options: { keep: { type: 'boolean', default: false } } });
  if (process.platform !== 'linux')
    throw new Error('The demo needs Linux. On another system, use a Debian 12 machine.');
  await runLocally();
  if (isRoot) await runOnCluster(values.keep);
  else console.log(NEEDS_ROOT);
});
