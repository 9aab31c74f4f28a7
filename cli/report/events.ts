/** The ranks' timelines on one clock. */
import type { RankProfile } from '../../profile/index.ts';

export interface Event {
  call: string;
  /** Seconds since the first rank's start. */
  start: number;
  end: number;
  peer: number;
}

export interface Message {
  from: RankProfile;
  to: RankProfile;
  sentAt: number;
  receivedAt: number;
}

const SEND = /^(MPI_I?[bsr]?send(_c)?|pvm_p?send)$/i;
const RECEIVE = /^(MPI_I?m?recv(_c)?|pvm_[npt]?recv)$/i;
/** Such a call returns before its message is there. */
const POSTS_ONLY = /^MPI_I/;

export const originOf = (ranks: RankProfile[]): number =>
  ranks.reduce((first, { startedAt }) => Math.min(first, startedAt), Infinity);

export const startOf = (rank: RankProfile, origin: number): number => (rank.startedAt - origin) / 1000;

export function eventsOf(rank: RankProfile, origin: number): Event[] {
  const { calls = [], events = [] } = rank.timeline ?? {};
  const offset = startOf(rank, origin);
  return events.map(([call, start, seconds, peer]) => ({
    call: calls[call] ?? '',
    start: offset + start,
    end: offset + start + seconds,
    peer,
  }));
}

/** Pairs the k-th send from one rank to another with the k-th receive there from that rank. */
export function messagesOf(lanes: { rank: RankProfile; events: Event[] }[]): Message[] {
  const sends = new Map<string, { from: RankProfile; times: number[]; taken: number }>();
  for (const { rank, events } of lanes) {
    for (const { start, peer } of events.filter(({ call }) => SEND.test(call))) {
      const key = `${rank.world}/${rank.rank}/${peer}`;
      const queue = sends.get(key) ?? { from: rank, times: [], taken: 0 };
      sends.set(key, queue);
      queue.times.push(start);
    }
  }
  return lanes.flatMap(({ rank: to, events }) =>
    events.flatMap(({ call, end, peer }) => {
      const queue = RECEIVE.test(call) ? sends.get(`${to.world}/${peer}/${to.rank}`) : undefined;
      const sentAt = queue?.times[queue.taken++];
      if (!queue || sentAt === undefined || POSTS_ONLY.test(call)) return [];
      return [{ from: queue.from, to, sentAt, receivedAt: end }];
    }),
  );
}
