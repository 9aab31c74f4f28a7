/** The agent of one pod. muster-init starts it, as `agent.cjs run|beside COMMAND…`. */
import { runLauncher } from './launcher.ts';
import { messageOf, note } from './log.ts';
import { readSettings } from './settings.ts';
import { runWorker } from './worker-pod.ts';

/** As Docker's, for a failure that is not the command's. */
const AGENT_FAILURE = 125;

async function runAgent(): Promise<number> {
  const settings = readSettings(process.argv.slice(2), process.env);
  return settings.config.role === 'launcher' ? runLauncher(settings) : runWorker(settings);
}

/** Nothing else may act on import: a snapshot keeps what was done then, for every pod of every job. */
export function main(): void {
  runAgent().then(
    (exitCode) => process.exit(exitCode),
    (error) => {
      note(`the agent cannot go on: ${messageOf(error)}`);
      process.exit(AGENT_FAILURE);
    },
  );
}
