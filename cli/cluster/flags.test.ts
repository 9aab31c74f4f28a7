import { execFileSync } from 'node:child_process';
import { flagsOf } from './flags.ts';

test('a command that chose no place gets no flags', () => {
  expect(flagsOf({})).toBe('');
});

test('a shell reads the flags as they were given', () => {
  const [context, kubeconfig] = ['arn:aws:eks/lab', "my files/Ann's $HOME;*"];
  const flags = flagsOf({ namespace: 'lab', context, kubeconfig });
  expect(flags).toContain(` --namespace lab --context ${context} `);
  const words = execFileSync('sh', ['-c', `printf '%s\\n'${flags}`], { encoding: 'utf8' });
  expect(words.split('\n')).toEqual(['--namespace', 'lab', '--context', context, '--kubeconfig', kubeconfig, '']);
});
