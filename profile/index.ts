/** Counters in, figures out. Only the schemas and decodeProfile bring zod into a bundle. */
export { addCall, CALL_CLASSES, callClass, foldCalls, isCommunication, type CallClass } from './calls.ts';
export { decodeProfile, ProfileError } from './decode.ts';
export { encodeProfile, type ProfileInput } from './encode.ts';
export { fitAmdahl, fitLine, type Amdahl, type Line, type Point } from './fits.ts';
export { LIMITS } from './limits.ts';
export { byWorldAndRank } from './lists.ts';
export { RankSet } from './rank-set.ts';
export { rankProfileSchema, stallSchema, summarySchema } from './schema.ts';
export { StallDetector } from './stall.ts';
export { summarize } from './summary.ts';
export { summaryTable } from './table.ts';
export { byteSize, duration, percent } from './text.ts';
export { callTotals, messageSizeTotals, rankTimes, type RankTimes } from './times.ts';
export { keepFirstEvents, keepHeaviestPeers } from './trim.ts';
export type * from './types.ts';
