import type { Implementation } from '../../crds/index.ts';

export interface Launch {
  runtime: Implementation;
  ranks: number;
  program: string[];
  /** Whether each line of output gets its rank's tag: see run/tags.ts. */
  tags: boolean;
  /** `mpirun` if unset. */
  mpirun?: string;
}

/** Makes the probe give Open MPI 4's tags the form of Open MPI 5's; it also marks the tags as Muster's own. */
export const TAGS_VARIABLE = 'MUSTER_TAG_SPACE';

/** What the launcher runs. A PVM program starts its own tasks. */
export function launchCommand({ runtime, ranks, program, tags, mpirun = 'mpirun' }: Launch): string[] {
  switch (runtime) {
    case 'OpenMPI':
      return [mpirun, '--allow-run-as-root', ...(tags ? ['--tag-output'] : []), '-n', `${ranks}`, ...program];
    case 'MPICH':
    case 'Intel':
      return [mpirun, ...(tags ? ['-prepend-pattern', '[%r]<output>: '] : []), '-n', `${ranks}`, ...program];
    case 'LAM':
      return [mpirun, '-np', `${ranks}`, ...program];
    case 'PVM':
      return program;
  }
}
