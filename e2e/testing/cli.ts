import { afterAll, beforeAll } from '@jest/globals';
import { writeFileSync } from 'node:fs';
import { parse, stringify } from 'yaml';
import { Installed } from '../../cli/testing/installed.ts';
import { KUBECONFIG } from './api.ts';
import { TEST_TIMEOUT } from './job-test.ts';
import type { Namespace } from './namespace.ts';
import { kubectl } from './tools.ts';

export { refusal, success } from '../../cli/testing/installed.ts';

/** Installs the packed command for the tests of one file. */
export function useMuster() {
  const installed = new Installed();
  beforeAll(() => installed.install(), TEST_TIMEOUT);
  afterAll(installed.remove);
  const start = (ns: Namespace, args: string[], options: Parameters<Installed['start']>[1] = {}) =>
    installed.start(['muster', '--namespace', ns.name, ...args], { ...options, env: { KUBECONFIG, ...options.env } });
  const muster = (...args: Parameters<typeof start>) => start(...args).ended;
  return { installed, start, muster };
}

/** A kubeconfig like the sandbox's, changed by `edit`. */
export async function kubeconfigWith(file: string, edit: (config) => void): Promise<string> {
  const config = parse(await kubectl('config', 'view', '--minify', '--flatten'));
  edit(config);
  writeFileSync(file, stringify(config));
  return file;
}
