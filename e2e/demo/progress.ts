const STILL_WORKING_MS = 60_000;

/** Names a step, and shows that a long one is still alive. */
export async function step<T>(title: string, work: () => Promise<T>): Promise<T> {
  console.log(`\n== ${title}`);
  let minutes = 0;
  const timer = setInterval(() => console.log(`   still at it after ${++minutes} min`), STILL_WORKING_MS);
  try {
    return await work();
  } finally {
    clearInterval(timer);
  }
}
