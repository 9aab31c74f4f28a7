/** Lets a step be skipped while what it was made from stays the same. */
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { REPO } from './places.ts';

const TEST_FILE = /\.test\.ts$|(^|\/)testing\//;

function filesUnder(path: string): string[] {
  if (!statSync(path).isDirectory()) return [path];
  return readdirSync(path, { recursive: true, encoding: 'utf8' })
    .filter((name) => !TEST_FILE.test(name))
    .sort()
    .map((name) => resolve(path, name))
    .filter((file) => statSync(file).isFile());
}

/** Of the names and contents of these files and folders, tests left out. */
export function fingerprint(...paths: string[]): string {
  const hash = createHash('sha256');
  for (const file of paths.flatMap((path) => filesUnder(resolve(REPO, path)))) {
    hash.update(file).update(readFileSync(file));
  }
  return hash.digest('hex');
}

/** Does the work unless the stamp file says that it was last done for the same value. */
export async function unlessStamped(stamp: string, value: string, work: () => Promise<unknown>): Promise<void> {
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === value) return;
  rmSync(stamp, { force: true });
  await work();
  mkdirSync(dirname(stamp), { recursive: true });
  writeFileSync(stamp, value);
}
