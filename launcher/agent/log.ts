import { writeSync } from 'node:fs';

const FULL_PIPE_MS = 5;

/** Not through process.stdout, which would make the pipe that it shares with the user's command non-blocking. */
export function print(text: string | Buffer, descriptor: 1 | 2 = 1): void {
  const bytes = Buffer.from(text);
  for (let done = 0; done < bytes.length;) {
    try {
      done += writeSync(descriptor, bytes, done);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') return;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, FULL_PIPE_MS);
    }
  }
}

/** The agent's own lines go to standard error, so that standard output is the program's alone. */
export const note = (text: string): void => print(`muster: ${text}\n`, 2);

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));
