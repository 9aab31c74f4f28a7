import { LAUNCHER, type MPIJobManifest, WORKER } from '../../crds/index.ts';
import { Problem } from '../problem.ts';
import { launcherContainer } from './build.ts';

const COUNT_FLAG = /^--?(n|np)$/;
const LAUNCH_PROGRAM = /(^|\/)(mpirun|mpiexec|horovodrun)[.\w]*$/;
const COUNT_IN_SCRIPT = /(\b(?:mpirun|mpiexec|horovodrun)\b[^;|&\n]*?\s--?np?\s+)\d+/g;

/** Changes the count in place. Only the first after mpirun is its own; a later -n is the program's. */
function setCount(words: string[], ranks: number): boolean {
  const start = words.findIndex((word) => LAUNCH_PROGRAM.test(word));
  const flag = words.findIndex((word, at) => at > start && COUNT_FLAG.test(word));
  if (flag >= 0 && /^\d+$/.test(words[flag + 1] ?? '')) {
    words[flag + 1] = `${ranks}`;
    return true;
  }
  const script = words.findIndex((word) => word.search(COUNT_IN_SCRIPT) >= 0);
  if (script >= 0) words[script] = (words[script] ?? '').replace(COUNT_IN_SCRIPT, `$1${ranks}`);
  return script >= 0;
}

/** The same job on another number of ranks. */
export function resized(original: MPIJobManifest, ranks: number): MPIJobManifest {
  const job = structuredClone(original);
  const { spec } = job;
  const worker = spec.mpiReplicaSpecs[WORKER];
  const container = launcherContainer(job);
  const further = Object.keys(spec.mpiReplicaSpecs).some((name) => name !== LAUNCHER && name !== WORKER);
  if (!worker || !container || further || spec.runLauncherAsWorker) {
    throw new Problem('-n resizes only a job whose ranks all run in the group Worker: edit the file instead');
  }
  const split = container.command?.length ?? 0;
  const words = [...(container.command ?? []), ...(container.args ?? [])].map(String);
  if (words.includes(':')) throw new Problem('-n cannot resize a job of several programs: edit the file instead');
  const counted = spec.mpiImplementation !== 'PVM' && setCount(words, ranks);
  if (container.command) container.command = words.slice(0, split);
  if (container.args) container.args = words.slice(split);

  const slots = Math.max(1, Math.min(worker.slots ?? spec.slotsPerWorker ?? 1, ranks));
  if (!counted && ranks % slots !== 0) {
    throw new Problem(`${ranks} ranks do not fill pods of ${slots} slots: give mpirun a -n in the file`);
  }
  if (worker.slots === undefined) spec.slotsPerWorker = slots;
  else worker.slots = slots;
  worker.replicas = Math.ceil(ranks / slots);
  return job;
}
