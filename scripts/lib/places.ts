import { homedir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const REPO = fileURLToPath(new URL('../..', import.meta.url));
export const DIST = join(REPO, 'dist');
/** The image's root, which job pods see at /.muster. */
export const ROOT = join(DIST, 'root');
export const CHART = join(REPO, 'charts/muster');
export const SANDBOX = join(REPO, 'e2e/sandbox/sandbox');

export const isRoot = process.getuid?.() === 0;
/** For downloads and long builds, which outlive a checkout. */
export const CACHE =
  process.env.MUSTER_CACHE ?? (isRoot ? '/var/cache/muster-sandbox' : join(homedir(), '.cache/muster-sandbox'));
export const SANDBOX_STATE = process.env.MUSTER_SANDBOX_STATE ?? join(CACHE, 'state');

/** How the sandbox has the chart installed. */
export const RELEASE = { name: 'muster', namespace: 'muster-system' } as const;

/** The arguments of Helm that install the chart there, or put it back as it was. */
export const INSTALL_RELEASE = [
  ...['upgrade', '--install', RELEASE.name, CHART, '--namespace', RELEASE.namespace, '--create-namespace'],
  ...['--reset-values', '--values', join(REPO, 'e2e/sandbox/values.yaml'), '--force-conflicts', '--history-max=2'],
];
