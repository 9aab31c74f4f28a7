/** Checks all that a job's pod sends to the operator. The agent imports none of this, and so holds no zod. */
import { z } from 'zod';
import { PARTS, type BridgeTrouble } from './bridge-trouble.ts';
import { FAILURE_REASONS, MAX_FAILURE_MESSAGE, type Cause, type PodEnd } from './causes.ts';
import { decodeGrowth, type GrowthHead } from './growth.ts';
import { TERMINATION_PREFIX, type FromLauncher, type LauncherState } from './messages.ts';
import type { Suspicion } from './suspicion.ts';
import {
  bridgeSchema,
  callNamesSchema,
  LIMITS,
  rankProfileSchema,
  snapshotSchema,
  stallSchema,
  summarySchema,
} from '../profile/index.ts';

const attempt = z.int32().min(0);
const podName = z.string().max(253);
/** Cut rather than refused: a long message must not hide a job's outcome. */
const sentence = (length: number): z.ZodType<string> => z.string().transform((text) => text.slice(0, length));

const code = z.int32();
const word = z.string().max(253);
const text = sentence(MAX_FAILURE_MESSAGE);
const where = { pod: podName, node: word };
const command = z.object({ exitCode: code, signal: word.optional(), error: text.optional() });

const podEnd: z.ZodType<PodEnd> = z.discriminatedUnion('kind', [
  z.object({ kind: z.enum(['evicted', 'preempted', 'not-started']), detail: text.optional() }),
  z.object({ kind: z.literal('ended-by-node'), reason: word, detail: text.optional() }),
  z.object({ kind: z.literal('container-exited'), container: word, exitCode: code }),
  z.object({ kind: z.enum(['node-lost', 'deleted', 'oom-killed', 'ended']) }),
  z.object({ kind: z.enum(['silent', 'disconnected', 'shut-down', 'scaled-away']) }),
  z.object({ kind: z.literal('gave-up'), seconds: code }),
  z.object({ kind: z.literal('command-ended'), command }),
  z.object({ kind: z.literal('told'), text }),
]);

const rankEnd = z.object({
  rank: code,
  at: z.number(),
  exitCode: code.optional(),
  signal: code.optional(),
  outOfMemory: z.boolean().optional(),
  abortCode: code.optional(),
  uncovered: word.optional(),
});

const part = z.enum(PARTS);
const trouble: z.ZodType<BridgeTrouble> = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('missing'), part, seconds: code, detail: text.optional() }),
  z.object({ kind: z.literal('lost'), part, silent: z.boolean(), seconds: code.optional() }),
  z.object({ kind: z.literal('deleted'), part }),
  z.object({ kind: z.literal('failed'), part, detail: text }),
  z.object({ kind: z.literal('invalid'), detail: text }),
]);

const cause: z.ZodType<Cause> = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('rank-ended'), end: rankEnd, ...where }),
  z.object({ kind: z.literal('command-ended'), command, ...where }),
  z.object({ kind: z.literal('out-of-memory'), ...where }),
  z.object({ kind: z.literal('worker-lost'), end: podEnd, ...where }),
  z.object({ kind: z.literal('launcher-signalled'), signal: word, ...where }),
  z.object({ kind: z.literal('no-attempt-left'), attempt }),
  z.object({ kind: z.literal('stalled'), report: text }),
  z.object({ kind: z.literal('bridge'), trouble }),
  z.object({ kind: z.literal('boot-failed'), pod: podName, error: text }),
]);

const suspicion: z.ZodType<Suspicion> = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('rank-failed'), cause }),
  z.object({ kind: z.literal('mpirun-failed'), exitCode: code }),
  z.object({ kind: z.literal('workers-unused'), workers: code }),
  z.object({ kind: z.literal('separate-worlds'), worlds: code }),
]);

const failure = z.object({
  attempt,
  cause: cause.optional().catch(undefined),
  reason: z.enum(FAILURE_REASONS),
  message: text,
  pod: podName.optional(),
});

const stateSchema: z.ZodType<LauncherState> = z.object({
  version: attempt.optional(),
  attempt,
  phase: z.enum(['waiting', 'running', 'ended']),
  waitingFor: z
    .object({
      pods: z
        .custom<unknown[]>(Array.isArray)
        .transform((pods) => pods.slice(0, 5))
        .pipe(z.array(podName)),
      count: attempt,
      settingUp: z.boolean().optional(),
    })
    .optional(),
  awaitedPart: z.object({ part, detail: sentence(300).optional() }).optional(),
  bridge: bridgeSchema.optional().catch(undefined),
  failure: failure.optional(),
  exitCode: z.int32().optional(),
  final: z.boolean().optional(),
  failedByRule: z.boolean().optional(),
  ignored: attempt.optional(),
  suspicion: suspicion.optional().catch(undefined),
  stall: stallSchema.optional().catch(undefined),
  summary: summarySchema.optional().catch(undefined),
  untimed: sentence(300).optional(),
});

const envelope = z.discriminatedUnion('type', [
  z.object({ type: z.literal('state'), state: stateSchema }),
  z.object({ type: z.literal('stacks'), attempt, snapshot: snapshotSchema.optional() }),
  z.object({
    type: z.literal('ranks'),
    attempt,
    ranks: z.custom<unknown[]>((ranks) => Array.isArray(ranks) && ranks.length <= LIMITS.ranks),
  }),
]);

const growthHead = z.object({ attempt, layouts: z.custom<unknown[]>(Array.isArray) });
const callLayout = z.object({ world: word, calls: callNamesSchema });

function parseGrowth(payload: Buffer): FromLauncher | undefined {
  const parseHead = (value: unknown): GrowthHead => {
    const head = growthHead.parse(value);
    return { ...head, layouts: head.layouts.map((layout) => callLayout.parse(layout)) };
  };
  try {
    return { type: 'growth', ...decodeGrowth(payload, parseHead) };
  } catch {
    return undefined;
  }
}

/** Undefined for anything that is no message of the protocol, as a newer agent's may be. */
export function parseMessage(value: unknown): FromLauncher | undefined {
  if (Buffer.isBuffer(value)) return parseGrowth(value);
  const { data } = envelope.safeParse(value);
  if (data?.type !== 'ranks') return data;
  const ranks = [];
  for (const rank of data.ranks) {
    const parsed = rankProfileSchema.safeParse(rank);
    if (!parsed.success) return undefined;
    ranks.push(parsed.data);
  }
  return { ...data, ranks };
}

function lastLineOf(message: string | undefined): unknown {
  const line = message?.trimEnd().split('\n').at(-1);
  try {
    return line?.startsWith(TERMINATION_PREFIX) ? JSON.parse(line.slice(TERMINATION_PREFIX.length)) : undefined;
  } catch {
    return undefined;
  }
}

/** The final state that a launcher's agent left in its container's termination message. */
export const parseTermination = (message: string | undefined): LauncherState | undefined =>
  stateSchema.safeParse(lastLineOf(message)).data;

const workerTermination = z.object({ setUpFailed: z.literal(true) });

export const saysSetUpFailed = (message: string | undefined): boolean =>
  workerTermination.safeParse(lastLineOf(message)).success;
