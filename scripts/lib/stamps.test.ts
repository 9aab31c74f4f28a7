import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fingerprint, unlessStamped } from './stamps.ts';

const folder = mkdtempSync(join(tmpdir(), 'stamps-'));
afterAll(() => rmSync(folder, { recursive: true }));

test('a fingerprint changes with a source file, and not with a test', () => {
  writeFileSync(join(folder, 'a.ts'), 'one');
  const first = fingerprint(folder);

  writeFileSync(join(folder, 'a.test.ts'), 'any');
  expect(fingerprint(folder)).toBe(first);
  writeFileSync(join(folder, 'a.ts'), 'two');
  expect(fingerprint(folder)).not.toBe(first);
});

test('work is done again for a new value, and after work that failed halfway', async () => {
  const stamp = join(folder, 'stamp');
  const done = [];
  const work = (value) => unlessStamped(stamp, value, async () => done.push(value));

  for (const value of ['a', 'a', 'b']) await work(value);
  await expect(unlessStamped(stamp, 'c', () => Promise.reject(new Error('broken')))).rejects.toThrow('broken');
  await work('b');
  expect(done).toEqual(['a', 'b', 'b']);
});
