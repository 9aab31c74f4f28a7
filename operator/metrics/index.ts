/** What the operator serves at /metrics. docs/reference/metrics.md describes each series. */
import { setImmediate } from 'node:timers/promises';
import type { RankProfile } from '../../profile/index.ts';
import { Exposition } from './exposition.ts';
import type { JobFacts, JobIdentity } from './job-series.ts';
import { JobTable } from './job-table.ts';
import { OperatorSeries, type LaunchPhase } from './operator-series.ts';

export type { JobFacts, JobIdentity, LaunchPhase };

export interface MetricsOptions {
  /** How long a job's series outlast it. */
  retentionSeconds?: number;
  /** A rank needs up to 9, so the default has room for 10,000 ranks. */
  maxSeriesPerJob?: number;
  /** A clock in milliseconds. */
  now?: () => number;
}

/** A few milliseconds of work. */
const LINES_BETWEEN_PAUSES = 4000;

export class Metrics {
  readonly #own = new OperatorSeries();
  readonly #jobs: JobTable;
  readonly contentType: string = this.#own.registry.contentType;
  #rendering?: Promise<string>;

  constructor({
    retentionSeconds = 600,
    maxSeriesPerJob = 100_000,
    now = () => performance.now(),
  }: MetricsOptions = {}) {
    this.#jobs = new JobTable(retentionSeconds, maxSeriesPerJob, now);
  }

  /** Scrapes that overlap share one rendering, so many of them cost no more memory than one. */
  render(): Promise<string> {
    return (this.#rendering ??= this.#render().finally(() => (this.#rendering = undefined)));
  }

  async #render(): Promise<string> {
    const own = await this.#own.registry.metrics();
    const out = new Exposition();
    for (const job of this.#jobs.all()) {
      const steps = job.write(out);
      for (let done = false; !done;) {
        done = steps.next().done ?? false;
        if (out.pending < LINES_BETWEEN_PAUSES) continue;
        out.compact();
        await setImmediate();
      }
    }
    return own + out.text();
  }

  setJob(identity: JobIdentity, facts: JobFacts): void {
    const job = this.#jobs.open(identity);
    if (!job) return;
    // A job that is resumed counts its attempts from 1 again.
    if (facts.state === 'Suspended') job.forgetRanks();
    job.facts = facts;
  }

  /** `ranks` have passed rankProfileSchema. A higher attempt starts afresh; a lower one is ignored. */
  updateRanks(identity: JobIdentity, attempt: number, ranks: readonly RankProfile[]): void {
    this.#jobs.open(identity)?.updateRanks(attempt, ranks);
  }

  /** Those of the latest attempt, sorted, for as long as the job has series. */
  ranksOf(uid: string): RankProfile[] {
    return this.#jobs.find(uid)?.ranks() ?? [];
  }

  /** The job has finished or was deleted. The retention counts from the first call. */
  jobEnded(uid: string): void {
    this.#jobs.end(uid);
  }

  jobCreated(): void {
    this.#own.created.inc();
  }

  jobSucceeded(): void {
    this.#own.succeeded.inc();
  }

  jobFailed(): void {
    this.#own.failed.inc();
  }

  setLeader(leads: boolean): void {
    this.#own.leader.set(Number(leads));
  }

  setQueueDepth(depth: number): void {
    this.#own.queueDepth.set(depth);
  }

  /** A phase is timed across machines, whose clocks can make it negative. */
  observeLaunchPhase(phase: LaunchPhase, seconds: number): void {
    if (Number.isFinite(seconds)) this.#own.launchPhase.observe({ phase }, Math.max(0, seconds));
  }

  observeReconcile(seconds: number, ok: boolean): void {
    this.#own.reconcile.observe({ result: ok ? 'success' : 'error' }, seconds);
  }

  countApiRequest(verb: string, code: number | string): void {
    this.#own.apiRequests.inc({ verb, code });
  }
}
