/** Taking samples on a noisy machine, and printing them. */

export type Samples = Record<string, number[]>;

export interface BenchOptions {
  /** Replaces each part's own number of rounds. */
  rounds?: number;
  /** Replace each part's own sizes. */
  sizes?: number[];
  /** Only these of a part's cases. */
  only?: string[];
  /** Where the operator under test serves; by default a new namespace. */
  namespace?: string;
  /** Other operators, by name, with the namespace that each serves. */
  peers: Record<string, string>;
  /** The metrics of the operator under test; by default those of the chart's pod. */
  metrics?: string;
  /** Another profiler, to preload in the probe's place. */
  peerLibrary?: string;
}

export function chosenOf<T>(cases: Record<string, T>, only = Object.keys(cases)): [string, T][] {
  const unknown = only.find((name) => !Object.hasOwn(cases, name));
  if (unknown !== undefined)
    throw new Error(`There is no case "${unknown}". There are: ${Object.keys(cases).join(', ')}`);
  return only.map((name) => [name, cases[name]!]);
}

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1]! + sorted[sorted.length >> 1]!) / 2;
}

/** Runs every side once a round. The order turns and reverses, so that none always follows the same one. */
export async function interleave(rounds: number, sides: Record<string, () => Promise<number>>): Promise<Samples> {
  const entries = Object.entries(sides);
  const samples: Samples = Object.fromEntries(entries.map(([name]) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    const first = Math.floor(round / 2) % entries.length;
    const order = [...entries.slice(first), ...entries.slice(0, first)];
    for (const [name, measure] of round % 2 ? order.reverse() : order) samples[name]!.push(await measure());
  }
  return samples;
}

export async function secondsOf(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

const short = (value: number): string => String(Math.abs(value) >= 100 ? Math.round(value) : +value.toPrecision(3));
const verdict = (value: number, most: number | undefined): string =>
  most === undefined ? '' : `, target ${most}: ${value <= most ? 'met' : 'MISSED'}`;

export function heading(title: string): void {
  console.log(`\n${title}`);
}

function spreadOf(values: number[], unit: string): string {
  const spread = ` (${short(Math.min(...values))} to ${short(Math.max(...values))}, ${values.length} runs)`;
  return `${short(median(values))} ${unit}`.trim() + (values.length > 1 ? spread : '');
}

/** One line: the median, the spread, and whether the median is at most the target. */
export function figure(name: string, values: number | number[], unit: string, most?: number): void {
  const all = [values].flat();
  console.log(`  ${name.padEnd(36)} ${spreadOf(all, unit)}${verdict(median(all), most)}`);
}

/** A line for each side. Those after the first also say what share of their median the first one takes. */
export function compare(samples: Samples, unit: string, mostRatios: Record<string, number> = {}): void {
  const [first = [], ...others] = Object.values(samples);
  for (const [name, values] of Object.entries(samples)) {
    const ratio = median(first) / median(values);
    const against = others.includes(values) ? `   ratio ${short(ratio)}${verdict(ratio, mostRatios[name])}` : '';
    console.log(`  ${name.padEnd(36)} ${spreadOf(values, unit)}${against}`);
  }
}
