import { buildSync } from 'esbuild';
import fc from 'fast-check';
import { LIMITS, rankProfileSchema } from './index.ts';
import { anyRank, call, rank, SEEDED } from './testing/ranks.ts';

test('takes any well-formed rank as it is, less the fields that it does not know', () => {
  fc.assert(
    fc.property(anyRank, (one) => expect(rankProfileSchema.parse({ ...one, newer: 1 })).toEqual(one)),
    SEEDED,
  );
});

test.each([
  ['a negative time', { elapsedSeconds: -1 }],
  ['an endless time', { elapsedSeconds: Infinity }],
  ['a rank that is no whole number', { rank: 0.5 }],
  ['a long name', { pod: 'p'.repeat(254) }],
  ['a label in a call name', { calls: { 'MPI_Send",mpijob="other': call(1) } }],
  ['a call named like a property of every object', { calls: { constructor: call(1) } }],
  [
    'too many calls',
    { calls: Object.fromEntries([...Array(LIMITS.calls + 1).keys()].map((n) => [`MPI_${n}`, call(1)])) },
  ],
  ['too many peers', { sentTo: Array(LIMITS.ranks + 1).fill([0, 0, 0]) }],
  ['many bad peers', { sentTo: Array(LIMITS.ranks).fill('x') }],
  ['an event of no call', { timeline: { calls: [], events: [[0, 0, 0, -1]], dropped: 0 } }],
])('refuses %s, with one complaint that names the field', (_, fields) => {
  const { issues } = rankProfileSchema.safeParse(rank(0, fields)).error;
  expect(issues.map((issue) => issue.path[0])).toEqual(Object.keys(fields));
});

test('never throws, whatever stands in a field', () => {
  const field = fc.constantFrom(...Object.keys(rank(0)), 'current', 'timeline');
  fc.assert(
    fc.property(field, fc.jsonValue(), (name, value) => void rankProfileSchema.safeParse(rank(0, { [name]: value }))),
    { ...SEEDED, numRuns: 500 },
  );
});

test('stays out of a bundle that only computes figures', () => {
  const holdsZod = (names) =>
    buildSync({
      stdin: { contents: `export { ${names} } from './profile/index.ts'`, resolveDir: process.cwd() },
      bundle: true,
      platform: 'node',
      write: false,
    }).outputFiles[0].text.includes('ZodError');
  expect(holdsZod('RankSet, StallDetector, summarize, summaryTable, encodeProfile')).toBe(false);
  expect(holdsZod('rankProfileSchema')).toBe(true);
});
