import type { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { Cluster, Pod } from './cluster.ts';
import { containerOf } from './launcher.ts';

export interface LogOptions {
  follow: boolean;
  since?: Date;
}

/** Leaves `output` open. A log has standard output and standard error in one. */
export async function copyLog(cluster: Cluster, pod: Pod, output: Writable, options: LogOptions): Promise<void> {
  const query = new URLSearchParams({ container: containerOf(pod), follow: `${options.follow}` });
  if (options.since) query.set('sinceTime', options.since.toISOString().replace(/\.\d+/, ''));
  const log = await cluster.client.stream(`${cluster.path('pods', pod.metadata.name)}/log?${query.toString()}`);
  await pipeline(log, output, { end: false });
}
