import { judge } from './judge.ts';
import { planRun } from './plan.ts';

const sound = { name: 'j', program: 'sound', strikes: [], backoffLimit: 0 };
const broken = { ...sound, program: 'broken' };
const ended = (type, more = {}, message = '') => ({
  conditions: [{ type, status: 'True', message }],
  attempt: 1,
  communication: {},
  ...more,
});

test('right outcomes pass', () => {
  const struck = { ...broken, strikes: [{ target: 'worker-1' }] };

  expect(judge(sound, ended('Succeeded'), 'finished\n')).toEqual([]);
  expect(judge(broken, ended('Failed', {}, 'rank 1 exited with code 42'), '')).toEqual([]);
  expect(judge(struck, ended('Failed', {}, 'worker j-worker-1 on node n was evicted'), '')).toEqual([]);
});

test.each([
  [/not Succeeded/, sound, ended('Failed'), ''],
  [/is Running, not Failed/, broken, { state: 'Running' }, ''],
  [/2 attempts/, sound, ended('Succeeded', { attempt: 2 }), 'finished'],
  [/gave up/, { ...broken, backoffLimit: 1 }, ended('Failed', {}, 'exited with code 42'), ''],
  [/wrong cause/, broken, ended('Failed', {}, 'was killed by SIGTERM'), ''],
  [/had to fail/, { ...sound, program: 'flaky' }, ended('Succeeded'), 'finished'],
  [/never finished/, sound, ended('Succeeded'), ''],
  [/no summary/, sound, ended('Succeeded', { communication: undefined }), 'finished'],
  [/2 times/, sound, ended('Succeeded'), 'finished\nfinished'],
])('a wrong outcome is found: %s', (fault, plan, status, log) => {
  expect(judge(plan, status, log)).toEqual([expect.stringMatching(fault)]);
});

test('a seed decides the plan', () => {
  expect(planRun(1, 20, 2)).toEqual(planRun(1, 20, 2));
  expect(planRun(1, 20, 2)).not.toEqual(planRun(2, 20, 2));
});
