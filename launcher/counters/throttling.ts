import { textOf } from './files.ts';

function throttledIn(path: string): number | undefined {
  const [, unit, amount] = /^throttled_(usec|time) (\d+)$/m.exec(textOf(path)) ?? [];
  return amount === undefined ? undefined : Number(amount) / (unit === 'usec' ? 1e6 : 1e9);
}

/** Returns a function that tells for how many seconds in all the CPU limit has held this container back. */
export function throttleClock(root = '/sys/fs/cgroup', membership = textOf('/proc/self/cgroup')): () => number {
  const v1 = /^\d+:(?:[^:\n]*,)?cpu(?:,[^:\n]*)?:(.*)$/m.exec(membership)?.[1];
  const v2 = /^0::(.*)$/m.exec(membership)?.[1] ?? '';
  const mounts = v1 === undefined ? [root] : ['cpu', 'cpu,cpuacct', 'cpuacct,cpu'].map((name) => `${root}/${name}`);
  // A container sees either the host's whole tree, or its own group at the top.
  const path = [v1 ?? v2, '']
    .flatMap((group) => mounts.map((mount) => `${mount}${group}/cpu.stat`))
    .find((candidate) => throttledIn(candidate) !== undefined);
  return () => (path === undefined ? 0 : (throttledIn(path) ?? 0));
}
