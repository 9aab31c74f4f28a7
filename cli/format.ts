/** Figures and foreign text, as people read them. */
import { duration as longDuration } from '../profile/index.ts';

export { byteSize, percent } from '../profile/index.ts';

const digits = (value: number): string => (value >= 100 ? value.toFixed(0) : String(+value.toPrecision(3)));

export const count = (value: number): string => value.toLocaleString('en-US');

export const plural = (value: number, noun: string): string => `${count(value)} ${noun}${value === 1 ? '' : 's'}`;

/** Also for the times of single calls and messages. */
export function duration(seconds: number): string {
  if (seconds === 0) return '0 s';
  if (seconds < 0.9995e-6) return `${digits(seconds * 1e9)} ns`;
  return seconds < 0.9995e-3 ? `${digits(seconds * 1e6)} µs` : longDuration(seconds);
}

/** For powers of two. */
export function binarySize(bytes: number): string {
  const units = ['B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB', 'EiB'];
  const step = Math.min(units.length - 1, Math.floor(Math.log2(Math.max(bytes, 1)) / 10));
  return `${digits(bytes / 1024 ** step)} ${units[step]}`;
}

/** Text from a job, on one line and without the control characters that would steer a terminal. */
export const printable = (text: string): string =>
  text.replace(/\s*[\r\n\t]\s*/g, ' ').replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, '\ufffd');

/** Ends with one full stop, and starts with a capital. */
export const sentence = (text: string): string =>
  `${text.charAt(0).toUpperCase()}${text.slice(1).replace(/[.\s]+$/, '')}.`;

/** Lines of aligned columns. `align` has an `l` or an `r` for each column. */
export function columns(rows: string[][], align: string): string[] {
  const cells = rows.map((row) => row.map(printable));
  const widths = [...align].map((_, at) => cells.reduce((most, row) => Math.max(most, row[at]?.length ?? 0), 0));
  return cells.map((row) =>
    row
      .map((cell, at) => (align[at] === 'r' ? cell.padStart(widths[at] ?? 0) : cell.padEnd(widths[at] ?? 0)))
      .join('  ')
      .trimEnd(),
  );
}

export function wrap(text: string, width: number): string[] {
  const lines: string[] = [];
  for (const word of printable(text).split(' ')) {
    const last = lines.at(-1);
    if (last !== undefined && last.length + 1 + word.length <= width) lines[lines.length - 1] = `${last} ${word}`;
    else lines.push(word);
  }
  return lines;
}

export const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

/** Math.max(...values) overflows the stack on a big job. */
export const largest = (values: number[]): number => values.reduce((most, value) => Math.max(most, value), 0);

export const median = (values: number[]): number => values.toSorted((a, b) => a - b)[(values.length - 1) >> 1] ?? 0;

export const share = (part: number, whole: number): number => (whole > 0 ? Math.min(1, Math.max(0, part / whole)) : 0);
