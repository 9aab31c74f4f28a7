/** Speed-up, efficiency and Amdahl's serial fraction, from the times of one job at several sizes. Pure. */
import { type Amdahl, type Summary, fitAmdahl } from '../../profile/index.ts';
import { columns, duration, largest, percent, plural } from '../format.ts';

export interface Measured {
  job: string;
  ranks: number;
  summary: Summary;
}

export interface Step {
  job: string;
  ranks: number;
  seconds: number;
  /** Against the smallest size. */
  speedup: number;
  idealSpeedup: number;
  efficiency: number;
  communicationShare: number;
  loadBalance: number;
}

export interface Scaling {
  runs: Step[];
  amdahl?: Amdahl;
  warnings: string[];
}

const PLOT_WIDTH = 40;
const POOR_FIT = 0.9;
const SHORT_SECONDS = 0.1;

function warningsOf(runs: Step[]): string[] {
  const slower = runs.flatMap((run, at) => {
    const best = runs.slice(0, at).reduce((a, b) => (b.seconds < a.seconds ? b : a), run);
    if (best === run) return [];
    const times = `${duration(run.seconds)} against ${duration(best.seconds)}`;
    return [
      `${plural(run.ranks, 'rank')} were ${percent(run.seconds / best.seconds - 1)} slower than ${best.ranks} (${times}).`,
    ];
  });
  const short = runs.some(({ seconds }) => seconds < SHORT_SECONDS);
  return [
    ...slower,
    ...(short ? ['A run took under 0.1 s, so noise decides these figures: use a larger problem.'] : []),
  ];
}

/** `measured` is in order of size. */
export function scalingOf(measured: Measured[]): Scaling {
  const timeOf = ({ summary }: Measured): number => Math.max(summary.elapsedSeconds, 1e-6);
  const [base] = measured;
  if (!base) return { runs: [], warnings: [] };
  const runs = measured.map((run) => {
    const { job, ranks, summary } = run;
    const [speedup, idealSpeedup] = [timeOf(base) / timeOf(run), ranks / base.ranks];
    const { communicationShare, loadBalance } = summary;
    return {
      job,
      ranks,
      seconds: timeOf(run),
      speedup,
      idealSpeedup,
      efficiency: speedup / idealSpeedup,
      communicationShare,
      loadBalance,
    };
  });
  return { runs, amdahl: fitAmdahl(runs), warnings: warningsOf(runs) };
}

export function amdahlSentence({ amdahl, runs }: Scaling): string {
  if (!amdahl) return "Amdahl's law needs two sizes.";
  const { serialFraction, r2 } = amdahl;
  const limit =
    serialFraction >= 0.001 ? `, which limits the speed-up over one rank to ${(1 / serialFraction).toFixed(1)}` : '';
  const fit = runs.length > 2 && r2 < POOR_FIT ? ` The law fits these times poorly (R² = ${r2.toFixed(2)}).` : '';
  return `Amdahl's serial fraction is ${(serialFraction * 100).toFixed(1)}%${limit}.${fit}`;
}

export const SCALING_HEADING = ['Ranks', 'Time', 'Speed-up', 'Efficiency', 'Communicating', 'Load balance'];

export const cellsOf = (run: Step): string[] => [
  ...[`${run.ranks}`, duration(run.seconds), run.speedup.toFixed(2), percent(run.efficiency)],
  ...[percent(run.communicationShare), percent(run.loadBalance)],
];

export function scalingText(scaling: Scaling): string[] {
  const { runs, warnings } = scaling;
  const most = largest(runs.flatMap(({ speedup, idealSpeedup }) => [speedup, idealSpeedup]));
  const length = (speedup: number): number => Math.max(1, Math.round((PLOT_WIDTH * speedup) / most));
  const plot = runs.map(({ ranks, speedup, idealSpeedup, efficiency }) => [
    `${ranks}`.padStart(5),
    '#'.repeat(length(speedup)).padEnd(length(idealSpeedup), '.'),
    `${speedup.toFixed(2)}x`,
    percent(efficiency),
  ]);
  return [
    ...columns([SCALING_HEADING.map((name) => name.toUpperCase()), ...runs.map(cellsOf)], 'rrrrrr'),
    '',
    'Speed-up (#) against the ideal (.), and efficiency:',
    ...columns(plot, 'rlrr'),
    '',
    amdahlSentence(scaling),
    ...warnings.map((warning) => `Warning: ${warning}`),
  ];
}
