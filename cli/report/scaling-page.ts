import { scaleLinear, scaleLog } from 'd3-scale';
import { SCALING_HEADING, type Scaling, type Step, amdahlSentence, cellsOf } from '../experiments/scaling.ts';
import { largest, percent, plural } from '../format.ts';
import { type Markup, markup } from './markup.ts';
import { WIDTHS, axisBelow, axisLeft, card, chart, label, legend, page, row, table, tipped } from './parts.ts';

const [LEFT, TOP, BOTTOM] = [48, 10, 270];
const CURVE_POINTS = 40;

/** `valueOf` gives the figure that is plotted, from a speed-up and the ideal one. */
function plot(
  { runs, amdahl }: Scaling,
  title: string,
  valueOf: (speedup: number, ideal: number) => number,
  format: (value: number) => string,
): Markup {
  const [least, most, baseSeconds] = [runs[0]?.ranks ?? 1, runs.at(-1)?.ranks ?? 1, runs[0]?.seconds ?? 1];
  const measured = (run: Step): number => valueOf(run.speedup, run.idealSpeedup);
  const ideal = (ranks: number): number => valueOf(ranks / least, ranks / least);
  const x = scaleLog([least, most], [LEFT + 12, WIDTHS.half - 16]);
  const y = scaleLinear([0, largest([ideal(most), ...runs.map(measured)])], [BOTTOM, TOP])
    .nice(5)
    .clamp(true);
  const line = (kind: string, points: [ranks: number, value: number][]): Markup =>
    markup`<polyline class="curve ${kind}" points="${points.map(([ranks, value]) => markup`${x(ranks)},${y(value)} `)}"/>`;
  const sizes = Array.from({ length: CURVE_POINTS + 1 }, (_, at) => least * (most / least) ** (at / CURVE_POINTS));
  const fitted = (ranks: number, { secondsOnOne, serialFraction: serial } = amdahl!): number =>
    valueOf(baseSeconds / (secondsOnOne * (serial + (1 - serial) / ranks)), ranks / least);

  const body = [
    axisLeft(
      y.ticks(5).map((tick) => [y(tick), format(tick)]),
      LEFT,
      WIDTHS.half,
    ),
    axisBelow(
      runs.map(({ ranks }) => [x(ranks), `${ranks}`]),
      BOTTOM,
      BOTTOM,
    ),
    label((LEFT + WIDTHS.half) / 2, BOTTOM + 34, 'ranks'),
    line(
      'ideal dashed',
      sizes.map((ranks) => [ranks, ideal(ranks)]),
    ),
    amdahl &&
      line(
        'communicating dashed',
        sizes.map((ranks) => [ranks, fitted(ranks)]),
      ),
    line(
      'computing',
      runs.map((run) => [run.ranks, measured(run)]),
    ),
    runs.map((run) =>
      tipped(
        `${plural(run.ranks, 'rank')}: ${format(measured(run))}`,
        markup`<circle class="computing" cx="${x(run.ranks)}" cy="${y(measured(run))}" r="4.5"/>`,
      ),
    ),
  ];
  const key = legend([
    ['computing', 'Measured'],
    ['communicating', 'Amdahl’s law, fitted'],
    ['ideal', 'Ideal'],
  ]);
  return card('plot', title, [key, chart(title, WIDTHS.half, BOTTOM + 44, body)]);
}

export function scalingPage(name: string, scaling: Scaling): string {
  const { runs, warnings } = scaling;
  const best = runs.reduce((a, b) => (b.seconds < a.seconds ? b : a));
  const headline = `Fastest on ${plural(best.ranks, 'rank')}, at ${percent(best.efficiency)} efficiency`;
  return page(`Scaling of ${name}`, [
    markup`<header><h1>Scaling of ${name}</h1></header>`,
    card(
      `verdict ${warnings.length > 0 ? 'warn' : 'good'}`,
      headline,
      markup`<p>${[amdahlSentence(scaling), ...warnings].join(' ')}</p>`,
    ),
    row(
      plot(
        scaling,
        'Speed-up',
        (speedup) => speedup,
        (value) => `${Number(value.toFixed(2))}×`,
      ),
      plot(scaling, 'Efficiency', (speedup, ideal) => speedup / ideal, percent),
    ),
    card(
      'runs',
      'Runs',
      table(SCALING_HEADING, 'rrrrrr', runs.map(cellsOf)),
      'Times are from the end of Init to the start of Finalize.',
    ),
  ]);
}
