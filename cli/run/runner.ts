/** What `run`, `sweep` and `pingpong` need of a job, whether it runs on a cluster or on this machine. */
import type { Readable, Writable } from 'node:stream';
import type { SavedProfile, Summary } from '../../profile/index.ts';

export interface Session {
  stdin?: Readable;
  stdout: Writable;
  stderr: Writable;
  /** Ends the job. */
  signal: AbortSignal;
}

export interface Outcome {
  name: string;
  /** Absent for a local job. */
  namespace?: string;
  exitCode: number;
  /** The cause of a failure. */
  message?: string;
  /** What to try about it. */
  hint?: string;
  summary?: Summary;
  untimed?: string;
  profile: () => Promise<SavedProfile>;
  /** Deletes the job. */
  remove: () => Promise<void>;
}

/** Without `ranks`, a job from a file keeps its size. `suffix` is added to the job's name. */
export type Runner = (session: Session, ranks?: number, suffix?: string) => Promise<Outcome>;
