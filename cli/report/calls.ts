import { type SavedProfile, callClass } from '../../profile/index.ts';
import { byteSize, count, duration, largest, share, sum } from '../format.ts';
import type { Markup } from './markup.ts';
import { WIDTHS, card, meter, table } from './parts.ts';

const MAX_ROWS = 12;

export function callsCard({ totals }: SavedProfile, width: number): Markup {
  const all = Object.entries(totals.calls).sort(([, a], [, b]) => b.seconds - a.seconds);
  const calls = all.filter(([call]) => callClass(call) !== 'lifecycle');
  const lifecycle = sum(all.map(([call, { seconds }]) => (callClass(call) === 'lifecycle' ? seconds : 0)));
  const most = largest(calls.map(([, { seconds }]) => seconds));
  const heading = ['Call', '', 'Time', 'Calls', 'Sent', 'Time per call', 'Class'].slice(
    0,
    width === WIDTHS.full ? 7 : 5,
  );
  const rows = calls
    .slice(0, MAX_ROWS)
    .map(([call, { seconds, calls, sentBytes }]) =>
      [
        ...[call, meter(share(seconds, most), callClass(call)), duration(seconds), count(calls)],
        ...[sentBytes > 0 ? byteSize(sentBytes) : '–', duration(seconds / Math.max(1, calls)), callClass(call)],
      ].slice(0, heading.length),
    );
  return card('calls', 'Costliest calls', table(heading, 'llrrrrl', rows), [
    `Summed over all ranks. Starting and ending took ${duration(lifecycle / Math.max(1, totals.ranks))} for each rank, `,
    'which no figure on this page includes.',
    calls.length > MAX_ROWS && ` ${calls.length - MAX_ROWS} cheaper calls are not listed.`,
  ]);
}
