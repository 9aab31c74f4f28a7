import { tally } from './tally.ts';

const report = (counts = {}) => ({
  numPassedTests: 5,
  numFailedTests: 0,
  numPendingTests: 0,
  numTodoTests: 0,
  numPassedTestSuites: 2,
  numTotalTestSuites: 2,
  numRuntimeErrorTestSuites: 0,
  ...counts,
});

test.each([
  ['all is well', [report(), report()], [], '10 passed, 0 failed'],
  ['tests failed', [report(), report({ numFailedTests: 2 })], ['jest'], '10 passed, 2 failed'],
  ['a suite was skipped', [report({ numPendingTests: 3 })], [], '5 passed, 3 failed'],
  ['a test is still to be written', [report({ numTodoTests: 1 })], [], '5 passed, 1 failed'],
  ['a suite did not load', [report({ numRuntimeErrorTestSuites: 1 })], ['jest'], '5 passed, 1 failed'],
  ['the sandbox did not start', [report()], ['sandbox up'], '5 passed, 1 failed'],
  ['nothing ran', [], [], '0 passed, 1 failed'],
])('the last line when %s', (_, reports, problems, line) => {
  const { passed, text } = tally(reports, problems, 1);
  expect(text.split('\n').at(-1)).toBe(line);
  expect(passed).toBe(line.endsWith(' 0 failed'));
});
