import { ring } from '../testing/profiles.ts';
import { networkOf } from './network.ts';
import { scalingOf, scalingText } from './scaling.ts';

const { summary } = ring();
const sweep = (times: Record<number, number>) =>
  scalingOf(
    Object.entries(times).map(([ranks, elapsedSeconds]) => ({
      job: 'j',
      ranks: +ranks,
      summary: { ...summary, elapsedSeconds },
    })),
  );

test("times that follow Amdahl's law give back its serial fraction", () => {
  const scaling = sweep({ 1: 100, 2: 55, 4: 32.5, 8: 21.25 });
  expect(scaling.amdahl.serialFraction).toBeCloseTo(0.1, 6);
  expect(scaling.runs[2]).toMatchObject({ speedup: 100 / 32.5, efficiency: 100 / 32.5 / 4 });
  expect(scaling.warnings).toEqual([]);
  expect(scalingText(scaling)).toContain(
    "Amdahl's serial fraction is 10.0%, which limits the speed-up over one rank to 10.0.",
  );
});

test('every size that is slower than a smaller one gets a warning', () => {
  expect(sweep({ 2: 10, 4: 5, 8: 7.5, 16: 6 }).warnings).toEqual([
    '8 ranks were 50% slower than 4 (7.50 s against 5.00 s).',
    '16 ranks were 20% slower than 4 (6.00 s against 5.00 s).',
  ]);
});

test('the smallest size is the baseline', () => {
  expect(sweep({ 4: 10, 8: 5 }).runs[1]).toMatchObject({ speedup: 2, efficiency: 1 });
});

test('noise in the largest message does not move the start-up time', () => {
  const lines = [...Array(12).keys()].map((power) => {
    const seconds = (20e-6 + 4 ** power * 1e-9) * (power === 11 ? 1.3 : 1);
    return `pingpong size ${4 ** power} ${seconds.toFixed(9)}`;
  });
  const network = networkOf(['a warning', 'pingpong end a node-1', 'pingpong end b -', ...lines].join('\n'));
  expect(network.between).toEqual([{ pod: 'a', node: 'node-1' }, { pod: 'b' }]);
  expect(network.startupSeconds / 20e-6).toBeCloseTo(1, 1);
  expect(network.secondsPerByte / 1e-9).toBeCloseTo(1.05, 1);
  expect(() => networkOf('nothing')).toThrow('printed no times');
});
