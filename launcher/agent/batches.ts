import type { RankProfile } from '../../profile/types.ts';
import { encodeFrame, FRAME, MAX_FRAME_BYTES } from '../ssh/frames.ts';

const BATCH_BYTES = 1 << 20;

function jsonOf(rank: RankProfile): string {
  const json = JSON.stringify(rank);
  if (!rank.timeline || json.length < MAX_FRAME_BYTES / 2) return json;
  const { calls, events, dropped } = rank.timeline;
  const kept = events.slice(0, events.length >> 1);
  return jsonOf({ ...rank, timeline: { calls, events: kept, dropped: dropped + events.length - kept.length } });
}

/** Messages of the form `{...fields, ranks}`, each of about a megabyte at most unless a single rank is bigger. */
export function* rankFrames(fields: object, ranks: RankProfile[]): Generator<Buffer> {
  const frameOf = (batch: string[]): Buffer =>
    encodeFrame(FRAME.json, `${JSON.stringify(fields).slice(0, -1)},"ranks":[${batch.join(',')}]}`);
  let batch: string[] = [];
  let bytes = 0;
  for (const rank of ranks) {
    const json = jsonOf(rank);
    if (batch.length && bytes + json.length > BATCH_BYTES) {
      yield frameOf(batch);
      [batch, bytes] = [[], 0];
    }
    batch.push(json);
    bytes += json.length;
  }
  if (batch.length) yield frameOf(batch);
}
