import { printable } from '../format.ts';
import { Tail } from '../run/output.ts';
import type { Outcome, Runner } from '../run/runner.ts';
import { note } from '../terminal.ts';

const LAST_LINES = 20;

/** Runs a job whose output is only shown if it fails. A failed job is kept, for `muster explain`. */
export async function runQuietly(
  runner: Runner,
  signal: AbortSignal,
  ranks: number,
  suffix?: string,
): Promise<Outcome & { output: string }> {
  const tail = new Tail();
  const outcome = await runner({ stdout: tail, stderr: tail, signal }, ranks, suffix);
  const { name, exitCode, message, hint } = outcome;
  if (exitCode !== 0) {
    for (const line of tail.text.split('\n').filter(Boolean).slice(-LAST_LINES))
      process.stderr.write(`${printable(line)}\n`);
    note(`the job ${name} failed with exit code ${exitCode}${message ? `: ${message}` : ''}`);
    if (hint) note(hint);
  }
  return { ...outcome, output: tail.text };
}
