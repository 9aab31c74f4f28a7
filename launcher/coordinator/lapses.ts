/** Notices when the launcher's agent did not run: paused, or short of CPU. Its workers may have hung up meanwhile. */
import { MISSED_KEEPALIVES, PATIENCE } from '../../protocol/ssh/settings.ts';

const TICK_MS = 1_000;
/** No worker gives up after a shorter one. */
const FATAL_MS = MISSED_KEEPALIVES * PATIENCE.keepaliveMs;
/** What happened during a lapse is read from the sockets before or after the first tick that follows it. */
const TICKS_REMEMBERED = 3;

export class Lapses {
  #lastTick = performance.now();
  #gaps: number[] = [];

  constructor() {
    setInterval(() => {
      const now = performance.now();
      this.#gaps = [now - this.#lastTick, ...this.#gaps].slice(0, TICKS_REMEMBERED);
      this.#lastTick = now;
    }, TICK_MS).unref();
  }

  /** The length of one that has just ended, if workers would not have waited it out. */
  get fatalSeconds(): number | undefined {
    const longest = Math.max(performance.now() - this.#lastTick, ...this.#gaps);
    return longest >= FATAL_MS ? Math.round(longest / 1000) : undefined;
  }
}
