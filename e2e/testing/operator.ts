/** The installed operator. Only *.serial.e2e.ts may change it, and each puts it back with `install()`. */
import type { V1Pod } from '@kubernetes/client-node';
import { INSTALL_RELEASE, RELEASE } from '../../scripts/lib/places.ts';
import { api } from './api.ts';
import { Namespace } from './namespace.ts';
import { helm } from './tools.ts';
import { until } from './wait.ts';

const ns = new Namespace(RELEASE.namespace);
const pods = () => api.list<V1Pod>(`${ns.path('pods')}?labelSelector=app.kubernetes.io/instance=${RELEASE.name}`);

async function ready(): Promise<void> {
  await ns.kubectl('rollout', 'status', `deployment/${RELEASE.name}`, '--timeout=2m');
  await until('old operator pods to go', async () => (await pods()).every((pod) => !pod.metadata!.deletionTimestamp));
}

export const operator = {
  ns,
  pods,
  ready,

  async log(): Promise<string> {
    const logs = (await pods()).map((pod) => ns.log(pod.metadata!.name!, pod.spec!.containers[0]!.name));
    return (await Promise.all(logs)).join('');
  },

  /** Installs or upgrades the chart with just these values, and waits until only the new pods run. */
  async install(values: object = {}): Promise<void> {
    await helm(...INSTALL_RELEASE, '--set-json', JSON.stringify(values));
    await ready();
  },

  uninstall: () => helm('uninstall', RELEASE.name, '-n', ns.name, '--wait', '--cascade=foreground'),

  async scale(replicas: number): Promise<void> {
    await ns.patch('deployments', `${RELEASE.name}/scale`, { spec: { replicas } });
    await until(`${replicas} operator pods`, async () => (await pods()).length === replicas);
    await ready();
  },
};
