import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { Cluster } from './cluster.ts';

const folder = mkdtempSync(join(tmpdir(), 'muster-kubeconfig-'));
afterAll(() => rmSync(folder, { recursive: true }));

function file(name: string, contexts: string[], encode = (text: string) => Buffer.from(text)) {
  const config = {
    'current-context': contexts[0],
    clusters: contexts.map((context) => ({ name: context, cluster: { server: `https://${name}.invalid` } })),
    contexts: contexts.map((context) => ({
      name: context,
      context: { cluster: context, user: 'u', namespace: `in-${context}` },
    })),
  };
  writeFileSync(join(folder, name), encode(stringify(config)));
  return join(folder, name);
}

test('of several files the first wins, and a missing one is passed over', () => {
  process.env.KUBECONFIG = [join(folder, 'missing'), file('one', ['a']), file('two', ['b', 'a'])].join(':');
  expect(new Cluster({})).toMatchObject({ server: 'https://one.invalid', namespace: 'in-a' });
  expect(new Cluster({ context: 'b', namespace: 'n' })).toMatchObject({
    server: 'https://two.invalid',
    namespace: 'n',
  });
  expect(() => new Cluster({ context: 'c' })).toThrow('has no context "c": give --context one of a, b');
});

test('--kubeconfig wins, also in UTF-16', () => {
  const kubeconfig = file('wide', ['w'], (text) => Buffer.from(`\ufeff${text}`, 'utf16le'));
  expect(new Cluster({ kubeconfig }).server).toBe('https://wide.invalid');
  writeFileSync(kubeconfig, 'a: [');
  expect(() => new Cluster({ kubeconfig })).toThrow('is no kubeconfig');
});
