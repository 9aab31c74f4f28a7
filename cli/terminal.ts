import { readFileSync } from 'node:fs';
import { stringify } from 'yaml';
import { printable } from './format.ts';

export type DataFormat = 'json' | 'yaml';

export const isTerminal = (stream: NodeJS.WriteStream): boolean => stream.isTTY && process.env.TERM !== 'dumb';

export const hasColour = (stream: NodeJS.WriteStream): boolean => isTerminal(stream) && !process.env.NO_COLOR;

/** Muster's own words go to standard error, so that standard output holds only what was asked for. */
export function note(message: string): void {
  process.stderr.write(`muster: ${printable(message)}\n`);
}

export function print(...lines: string[]): void {
  process.stdout.write(`${lines.join('\n')}\n`);
}

/** YAML 1.1, as Kubernetes reads it, so that a string such as "yes" is quoted. */
export function printData(value: object, format: DataFormat): void {
  const options = { version: '1.1', aliasDuplicateObjects: false, lineWidth: 0 } as const;
  process.stdout.write(format === 'json' ? `${JSON.stringify(value, null, 2)}\n` : stringify(value, options));
}

/** A process that reads its terminal from the background (`muster run … &`) is stopped for it. */
export function mayReadInput(): boolean {
  if (!process.stdin.isTTY) return true;
  try {
    const [, , group, , , foreground] = readFileSync('/proc/self/stat', 'utf8')
      .replace(/^.*\) /s, '')
      .split(' ');
    return group === foreground;
  } catch {
    return true;
  }
}
