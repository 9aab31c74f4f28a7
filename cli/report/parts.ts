/** The pieces that pages and charts are made of. They are plain SVG, so that a page needs no script. */
import { version } from '../installation.ts';
import { type Content, Markup, markup } from './markup.ts';
import { STYLE } from './style.ts';

/** The width of a chart that has a whole row, and of one that shares it. */
export const WIDTHS = { full: 1080, half: 510 };

export const page = (title: string, body: Content): string =>
  markup`<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${title} · Muster</title><style>${new Markup(STYLE)}</style></head>
<body><main>${body}<footer>Made by Muster ${version()}</footer></main></body></html>
`.text;

export const card = (name: string, title: string, body: Content, caption?: Content): Markup =>
  markup`<section class="card ${name}"><h2>${title}</h2>${body}${caption && markup`<p class="caption">${caption}</p>`}</section>`;

export const row = (...cards: Content[]): Markup => markup`<div class="row">${cards}</div>`;

export const empty = (text: string): Markup => markup`<p class="empty">${text}</p>`;

export const chart = (label: string, width: number, height: number, body: Content): Markup =>
  markup`<svg class="chart" role="img" aria-label="${label}" viewBox="0 0 ${width} ${height}">${body}</svg>`;

export const legend = (entries: [kind: string, label: string][]): Markup =>
  markup`<p class="legend">${entries.map(([kind, label]) => markup`<span><i class="${kind}"></i>${label}</span>`)}</p>`;

export const label = (x: number, y: number, text: string, style = 'middle'): Markup =>
  markup`<text class="${style}" x="${x}" y="${y}">${text}</text>`;

export const box = (kind: string, x: number, y: number, width: number, height: number): Markup =>
  markup`<rect class="${kind}" x="${x}" y="${y}" width="${Math.max(0, width)}" height="${Math.max(0, height)}"/>`;

/** Shows `tip` under the pointer. */
export const tipped = (tip: string, body: Content, style = ''): Markup =>
  markup`<g class="tipped ${style}"><title>${tip}</title>${body}</g>`;

type Tick = [position: number, text: string];

/** Lines from `top` to `bottom`, with their labels below. */
export const axisBelow = (ticks: Tick[], top: number, bottom: number): Content =>
  ticks.map(([x, text]) => [markup`<path class="grid" d="M${x} ${top}V${bottom + 4}"/>`, label(x, bottom + 15, text)]);

export const axisLeft = (ticks: Tick[], left: number, right: number): Content =>
  ticks.map(([y, text]) => [markup`<path class="grid" d="M${left} ${y}H${right}"/>`, label(left - 8, y, text, 'end')]);

/** `align` has an `l` or an `r` for each column. */
export function table(heading: string[], align: string, rows: Content[][]): Markup {
  const head = heading.map((text, at) => markup`<th class="${align[at]}">${text}</th>`);
  const body = rows.map(
    (cells) => markup`<tr>${cells.map((text, at) => markup`<td class="${align[at]}">${text}</td>`)}</tr>`,
  );
  return markup`<div class="scroll"><table><thead><tr>${head}</tr></thead><tbody>${body}</tbody></table></div>`;
}

export const meter = (share: number, kind: string): Markup =>
  markup`<span class="meter"><i class="${kind}" style="width:${Math.min(1, share) * 100}%"></i></span>`;

/** Text in which `commands` stand in backquotes. */
export const prose = (text: string): Content =>
  text.split('`').map((part, at) => (at % 2 ? markup`<code>${part}</code>` : part));

export const shortened = (text: string, length: number): string =>
  text.length > length ? `…${text.slice(1 - length)}` : text;

/** The same unit for all of an axis. */
export function timeTicks(values: number[]): (seconds: number) => string {
  const last = values.at(-1) ?? 0;
  const [size, unit] = last >= 1 ? [1, 's'] : last >= 1e-3 ? [1e-3, 'ms'] : [1e-6, 'µs'];
  return (seconds) => `${Number((seconds / size).toPrecision(7))} ${unit}`;
}
