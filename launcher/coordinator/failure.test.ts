import { failureOf } from '../../protocol/causes.ts';
import { firstCause, rankExitCode } from './failure.ts';

const pod = (name, ends, more) => ({ pod: name, node: 'n1', ends, lastStart: 10_000, outOfMemory: false, ...more });
const lost = (kind, at) => ({ cause: { kind: 'worker-lost', pod: 'b', node: 'n2', end: { kind } }, at });

function causeOf(evidence) {
  const cause = firstCause({
    launcher: { pod: 'l', node: 'n0' },
    command: { exitCode: 9 },
    losses: [],
    peerDiedCodes: [],
    pods: [],
    ...evidence,
  });
  const { reason, message, pod } = failureOf(cause, 1);
  return { reason, message, pod, rankExitCode: rankExitCode(cause) };
}

test.each([
  [{ exitCode: 42 }, 'ExitCode', 'exited with code 42', 42],
  [
    { exitCode: 127 },
    'ExitCode',
    'exited with code 127, which usually means that a program or a shared library was not found',
    127,
  ],
  [{ exitCode: 0 }, 'ExitCode', 'exited without calling MPI_Finalize', 0],
  [{ signal: 11 }, 'Signal', 'was killed by SIGSEGV', 139],
  [{ signal: 9, outOfMemory: true }, 'OOMKilled', 'ran out of memory and was OOM-killed', 137],
  [{ abortCode: 7 }, 'Aborted', 'called MPI_Abort with code 7', 7],
])('the earliest end is named, with its rank, pod and node: %j', (end, reason, what, rankExitCode) => {
  const pods = [pod('a', [{ rank: 0, at: 20_001, signal: 6 }]), pod('b', [{ rank: 3, at: 20_000, ...end }])];
  expect(causeOf({ pods })).toEqual({ reason, message: `rank 3 in pod b on node n1 ${what}`, pod: 'b', rankExitCode });
});

test('a lost worker comes before ranks that noticed it a moment sooner, but not before one that failed long ago', () => {
  const losses = [lost('evicted', 20_000)];
  const withRankAt = (at) => causeOf({ losses, pods: [pod('a', [{ rank: 0, at, exitCode: 1 }])] }).message;
  expect(withRankAt(19_900)).toBe('worker b on node n2 was evicted');
  expect(withRankAt(12_000)).toMatch(/^rank 0/);
});

test.each([
  ['wrote to', { signal: 13 }, /^rank 0 .* SIGPIPE$/],
  ['its library aborted for', { abortCode: 21781 }, /^rank 0 .* MPI_Abort with code 21781$/],
])('a rank that %s a dead peer is not the cause, though its end was noted first', (_, end, alone) => {
  const withPeerAt = (at) =>
    causeOf({
      peerDiedCodes: [21],
      pods: [
        pod('a', [
          { rank: 0, at: 20_000, ...end },
          { rank: 1, at, signal: 11 },
        ]),
      ],
    }).message;

  expect(withPeerAt(20_002)).toMatch(/^rank 1 .* SIGSEGV$/);
  expect(withPeerAt(25_000)).toMatch(alone);
});

test('a container that the kernel killed whole counts as out of memory', () => {
  expect(causeOf({ losses: [lost('oom-killed', 1)] }).reason).toBe('OOMKilled');
  expect(causeOf({ pods: [pod('a', [], { outOfMemory: true })] })).toMatchObject({ reason: 'OOMKilled', pod: 'a' });
});

test('a failed run that the command survived is not the cause of its later failure', () => {
  const cause = causeOf({ pods: [pod('a', [{ rank: 0, at: 2_000, exitCode: 1 }])] });
  expect(cause.message).toBe("the launcher's command in pod l on node n0 exited with code 9");
});

test('a message is cut to its limit', () => {
  expect(failureOf({ kind: 'stalled', report: 'x'.repeat(5000) }, 1).message).toHaveLength(1000);
});
