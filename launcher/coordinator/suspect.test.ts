import { RunLog } from '../pod/runs.ts';
import { suspicionOf } from './suspect.ts';

/** Events are [milliseconds, text], of the launcher and of its one worker. */
function suspect({ launcher = [], worker = [], ends = [], ranks = [], remote = {}, ...more }) {
  const pods = Object.entries({ launcher, worker }).map(([pod, events]) => {
    const log = new RunLog();
    for (const [at, event] of events) log.take(event, at);
    const lastStart = events.findLast(([, event]) => event.startsWith('start'))?.[0] ?? 0;
    const own = pod === 'worker';
    return { pod, node: '', ends: own ? ends : [], lastStart, outOfMemory: false, runs: log.facts(own ? ranks : []) };
  });
  const use = { commands: 0, running: 0, longestMs: 0, lastEnd: 0, ...remote };
  return suspicionOf({
    launcher: pods[0],
    pods,
    ranks,
    remote: use,
    workers: 1,
    launcherSlots: 0,
    peerDiedCodes: [],
    ...more,
  });
}

const judge = (events) => suspect(events)?.kind;

const run = (pid, from, to, code) => [
  [from, `mpirun ${pid} 0`],
  [to, `mpirun_exit ${pid} ${code}`],
];
const starts = (at) => [0, 1].map((rank) => [at, `start ${at + rank} ${rank}`]);
const world = (size, count, startedAt) => Array(count).fill({ size, startedAt, state: 'finished' });
const failure = (at) => [{ rank: 1, at, exitCode: 3 }];
const probed = { commands: 1, longestMs: 50, lastEnd: 60 };
const local = [...run(2, 100, 900, 0), ...starts(200)];

test.each([
  [
    'one of two runs side by side fails',
    'rank-failed',
    {
      launcher: [[90, 'mpirun 3 0'], ...run(2, 100, 300, 3), [900, 'mpirun_exit 3 0']],
      worker: starts(200),
      ends: failure(250),
    },
  ],
  [
    'a program without MPI fails after a short check',
    'rank-failed',
    { launcher: [...run(2, 100, 300, 0), ...run(3, 400, 900, 3)], worker: starts(500), ends: failure(800) },
  ],
  [
    'cleaning up fails after a long run',
    undefined,
    { launcher: [...run(2, 100, 9000, 0), ...run(3, 9100, 9400, 3)], worker: starts(9200), ends: failure(9300) },
  ],
  [
    "a rank's own script hides its exit code",
    'rank-failed',
    { launcher: run(2, 100, 900, 0), worker: starts(200), ranks: world(2, 2, 300), ends: failure(800) },
  ],
  [
    'the program survives the death of a rank',
    undefined,
    {
      launcher: run(2, 100, 900, 0),
      worker: starts(200),
      ranks: [...world(2, 1, 300), { size: 2, state: 'gone' }],
      ends: failure(800),
    },
  ],
  ['the workers were only asked whether they answer', 'workers-unused', { launcher: local, remote: probed }],
  ['the workers worked by ssh before', undefined, { launcher: local, remote: { ...probed, longestMs: 5000 } }],
  ['the workers worked by ssh afterwards', undefined, { launcher: local, remote: { ...probed, lastEnd: 950 } }],
  ['the launcher is a host with room for all ranks', undefined, { launcher: local, launcherSlots: 2 }],
  [
    'ssh does the work after mpirun has failed',
    undefined,
    { launcher: run(2, 100, 200, 1), remote: { commands: 2, longestMs: 5000, lastEnd: 5300 } },
  ],
  ['nothing uses mpirun', undefined, { remote: probed }],
  [
    'each rank is alone',
    'separate-worlds',
    { launcher: run(2, 100, 900, 0), worker: starts(200), ranks: world(1, 2, 300) },
  ],
  [
    'each rank runs a program many times',
    undefined,
    { launcher: run(2, 100, 900, 0), worker: starts(200), ranks: world(1, 6, 300) },
  ],
])('%s: %s', (_, kind, evidence) => {
  expect(judge(evidence)).toBe(kind);
});

test('where a script hides a crash, the rank that crashed is named, and not the peer that its library aborted', () => {
  const ends = [
    { rank: 0, at: 700, abortCode: 21781 },
    { rank: 1, at: 702, signal: 11 },
  ];
  const { cause } = suspect({ launcher: run(2, 100, 900, 11), worker: starts(200), ends, peerDiedCodes: [21] });

  expect(cause.end).toMatchObject({ rank: 1, signal: 11 });
});
