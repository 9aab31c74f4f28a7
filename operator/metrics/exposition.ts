/**
 * Collects the series of jobs in Prometheus's text format. prom-client serves the operator's own series but not these:
 * its counters cannot be set, it would hold a second copy of each, and it renders them all without yielding.
 */
import { FAMILIES, type Family } from './families.ts';

const ESCAPES: Record<string, string> = { '\\': '\\\\', '"': '\\"', '\n': '\\n' };

export function labels(values: Record<string, string | number | boolean>): string {
  return Object.entries(values)
    .map(([name, value]) => `${name}="${String(value).replace(/[\\"\n]/g, (special) => ESCAPES[special] ?? '')}"`)
    .join(',');
}

export class Exposition {
  readonly #families = new Map<Family, { chunks: string[]; lines: string[] }>();
  #pending = 0;

  /** Lines added since the last `compact`. */
  get pending(): number {
    return this.#pending;
  }

  add(family: Family, labelText: string, value: number): void {
    let parts = this.#families.get(family);
    if (!parts) this.#families.set(family, (parts = { chunks: [], lines: [] }));
    parts.lines.push(`${family}{${labelText}} ${value}\n`);
    this.#pending++;
  }

  /** Joins the lines so far, which as separate strings take several times the room of their text. */
  compact(): void {
    for (const parts of this.#families.values()) parts.chunks.push(parts.lines.splice(0).join(''));
    this.#pending = 0;
  }

  text(): string {
    this.compact();
    return [...this.#families]
      .flatMap(([family, { chunks }]) => [
        `# HELP ${family} ${FAMILIES[family]}\n# TYPE ${family} ${family.endsWith('_total') ? 'counter' : 'gauge'}\n`,
        ...chunks,
      ])
      .join('');
  }
}
