/** The Trace Event format, which Perfetto opens: a process for each pod, and a thread for each rank. */
import { type SavedProfile, callClass } from '../../profile/index.ts';
import { Problem } from '../problem.ts';
import { rankLabel } from '../profiles.ts';
import { eventsOf, originOf } from './events.ts';

const microseconds = (seconds: number): number => Math.round(seconds * 1e9) / 1e3;

export function perfettoTrace({ job, ranks }: SavedProfile): string {
  if (!ranks.some(({ timeline }) => timeline?.events.length)) {
    throw new Problem(`the job ${job} has no timeline: run it with --timeline, or set spec.profiling.timelineEvents`);
  }
  const origin = originOf(ranks);
  const pids = new Map([...new Set(ranks.map(({ pod }) => pod))].map((pod, at) => [pod, at + 1]));
  const traceEvents = [
    ...[...pids].map(([name, pid]) => ({ ph: 'M', name: 'process_name', pid, args: { name } })),
    ...ranks.flatMap((rank, at) => {
      // A thread with its process's number would be taken for the main thread.
      const track = { pid: pids.get(rank.pod), tid: pids.size + at + 1 };
      return [
        { ph: 'M', name: 'thread_name', ...track, args: { name: `rank ${rankLabel(rank)}` } },
        ...eventsOf(rank, origin).map(({ call, start, end, peer }) => ({
          ...{ ph: 'X', name: call, cat: callClass(call), ...track },
          ...{ ts: microseconds(start), dur: microseconds(end - start), args: peer < 0 ? undefined : { peer } },
        })),
      ];
    }),
  ];
  return `${JSON.stringify({ displayTimeUnit: 'ms', otherData: { job }, traceEvents })}\n`;
}
