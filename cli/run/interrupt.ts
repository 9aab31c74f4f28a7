import { constants } from 'node:os';
import { Problem, codeOf } from '../problem.ts';
import { note } from '../terminal.ts';

/** The job was ended from here. The exit code is the one that a shell gives for the signal. */
export class Interrupted extends Problem {
  readonly exitCode: number;

  constructor(signal: 'SIGINT' | 'SIGTERM' | 'SIGPIPE') {
    super(`interrupted by ${signal}`);
    this.exitCode = 128 + constants.signals[signal];
  }
}

let current: AbortController | undefined;

/** A reader that went away, as in `muster run … | head`, ends the job as it would end mpirun. */
export function onOutputError(error: Error): void {
  if (codeOf(error) !== 'EPIPE') note(`cannot write the output: ${error.message}`);
  const interrupted = new Interrupted('SIGPIPE');
  if (current) current.abort(interrupted);
  else process.exit(interrupted.exitCode);
}

/** Turns Ctrl-C and SIGTERM into an abort while `work` runs. A second one does not wait. */
export async function interruptibly<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = (current = new AbortController());
  const onSignal = (signal: 'SIGINT' | 'SIGTERM'): void => {
    const interrupted = new Interrupted(signal);
    if (controller.signal.aborted) process.exit(interrupted.exitCode);
    controller.abort(interrupted);
  };
  process.on('SIGINT', onSignal).on('SIGTERM', onSignal);
  try {
    return await work(controller.signal);
  } finally {
    process.off('SIGINT', onSignal).off('SIGTERM', onSignal);
    current = undefined;
  }
}
