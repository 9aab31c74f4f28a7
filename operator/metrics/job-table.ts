/** Which jobs have series: one for each name, until some time after its end. */
import { JobSeries, type JobIdentity } from './job-series.ts';

/** Enough that a resync of finished jobs does not bring their series back. */
const MAX_RETIRED = 50_000;

const nameOf = ({ namespace, name }: JobIdentity): string => `${namespace}/${name}`;

export class JobTable {
  readonly #byUid = new Map<string, JobSeries>();
  readonly #uidByName = new Map<string, string>();
  /** In order of time. */
  readonly #expiries = new Map<string, number>();
  readonly #retired = new Set<string>();
  readonly #retentionMs: number;
  readonly #maxSeries: number;
  readonly #now: () => number;

  constructor(retentionSeconds: number, maxSeries: number, now: () => number) {
    this.#retentionMs = retentionSeconds * 1000;
    this.#maxSeries = maxSeries;
    this.#now = now;
  }

  /** Undefined for a job whose series have expired or were replaced. */
  open(identity: JobIdentity): JobSeries | undefined {
    this.#expire();
    const known = this.#byUid.get(identity.uid);
    if (known || this.#retired.has(identity.uid)) return known;
    const namesake = this.#uidByName.get(nameOf(identity));
    if (namesake !== undefined) this.#retire(namesake);
    const job = new JobSeries(identity, this.#maxSeries);
    this.#byUid.set(identity.uid, job);
    this.#uidByName.set(nameOf(identity), identity.uid);
    return job;
  }

  find(uid: string): JobSeries | undefined {
    return this.#byUid.get(uid);
  }

  end(uid: string): void {
    const job = this.#byUid.get(uid);
    if (!job || job.ended) return;
    job.ended = true;
    this.#expiries.set(uid, this.#now() + this.#retentionMs);
  }

  all(): JobSeries[] {
    this.#expire();
    return [...this.#byUid.values()];
  }

  #expire(): void {
    for (const [uid, at] of this.#expiries) {
      if (at > this.#now()) return;
      this.#retire(uid);
    }
  }

  #retire(uid: string): void {
    const job = this.#byUid.get(uid);
    if (job) this.#uidByName.delete(nameOf(job.identity));
    this.#byUid.delete(uid);
    this.#expiries.delete(uid);
    this.#retired.add(uid);
    for (const oldest of this.#retired) {
      if (this.#retired.size <= MAX_RETIRED) break;
      this.#retired.delete(oldest);
    }
  }
}
