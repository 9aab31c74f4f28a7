import { test } from '@jest/globals';
import { TEST_TIMEOUT } from './job-test.ts';
import type { Namespace } from './namespace.ts';
import { inOwnNamespace } from './own-operator.ts';

export * from './own-operator.ts';

/** Like `jobTest`, in a namespace that no operator serves until the test starts one. */
export function ownTest(name: string, body: (ns: Namespace) => Promise<void>): void {
  test.concurrent(name, () => inOwnNamespace(body), TEST_TIMEOUT);
}
