import type { Runtime } from './runtime.ts';

export const lam: Runtime = {
  launcherEnvironment: (_slots, { rsh }) => ({ LAMRSH: rsh }),
};
