import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import type { V1Pod } from '@kubernetes/client-node';
import { endOf, LABELS, type MPIJob, type MPIJobStatus } from '../../crds/index.ts';
import type { Namespace } from '../testing/namespace.ts';

const LOOK_EVERY_MS = 500;

/** The last view of a namespace, which outlasts an outage of the API server, and what no job may ever be seen to do. */
export class Scene {
  readonly problems = new Set<string>();
  /** Of every pod that was ever seen. */
  readonly podUids = new Set<string>();
  readonly #statuses = new Map<string, MPIJobStatus | undefined>();
  #pods: V1Pod[] = [];

  statusOf(job: string): MPIJobStatus | undefined {
    return this.#statuses.get(job);
  }

  /** The newest pod that has this name, or a launcher's name that begins so. */
  pod(name: string): V1Pod | undefined {
    const created = ({ metadata }: V1Pod): string => String(metadata?.creationTimestamp);
    const named = this.#pods.filter(({ metadata }) => `${metadata?.name}-`.startsWith(`${name}-`));
    return named.sort((a, b) => created(a).localeCompare(created(b))).at(-1);
  }

  async follow(ns: Namespace, signal: AbortSignal): Promise<void> {
    for (; !signal.aborted; await sleep(LOOK_EVERY_MS)) {
      const view = await Promise.all([ns.list<MPIJob>('mpijobs'), ns.list<V1Pod>('pods')]).catch(() => undefined);
      if (view) this.#take(...view);
    }
  }

  #take(jobs: MPIJob[], pods: V1Pod[]): void {
    this.#pods = pods;
    for (const { metadata, status } of jobs) {
      const end = endOf(this.statusOf(metadata.name));
      if (end && !isDeepStrictEqual(end, endOf(status))) this.problems.add(`${metadata.name} changed its outcome`);
      this.#statuses.set(metadata.name, status);
    }
    for (const { metadata } of pods) {
      const { uid = '', name, labels = {}, creationTimestamp } = metadata ?? {};
      this.podUids.add(uid);
      const ended = this.statusOf(labels[LABELS.job] ?? '')?.completionTime;
      const late = ended && labels[LABELS.role] === 'worker' && String(creationTimestamp) > ended;
      if (late) this.problems.add(`${name} was made after its job had ended`);
    }
  }
}
