/** Answers the operator for each launcher's pod on simulated nodes, and says that the command runs. */
import type { Server } from 'node:net';
import type { Duplex } from 'node:stream';
import type { V1Pod, V1Secret } from '@kubernetes/client-node';
import { AGENT_PORT } from '../../crds/hosts.ts';
import { LABELS, secretName } from '../../crds/index.ts';
import { PRIVATE_KEY } from '../../operator/resources/secret.ts';
import { PROTOCOL_VERSION, type FromLauncher } from '../../protocol/messages.ts';
import { encodeMessage } from '../../protocol/ssh/frames.ts';
import { serve } from '../../protocol/ssh/server.ts';
import { parseKey, SUBSYSTEMS } from '../../protocol/ssh/settings.ts';
import { Namespace } from '../testing/namespace.ts';

const RUNNING: FromLauncher = { type: 'state', state: { version: PROTOCOL_VERSION, phase: 'running', attempt: 1 } };

export class SimulatedLaunchers {
  /** How often the operator has connected. */
  links = 0;
  readonly #jobs = new Set<string>();

  /** For each running pod that is seen. A failure ends the process. */
  see({ metadata, status }: V1Pod): void {
    const { [LABELS.job]: job, [LABELS.role]: role } = metadata?.labels ?? {};
    if (role !== 'launcher' || !job || !status?.podIP || this.#jobs.has(job)) return;
    this.#jobs.add(job);
    void this.#listen(new Namespace(metadata!.namespace!), job, status.podIP);
  }

  async #listen(ns: Namespace, job: string, host: string): Promise<Server> {
    const { data } = await ns.get<V1Secret>('secrets', secretName(job));
    const key = parseKey(atob(data![PRIVATE_KEY]!));
    const answer = (channel: Duplex): void => {
      this.links++;
      channel.resume().write(encodeMessage(RUNNING));
    };
    return serve({ host, port: AGENT_PORT, key: () => key, handlers: { [SUBSYSTEMS.link]: answer } });
  }
}
