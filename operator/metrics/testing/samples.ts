/** Reads Prometheus's text format, and the queries of the chart's dashboard. */
import { readFileSync } from 'node:fs';

const unescaped = (text) => text.replace(/\\(.)/g, (_, escaped) => (escaped === 'n' ? '\n' : escaped));

export const parseSamples = (text) =>
  text
    .split('\n')
    .filter((line) => line && !line.startsWith('#'))
    .map((line) => {
      const [, series, name, labels = '', value] = /^((\w+)(?:\{(.*)\})?) (\S+)$/s.exec(line);
      const pairs = [...labels.matchAll(/(\w+)="((?:[^"\\]|\\.)*)"/gs)].map(([, key, text]) => [key, unescaped(text)]);
      return { series, name, labels: Object.fromEntries(pairs), value: Number(value) };
    });

export const dashboard = JSON.parse(readFileSync('charts/muster/files/dashboard.json', 'utf8'));

export const dashboardQueries = dashboard.panels.flatMap(({ title, targets = [] }) =>
  targets.map(({ expr, refId, instant }) => ({ panel: `${title} ${refId}`, expr, instant })),
);
