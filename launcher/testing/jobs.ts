/** Jobs of local processes that a test can watch and disturb. */
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { buildJobFiles } from '../../scripts/build.ts';
import { LocalCluster, LocalOperator } from '../index.ts';

export const root = await buildJobFiles();
export const scratch = mkdtempSync(join(tmpdir(), 'muster-test-'));
const clusters = [];

/** For afterAll. */
export async function removeJobs() {
  await Promise.all(clusters.splice(0).map((cluster) => cluster.remove()));
  rmSync(scratch, { recursive: true, force: true });
}

export async function until(what, condition) {
  for (const deadline = Date.now() + 90_000; Date.now() < deadline; await sleep(25)) {
    const value = await condition();
    if (value) return value;
  }
  throw new Error(`waited in vain until ${what}`);
}

const programs = new Map();

/** The start of a command that runs subject.c on all slots. */
export async function subject(implementation = 'OpenMPI') {
  const suffix = implementation.toLowerCase();
  const program = join(scratch, `subject-${suffix}`);
  const source = fileURLToPath(new URL('subject.c', import.meta.url));
  if (!programs.has(suffix)) programs.set(suffix, promisify(execFile)(`mpicc.${suffix}`, [source, '-o', program]));
  await programs.get(suffix);
  return [`mpirun.${suffix}`, program];
}

export const agentOf = ({ process: { pid } }) =>
  Number(readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ')[0]);

export const isAlive = (pid) => {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
};

/** Starts a program in a pod as `kubectl exec` would. */
export const startIn = (pod, [program, ...words], options = {}) =>
  spawn(program.includes('/') ? program : join(root, 'bin', program), words, { env: pod.environment, ...options });

export async function execIn(pod, command, input = '', options = {}) {
  const child = startIn(pod, command, options);
  child.stdin.on('error', () => {}).end(input);
  const all = async (stream) => Buffer.concat(await stream.toArray()).toString('latin1');
  const [stdout, stderr, [exitCode]] = await Promise.all([all(child.stdout), all(child.stderr), once(child, 'exit')]);
  return { stdout, stderr, exitCode };
}

export class Job {
  workers = [];
  stdout = '';
  stderr = '';

  constructor(options = {}) {
    this.cluster = new LocalCluster({ implementation: 'OpenMPI', workers: 2, slots: 1, root, ...options });
    clusters.push(this.cluster);
  }

  static start(command, options) {
    const job = new Job(options);
    job.cluster.workerNames.forEach((_, index) => job.startWorker(index));
    return job.startLauncher(command);
  }

  startWorker(index, options) {
    const worker = (this.workers[index] = this.cluster.start(this.cluster.workerNames[index], options));
    this.operator?.tell({ type: 'addresses', addresses: [worker.address] });
    return worker;
  }

  startLauncher(command, options) {
    const { cluster } = this;
    this.launcher = cluster.start(cluster.launcherName, { command, stdio: 'pipe', ...options });
    for (const stream of ['stdout', 'stderr']) {
      this.launcher.process[stream].on('data', (chunk) => (this[stream] += chunk));
    }
    this.closed = once(this.launcher.process, 'close');
    this.operator = new LocalOperator(cluster, this.launcher);
    this.operator.tell({ type: 'addresses', addresses: this.workers.map((worker) => worker.address) });
    return this;
  }

  get log() {
    return this.stdout + this.stderr;
  }

  prints(pattern, times = 1) {
    const count = () => this.log.match(new RegExp(pattern, 'g'))?.length ?? 0;
    return until(`the log has ${pattern}`, () => count() >= times);
  }

  reports(condition) {
    return until('the launcher reports a state', () => this.operator.states.find(condition));
  }

  /** The state in the termination message, with the container's real exit code. */
  async end() {
    const [exitCode] = await this.closed;
    return { ...this.cluster.finalState(), exitCode };
  }
}
