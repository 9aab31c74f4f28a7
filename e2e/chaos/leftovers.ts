import { readdirSync, readFileSync } from 'node:fs';
import type { KubernetesObject, V1Pod } from '@kubernetes/client-node';
import type { Namespace } from '../testing/namespace.ts';
import type { OwnOperator } from '../testing/own-operator.ts';

const KINDS = ['mpijobs', 'pods', 'jobs', 'services', 'configmaps', 'secrets', 'discovery.k8s.io/v1/endpointslices'];
const IN_EVERY_NAMESPACE = 'configmaps/kube-root-ca.crt';

export async function objectsIn(ns: Namespace): Promise<string[]> {
  const named = KINDS.map(async (kind) =>
    (await ns.list<KubernetesObject>(kind)).map(({ metadata }) => `${kind}/${metadata?.name}`),
  );
  return (await Promise.all(named)).flat().filter((name) => name !== IN_EVERY_NAMESPACE);
}

export async function livePodsIn(ns: Namespace): Promise<string[]> {
  const live = (await ns.list<V1Pod>('pods')).filter(({ status }) => !/Succeeded|Failed/.test(status?.phase ?? ''));
  return live.map(({ metadata }) => `${metadata?.name}`);
}

/** The nodes share this machine's kernel, and a pod's processes are in a cgroup named after its uid. */
export function processesOf(podUids: Set<string>): string[] {
  return readdirSync('/proc').flatMap((pid) => {
    try {
      const uid = /\/pod([\da-f-]{36})/.exec(readFileSync(`/proc/${pid}/cgroup`, 'utf8'))?.[1];
      return uid && podUids.has(uid) ? `${pid} (${readFileSync(`/proc/${pid}/comm`, 'utf8').trim()})` : [];
    } catch {
      return [];
    }
  });
}

export async function jobSeriesOf(operator: OwnOperator): Promise<string[]> {
  return (await operator.metrics()).split('\n').filter((line) => /[{,](mpijob|launcher)="/.test(line));
}
