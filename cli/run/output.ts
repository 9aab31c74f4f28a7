/** Brings a launcher pod's output here. */
import { PassThrough, Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { ANNOTATIONS, type MPIJobManifest } from '../../crds/index.ts';
import { messageOf } from '../../operator/index.ts';
import { attach } from '../cluster/channel.ts';
import type { Cluster, Pod } from '../cluster/cluster.ts';
import { stateOf } from '../cluster/launcher.ts';
import { followLog } from '../cluster/log.ts';
import { launcherContainer } from '../manifest/build.ts';
import { note } from '../terminal.ts';
import type { Session } from './runner.ts';
import { Untagger } from './tags.ts';

/**
 * A log mixes standard output with standard error, holds back a prompt that has no newline, and is cut when it grows,
 * so `run` attaches. With this variable the agent starts the command only when a first byte has come on standard input.
 */
const AWAIT_ATTACH = 'MUSTER_AWAIT_ATTACH';
const TAIL_BYTES = 8192;

export function forAttaching(original: MPIJobManifest): MPIJobManifest {
  const job = structuredClone(original);
  const container = launcherContainer(job);
  if (!container || container.tty) return job;
  const env = [
    ...(container.env ?? []).filter(({ name }) => name !== AWAIT_ATTACH),
    { name: AWAIT_ATTACH, value: '1' },
  ];
  Object.assign(container, { env, stdin: true, stdinOnce: true });
  return job;
}

const awaitsAttach = (pod: Pod): boolean =>
  pod.metadata.annotations?.[ANNOTATIONS.delivery] !== undefined &&
  (pod.spec?.containers[0]?.env?.some(({ name }) => name === AWAIT_ATTACH) ?? false);

/** Keeps the end of what is written to it. */
export class Tail extends Writable {
  text = '';
  readonly #limit: number;

  constructor(limit = TAIL_BYTES) {
    super();
    this.#limit = limit;
  }

  override _write(chunk: Buffer, _encoding: string, done: () => void): void {
    this.text = (this.text + chunk.toString()).slice(-this.#limit);
    done();
  }
}

async function copyOutput(cluster: Cluster, pod: Pod, stdin: Readable | undefined, to: Writable[]): Promise<void> {
  const [stdout, stderr] = to as [Writable, Writable];
  if (!awaitsAttach(pod) || !stateOf(pod).running) return followLog(cluster, pod, stdout);
  const input = new PassThrough();
  input.write('\n');
  (stdin ?? Readable.from([])).on('error', () => input.end()).pipe(input);
  let since: Date | undefined;
  for (const stream of to) stream.on('data', () => (since = new Date()));
  const whole = await attach(cluster, pod, { stdin: input, stdout, stderr }).catch((error: unknown) => {
    note(`cannot attach to ${pod.metadata.name}: ${messageOf(error)}`);
  });
  stdin?.unpipe(input);
  if (whole) return;
  note('following the log from here on: standard input is closed, and a few lines may repeat');
  await followLog(cluster, pod, stdout, since);
}

/** `onOutput` is called before each piece is passed on. */
export async function passOutput(
  cluster: Cluster,
  pod: Pod,
  session: Session,
  { untag, onOutput }: { untag: boolean; onOutput: (chunk: Buffer) => void },
): Promise<void> {
  const pipes = [session.stdout, session.stderr].map((target) => {
    const source = (untag ? new Untagger() : new PassThrough()).on('data', onOutput);
    return { source, done: pipeline(source, target, { end: false }).catch(() => undefined) };
  });
  const sources = pipes.map(({ source }) => source);
  try {
    await copyOutput(cluster, pod, session.stdin, sources);
  } finally {
    for (const source of sources) source.end();
    await Promise.all(pipes.map(({ done }) => done));
  }
}
