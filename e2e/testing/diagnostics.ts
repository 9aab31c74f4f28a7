import type { CoreV1Event, V1Pod } from '@kubernetes/client-node';
import { stringify } from 'yaml';
import type { MPIJob } from '../../crds/mpijob.ts';
import type { Namespace } from './namespace.ts';
import { operator } from './operator.ts';

const section = (title: string, lines: string[], most = 15) =>
  [`--- ${title}`, ...lines.filter(Boolean).slice(-most)].map((line) => line.slice(0, 400)).join('\n');

async function describePod(ns: Namespace, { metadata, spec, status }: V1Pod): Promise<string> {
  const containers = [...(status?.initContainerStatuses ?? []), ...(status?.containerStatuses ?? [])];
  const logs = containers.map(async ({ name, state, restartCount }) => {
    const title = `container ${name}, ${restartCount} restarts, ${JSON.stringify(state)}`;
    return section(title, (await ns.log(metadata!.name!, name)).split('\n'));
  });
  return [`=== pod ${metadata!.name} on ${spec!.nodeName}: ${status?.phase}`, ...(await Promise.all(logs))].join('\n');
}

/** What someone who looks into a failed test would ask the cluster. */
export async function diagnose(ns: Namespace): Promise<string> {
  const jobs = await ns.list<MPIJob>('mpijobs');
  const pods = await ns.list<V1Pod>('pods');
  const warnings = (await ns.list<CoreV1Event>('events')).filter(({ type }) => type === 'Warning');
  const operatorLines = (await operator.log()).split('\n').filter((line) => line.includes(ns.name));
  return [
    ...jobs.slice(0, 4).map(({ metadata, status }) => `=== MPIJob ${metadata.name}\n${stringify(status)}`),
    ...(await Promise.all(pods.slice(0, 8).map((pod) => describePod(ns, pod)))),
    section(
      'warnings',
      warnings.map((event) => `${event.involvedObject.name}: ${event.reason}: ${event.message}`),
    ),
    section("the operator's log", operatorLines),
  ].join('\n');
}
