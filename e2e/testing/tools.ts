/** Each returns the command's standard output, or throws with its standard error. */
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { output } from '../../scripts/lib/commands.ts';
import { SANDBOX } from '../../scripts/lib/places.ts';

export const kubectl = (...args: string[]) => output('kubectl', ...args);
export const helm = (...args: string[]) => output('helm', ...args);
export const sandbox = (...args: string[]) => output(SANDBOX, ...args);

/** As a user applies a file. `manifest` is YAML or an object. */
export async function kubectlApply(manifest: string | object, ...args: string[]): Promise<string> {
  const running = promisify(execFile)('kubectl', ['apply', '-f', '-', ...args]);
  running.child.stdin!.end(typeof manifest === 'string' ? manifest : JSON.stringify(manifest));
  return (await running).stdout;
}
