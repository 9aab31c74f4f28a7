import { scaleLinear } from 'd3-scale';
import type { SavedProfile } from '../../profile/index.ts';
import { binarySize, count, largest, percent, plural, sum } from '../format.ts';
import type { Markup } from './markup.ts';
import { WIDTHS, box, card, chart, empty, label, tipped } from './parts.ts';

const TITLE = 'Message sizes';
const FEWEST_ROWS = 13;

const rangeOf = (bucket: number): string =>
  bucket < 2 ? `${bucket} B` : `${binarySize(2 ** (bucket - 1))} – ${binarySize(2 ** bucket)}`;

export function sizesCard({ totals: { messageSizes } }: SavedProfile): Markup {
  const total = sum(messageSizes);
  if (total === 0) return card('sizes', TITLE, empty('No point-to-point messages were recorded.'));
  const [lowest, highest] = [messageSizes.findIndex(Boolean), messageSizes.findLastIndex(Boolean)];
  const first = Math.max(0, lowest - Math.max(0, (FEWEST_ROWS - (highest - lowest)) >> 1));
  const rows = Math.max(FEWEST_ROWS, highest - first + 1);
  const [left, step] = [126, Math.max(15, Math.min(30, 400 / rows))];
  const length = scaleLinear([0, largest(messageSizes)], [0, WIDTHS.half - left - 120]);

  const bars = Array.from({ length: rows }, (_, at) => {
    const [range, messages = 0, middle] = [rangeOf(first + at), messageSizes[first + at], (at + 0.5) * step];
    const name = label(left - 10, middle, range, messages > 0 ? 'end strong' : 'end');
    if (messages === 0) return name;
    const width = Math.max(1.5, length(messages));
    const figure = label(left + width + 8, middle, `${count(messages)} (${percent(messages / total)})`, '');
    const bar = box('communicating', left, at * step + 2, width, step - 4);
    return tipped(`${range}: ${plural(messages, 'message')}`, [name, bar, figure], 'size');
  });
  const caption = `${plural(total, 'message')}. A range ends just below its second size.`;
  return card('sizes', TITLE, chart(TITLE, WIDTHS.half, rows * step, bars), caption);
}
