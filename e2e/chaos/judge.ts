import { endOf, type MPIJobStatus } from '../../crds/index.ts';
import { EXIT_CODE, type JobPlan } from './plan.ts';

/** All that is wrong with how a job ended. `log` is what is left of its launchers' logs. */
export function judge(plan: JobPlan, status: MPIJobStatus | undefined, log: string): string[] {
  const { name, program, strikes, backoffLimit } = plan;
  const { type, message = '' } = endOf(status) ?? {};
  const wanted = program === 'broken' ? 'Failed' : 'Succeeded';
  if (type !== wanted) return [`is ${type ?? status?.state}, not ${wanted}: ${message}`];

  const attempt = status?.attempt ?? 0;
  const finishes = log.match(/^finished$/gm)?.length ?? 0;
  const logIsWhole = strikes.every(({ target }) => target !== 'launcher');
  const causes = [
    `exited with code ${EXIT_CODE}`,
    ...strikes.map(({ target }) => `${target.split('-')[0]} ${name}-${target}`),
  ];
  const faults: [boolean, string][] = [
    [attempt > backoffLimit + 1, `made ${attempt} attempts with a backoffLimit of ${backoffLimit}`],
    [type === 'Failed' && logIsWhole && attempt <= backoffLimit, `gave up after ${attempt} attempts`],
    [type === 'Failed' && !causes.some((cause) => message.includes(cause)), `names the wrong cause: ${message}`],
    [type === 'Succeeded' && program === 'flaky' && attempt < 2, 'succeeded in the attempt that had to fail'],
    [type === 'Succeeded' && logIsWhole && finishes === 0, 'succeeded, but its program never finished'],
    [type === 'Succeeded' && !status?.communication, 'has no summary'],
    [finishes > 1 + strikes.length, `ran to its end ${finishes} times`],
  ];
  return faults.flatMap(([found, fault]) => (found ? fault : []));
}
