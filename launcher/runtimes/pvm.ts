import type { Runtime } from './runtime.ts';

export const pvm: Runtime = {
  launcherEnvironment: (_slots, { rsh }) => ({ PVM_RSH: rsh }),
};
