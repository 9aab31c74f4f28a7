import fc from 'fast-check';
import { LIMITS, RankSet } from './index.ts';
import { anyRank, rank, SEEDED, START } from './testing/ranks.ts';

const task = (tid, after, overrides) =>
  rank(tid, { world: 'vm', size: 0, pod: 'p', state: 'running', startedAt: START + after, ...overrides });

test('numbers worlds in order of start, and keeps the numbers when an earlier one shows up late', () => {
  const set = new RankSet();
  set.update([rank(0, { world: 'child', startedAt: START + 9, program: 'child' })]);
  set.update([rank(0, { world: 'parent', startedAt: START + 5, program: 'parent' })]);
  expect(set.all().map((one) => one.program)).toEqual(['parent', 'child']);
  set.update([rank(0, { world: 'late', program: 'late' })]);
  expect(set.all().map((one) => `${one.world} ${one.program}`)).toEqual(['0 parent', '1 child', '2 late']);
});

test('a newer sample replaces the older, but no rank comes back to life', () => {
  const set = new RankSet();
  set.update([rank(0, { state: 'running', elapsedSeconds: 1 }), rank(1)]);
  set.update([rank(0, { state: 'gone', elapsedSeconds: 3 })]);
  set.update([rank(0, { state: 'running', elapsedSeconds: 2 })]);
  expect(set.all()).toMatchObject([{ state: 'gone', elapsedSeconds: 3 }, { rank: 1 }]);
});

test('numbers PVM tasks and their peers, also a peer that is seen later', () => {
  const set = new RankSet();
  const master = task(0x80001, 0, {
    sentTo: [[0x40002, 8, 1]],
    current: { call: 'pvm_recv', seconds: 1, peers: [0x40002] },
    timeline: { calls: ['pvm_send'], events: [[0, 0, 1, 0x40002]], dropped: 0 },
  });
  set.update([master]);
  expect(set.all()).toMatchObject([{ rank: 0, tid: 0x80001, sentTo: [], timeline: { events: [[0, 0, 1, -1]] } }]);
  expect(set.all()[0].current.peers).toBeUndefined();
  set.update([task(0x40001, 20), task(0x40002, 10)]);
  expect(set.all()[0]).toMatchObject({
    sentTo: [[1, 8, 1]],
    current: { peers: [1] },
    timeline: { events: [[0, 0, 1, 1]] },
  });
});

test('a task id that PVM gives out again is a new task', () => {
  const set = new RankSet();
  set.update([task(7, 0, { state: 'gone' }), task(7, 5000)]);
  expect(set.all().map((one) => `${one.rank} ${one.state}`)).toEqual(['0 gone', '1 running']);
});

test('stops at the limit and says so', () => {
  const set = new RankSet();
  set.update(Array.from({ length: LIMITS.ranks + 1 }, (_, number) => rank(number)));
  expect([set.all().length, set.overflowed]).toEqual([LIMITS.ranks, true]);
});

test('no update takes a number away or gives one out twice', () => {
  const sample = anyRank.map((one) => ({ ...one, world: `${one.world}-${one.size}` }));
  fc.assert(
    fc.property(fc.array(fc.array(sample, { maxLength: 4 }), { maxLength: 5 }), (batches) => {
      const set = new RankSet();
      let before = [];
      for (const batch of batches) {
        set.update(batch);
        const names = set.all().map((one) => `${one.world}/${one.rank}`);
        expect(new Set(names).size).toBe(names.length);
        expect(names).toEqual(expect.arrayContaining(before));
        before = names;
      }
    }),
    SEEDED,
  );
});
