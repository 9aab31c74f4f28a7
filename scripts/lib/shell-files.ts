import { existsSync, readFileSync } from 'node:fs';
import { extname, join } from 'node:path';
import { output } from './commands.ts';
import { REPO } from './places.ts';

function isShell(file: string): boolean {
  const path = join(REPO, file);
  if (!existsSync(path)) return false;
  return extname(file) ? file.endsWith('.sh') : /^#!.*\b(ba)?sh\n/.test(readFileSync(path, 'utf8'));
}

export async function shellFiles(): Promise<string[]> {
  const prune = ['.git', 'node_modules', 'dist'].flatMap((name) => ['-name', name, '-prune', '-o']);
  return (await output('find', '.', ...prune, '-type', 'f', '-print'))
    .split('\n')
    .filter((file) => file && isShell(file));
}
