/** Node 20 has no Map.groupBy, and Math.max(...list) overflows the stack on a big job. */
import type { RankProfile } from './types.ts';

export function groupBy<T>(items: Iterable<T>, keyOf: (item: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

type Measure<T> = (item: T) => number;

export const sumOf = <T>(items: readonly T[], of: Measure<T>): number => items.reduce((sum, item) => sum + of(item), 0);
export const maxOf = <T>(items: readonly T[], of: Measure<T>): number =>
  items.reduce((most, item) => Math.max(most, of(item)), -Infinity);
export const minOf = <T>(items: readonly T[], of: Measure<T>): number => -maxOf(items, (item) => -of(item));

export const byWorldAndRank = (a: RankProfile, b: RankProfile): number =>
  a.world.length - b.world.length || Number(a.world > b.world) - Number(a.world < b.world) || a.rank - b.rank;
