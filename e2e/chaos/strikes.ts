import type { V1Pod } from '@kubernetes/client-node';
import { api } from '../testing/api.ts';
import { crash, evict } from '../testing/harm.ts';
import type { Namespace } from '../testing/namespace.ts';
import type { Strike } from './plan.ts';

const WAYS: Record<Strike['way'], (ns: Namespace, pod: string) => Promise<unknown>> = {
  crash,
  evict,
  delete: (ns, pod) => api.delete(ns.path('pods', pod)),
  'force-delete': (ns, pod) => api.delete(`${ns.path('pods', pod)}?gracePeriodSeconds=0`),
};

/** Whether it landed. It is tried once: without an answer, a second try might hit the pod's replacement too. */
export async function strike(ns: Namespace, pod: V1Pod | undefined, way: Strike['way']): Promise<boolean> {
  const { name, deletionTimestamp } = pod?.metadata ?? {};
  if (!name || deletionTimestamp || /Succeeded|Failed/.test(pod?.status?.phase ?? '')) return false;
  return WAYS[way](ns, name).then(
    () => true,
    () => false,
  );
}
