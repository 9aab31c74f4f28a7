import fc from 'fast-check';
import { failureOf } from './causes.ts';
import { parseMessage, parseTermination } from './schema.ts';

const state = { attempt: 2, phase: 'ended', exitCode: 3, final: true };

test("the final state is found after the user's own termination message", () => {
  expect(parseTermination(`disk full\nmuster:${JSON.stringify(state)}\n`)).toEqual(state);
  expect(parseTermination(`muster:${JSON.stringify(state).slice(0, -5)}`)).toBeUndefined();
});

test('a broken summary or a long message does not hide the outcome', () => {
  const failure = { reason: 'ExitCode', attempt: 2, message: 'x'.repeat(5000) };
  const parsed = parseMessage({ type: 'state', state: { ...state, failure, summary: { ranks: -1 } } }).state;
  expect(parsed).toEqual({ ...state, failure: { ...failure, message: 'x'.repeat(1000) } });
});

const where = { pod: 'j-worker-1', node: 'n' };

test.each([
  { kind: 'rank-ended', ...where, end: { rank: 1, at: 5.5, signal: 9, outOfMemory: true } },
  { kind: 'command-ended', ...where, command: { exitCode: 127, error: 'not in the image' } },
  { kind: 'worker-lost', ...where, end: { kind: 'evicted', detail: 'low on disk' } },
  { kind: 'worker-lost', ...where, end: { kind: 'command-ended', command: { exitCode: 139, signal: 'SIGSEGV' } } },
  { kind: 'worker-lost', ...where, end: { kind: 'gave-up', seconds: 31 } },
  { kind: 'no-attempt-left', attempt: 3 },
])('the cause %j arrives as a value', (cause) => {
  const sent = { ...state, version: 2, failure: failureOf(cause, 2) };
  expect(parseTermination(`muster:${JSON.stringify(sent)}`)).toEqual(sent);
});

test('a later version is understood as far as it is known', () => {
  const failure = { reason: 'WorkerLost', message: 'worker w was abducted', attempt: 2, pod: 'w' };
  const later = { ...state, version: 9, novelty: 1, failure: { ...failure, cause: { kind: 'abducted' } } };
  expect(parseMessage({ type: 'state', state: later }).state).toEqual({ ...state, version: 9, failure });
});

test('any value in any field gives a bounded message or none', () => {
  const field = fc.constantFrom('attempt', 'phase', 'waitingFor', 'failure', 'exitCode', 'stall', 'summary', 'untimed');
  const property = fc.property(field, fc.jsonValue(), (name, value) => {
    const mangled = { ...state, [name]: value };
    const parsed = [
      parseMessage(value),
      parseMessage({ type: 'ranks', attempt: 1, ranks: [value] }),
      parseMessage({ type: 'state', state: mangled })?.state,
      parseTermination(`muster:${JSON.stringify(mangled)}`),
    ];
    expect(parsed.slice(0, 2)).toEqual([undefined, undefined]);
    expect(parsed[2]).toEqual(parsed[3]);
    if (parsed[2]) expect(Number.isInteger(parsed[2].attempt) && JSON.stringify(parsed[2]).length < 4096).toBe(true);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
