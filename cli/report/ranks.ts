/** Computing against communicating: a bar for each rank, or, in a big job, a column for each run of ranks. */
import { scaleLinear } from 'd3-scale';
import { type RankProfile, type RankTimes, type SavedProfile, rankTimes } from '../../profile/index.ts';
import { count, duration, largest, percent, share } from '../format.ts';
import { rankLabel } from '../profiles.ts';
import { type Content, type Markup, markup } from './markup.ts';
import {
  WIDTHS,
  axisBelow,
  axisLeft,
  box,
  card,
  chart,
  label,
  legend,
  shortened,
  table,
  timeTicks,
  tipped,
} from './parts.ts';

interface Bar {
  rank: RankProfile;
  times: RankTimes;
  straggles: boolean;
}

const MAX_BARS = 32;
const COLUMN_PIXELS = 4;
const CHARACTER_PIXELS = 7;
const KINDS = ['computing', 'communicating', 'io'] as const;

const tipOf = ({ rank, times }: Bar): string =>
  `Rank ${rankLabel(rank)}: ${rank.program} in ${rank.pod} on ${rank.node}\ncomputing ${duration(times.computing)}, ` +
  `communicating ${duration(times.communicating)}, I/O ${duration(times.io)}`;

function stacked({ times }: Bar, draw: (kind: string, from: number, to: number) => Markup): Content {
  let from = 0;
  return KINDS.map((kind) => times[kind] > 0 && draw(kind, from, (from += times[kind])));
}

function barChart(bars: Bar[], job: string, width: number, longest: number): Markup {
  const step = bars.length > 12 ? 20 : 28;
  const names = bars.map(({ rank }) => shortened(rank.pod.replace(`${job}-`, ''), 15));
  const roomy = width === WIDTHS.full;
  const left = 54 + CHARACTER_PIXELS * largest(names.map((name) => name.length));
  const [right, bottom] = [width - (roomy ? 144 : 72), bars.length * step];
  const x = scaleLinear([0, longest], [left, right]);
  const ticks = x.ticks(width / 150);
  const body = bars.map((bar, at) => {
    const [top, middle] = [at * step + 3, (at + 0.5) * step];
    const part = percent(share(bar.times.communicating, bar.times.active)) + (roomy ? ' communicating' : '');
    return tipped(
      tipOf(bar),
      [
        label(32, middle, rankLabel(bar.rank), `end ${bar.straggles ? 'marked' : 'strong'}`),
        label(42, middle, names[at] ?? '', ''),
        stacked(bar, (kind, from, to) => box(kind, x(from), top, x(to) - x(from), step - 6)),
        label(right + 8, middle, bar.straggles ? 'straggler' : part, bar.straggles ? 'marked' : ''),
      ],
      'rank',
    );
  });
  const axis = axisBelow(
    ticks.map((tick) => [x(tick), timeTicks(ticks)(tick)]),
    0,
    bottom,
  );
  return chart('Computing and communicating time of each rank', width, bottom + 24, [axis, body]);
}

const perColumn = (bars: Bar[], width: number): number => Math.ceil(bars.length / ((width - 60) / COLUMN_PIXELS));

/** A column shows the busiest of its ranks, since a mean would hide the one that the others wait for. */
function columnChart(bars: Bar[], width: number, longest: number): Markup {
  const [left, top, bottom, size] = [60, 24, 244, perColumn(bars, width)];
  const x = scaleLinear([0, bars.length], [left, width]);
  const y = scaleLinear([0, longest], [bottom, top]);
  const columns = Array.from({ length: Math.ceil(bars.length / size) }, (_, at) => {
    const group = bars.slice(at * size, (at + 1) * size);
    const bar =
      group.find((each) => each.straggles) ?? group.reduce((a, b) => (b.times.computing > a.times.computing ? b : a));
    const [start, end] = [x(at * size), x(at * size + group.length)];
    const gap = end - start > 6 ? 1 : 0;
    const middle = (start + end) / 2;
    const name = `rank ${rankLabel(bar.rank)}`;
    const mark =
      middle > width / 2
        ? label(middle + 6, 11, `${name} ▼`, 'marked end')
        : label(middle - 6, 11, `▼ ${name}`, 'marked');
    const parts = stacked(bar, (kind, from, to) => box(kind, start, y(to), end - start - gap, y(from) - y(to)));
    return tipped(tipOf(bar), [parts, bar.straggles && mark], 'rank');
  });
  const times = y.ticks(5);
  const numbers = x
    .ticks(width / 110)
    .flatMap((at) => (bars[at] ? [[x(at + 0.5), rankLabel(bars[at].rank)] as [number, string]] : []));
  return chart('Computing and communicating time by rank', width, bottom + 24, [
    axisLeft(
      times.map((tick) => [y(tick), timeTicks(times)(tick)]),
      left,
      width,
    ),
    axisBelow(numbers, bottom, bottom),
    markup`<g class="columns">${columns}</g>`,
  ]);
}

function extremes(bars: Bar[]): Markup {
  const sorted = bars.toSorted((a, b) => b.times.computing - a.times.computing);
  const rowOf = (which: string, { rank, times }: Bar): Content[] => [
    ...[which, rankLabel(rank), shortened(rank.pod, 40), shortened(rank.node, 40)],
    ...[duration(times.computing), duration(times.communicating)],
  ];
  return table(['', 'Rank', 'Pod', 'Node', 'Computing', 'Communicating'], 'lrllrr', [
    ...sorted.slice(0, 3).map((bar, at) => rowOf(at === 0 ? 'Busiest' : '', bar)),
    ...sorted
      .slice(sorted.length >> 1)
      .slice(0, 1)
      .map((bar) => rowOf('Median', bar)),
    ...sorted.slice(-1).map((bar) => rowOf('Idlest', bar)),
  ]);
}

export const longestRank = ({ ranks }: SavedProfile): number => largest(ranks.map((rank) => rankTimes(rank).active));

/** `longest` is the end of the time axis, which two runs share. */
export function ranksCard({ job, ranks, summary }: SavedProfile, width: number, longest: number): Markup {
  const straggler = summary?.straggler && rankLabel(summary.straggler);
  const bars = ranks.map((rank) => ({ rank, times: rankTimes(rank), straggles: rankLabel(rank) === straggler }));
  const key = legend([
    ['computing', 'Computing'],
    ['communicating', 'Communicating, or waiting to'],
    ...(bars.some(({ times }) => times.io > 0) ? [['io', 'File access'] as [string, string]] : []),
  ]);
  const title = 'Where each rank’s time went';
  const axisEnd = longest || 1;
  if (bars.length <= MAX_BARS) return card('ranks', title, [key, barChart(bars, job, width, axisEnd)]);
  const size = perColumn(bars, width);
  const caption = size > 1 && `Each column shows the busiest of ${count(size)} neighbouring ranks.`;
  return card('ranks', title, [key, columnChart(bars, width, axisEnd), extremes(bars)], caption);
}
