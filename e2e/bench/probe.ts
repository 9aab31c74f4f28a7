/** What the probe costs: for one call, and for two real programs. Runs as local processes under Debian's Open MPI. */
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { CounterReader, PROBE_LIBRARY, probeEnvironment } from '../../launcher/counters/index.ts';

export interface ProbeOptions {
  rounds?: number;
  /** Another library to preload and compare with. It gets this process's environment. */
  peer?: string;
  only?: 'calls' | 'programs';
}

export interface Spread {
  median: number;
  min: number;
  max: number;
}

export interface ProbeFigure {
  work: string;
  unit: 'ns' | 's';
  bare: Spread;
  probe: Spread;
  peer?: Spread;
  /** Of a program: how many calls its busiest rank made. */
  calls?: number;
}

type Side = 'bare' | 'probe' | 'peer';

const LENNARD_JONES = `lattice fcc 0.8442
region box block 0 20 0 20 0 20
create_box 1 box
create_atoms 1 box
mass 1 1
velocity all create 1.44 1
pair_style lj/cut 2.5
pair_coeff 1 1 1 1
neigh_modify every 20 delay 0 check no
fix 1 all nve
run 400
`;

/** Debian's sample input, with a larger matrix on a grid of 1 by 2. */
const hpccInput = (): string =>
  readFileSync('/usr/share/doc/hpcc/examples/_hpccinf.txt', 'utf8')
    .replace(/^\d+(\s+Ns)$/m, '2000$1')
    .replace(/^\d+(\s+Ps)$/m, '1$1');

const here = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

function spread(values: number[]): Spread {
  const sorted = values.toSorted((a, b) => a - b);
  const at = (index: number): number => sorted.at(index) ?? NaN;
  return { median: (at((sorted.length - 1) >> 1) + at(sorted.length >> 1)) / 2, min: at(0), max: at(-1) };
}

function run(
  folder: string,
  preload: string,
  ranks: number,
  command: string[],
): { output: string; seconds: number; calls: number } {
  const directory = mkdtempSync(`${folder}/counters-`);
  const reader = new CounterReader(directory, { pod: '', node: '' });
  const env = { ...process.env, ...probeEnvironment({ directory, timelineEvents: 0 }), OMP_NUM_THREADS: '1' };
  const options = ['--allow-run-as-root', '--oversubscribe', '--mca', 'pml', 'ob1', '--mca', 'btl', 'self,vader'];
  const args = [
    ...options,
    '--mca',
    'oob_tcp_if_include',
    'lo',
    '-x',
    `LD_PRELOAD=${preload}`,
    '-n',
    `${ranks}`,
    ...command,
  ];
  const start = performance.now();
  const output = execFileSync('mpirun.openmpi', args, { cwd: folder, env, encoding: 'utf8', stdio: 'pipe' });
  const seconds = (performance.now() - start) / 1000;
  const counts = reader
    .sample()
    .ranks.map((rank) => Object.values(rank.calls).reduce((sum, { calls }) => sum + calls, 0));
  if (preload.endsWith(PROBE_LIBRARY) && counts.length !== ranks) throw new Error(`${command[0]} ran untimed`);
  return { output, seconds, calls: Math.max(0, ...counts) };
}

/** Takes the sides in turn, in an order that reverses each round, so that drift favours neither. */
function interleave(
  rounds: number,
  sides: Side[],
  unit: ProbeFigure['unit'],
  measure: (side: Side) => [work: string, value: number][],
): ProbeFigure[] {
  const samples = Array.from({ length: rounds }, (_, round) => (round % 2 ? sides.toReversed() : sides))
    .flat()
    .flatMap((side) => measure(side).map(([work, value]) => ({ side, work, value })));
  return [...new Set(samples.map(({ work }) => work))].map((work) => {
    const of = (side: Side): Spread =>
      spread(samples.filter((sample) => sample.work === work && sample.side === side).map(({ value }) => value));
    return { work, unit, bare: of('bare'), probe: of('probe'), ...(sides.includes('peer') && { peer: of('peer') }) };
  });
}

export function benchProbe({ rounds = 9, peer, only }: ProbeOptions = {}): ProbeFigure[] {
  const folder = mkdtempSync(`${tmpdir()}/muster-bench-`);
  const preloads = { bare: '', probe: `${folder}/${PROBE_LIBRARY}`, peer: peer ? resolve(peer) : '' };

  const calls = (): ProbeFigure[] => {
    execFileSync('mpicc.openmpi', [
      '-O2',
      '-Wall',
      '-Wextra',
      '-Werror',
      here('probe-calls.c'),
      '-o',
      `${folder}/calls`,
    ]);
    return interleave(rounds, peer ? ['bare', 'probe', 'peer'] : ['bare', 'probe'], 'ns', (side) => {
      const { output } = run(folder, preloads[side], 1, ['./calls']);
      return [...output.matchAll(/^cost (\S+) (.*)$/gm)].map(([, cost, work = '']) => [work, Number(cost)]);
    });
  };

  const program = (work: string, command: string[]): ProbeFigure[] => {
    let most = 0;
    const figures = interleave(rounds, ['bare', 'probe'], 's', (side) => {
      const result = run(folder, preloads[side], 2, command);
      most = Math.max(most, result.calls);
      return [[work, result.seconds]];
    });
    return figures.map((figure) => ({ ...figure, calls: most }));
  };

  try {
    execFileSync('make', ['-s', '-C', here('../../probe'), `OUT=${folder}`]);
    const figures = only === 'programs' ? [] : calls();
    if (only === 'calls') return figures;
    writeFileSync(`${folder}/hpccinf.txt`, hpccInput());
    writeFileSync(`${folder}/in.lj`, LENNARD_JONES);
    return [...figures, ...program('hpcc', ['hpcc']), ...program('LAMMPS', ['lmp', '-in', 'in.lj', '-log', 'none'])];
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export function describeProbeFigure({ work, unit, bare, probe, peer, calls }: ProbeFigure): string {
  const digits = unit === 'ns' ? 1 : 2;
  const shown = ({ median, min, max }: Spread): string =>
    `${median.toFixed(digits)} ${unit} (${min.toFixed(digits)} to ${max.toFixed(digits)})`;
  const added = probe.median - bare.median;
  const parts = [`bare ${shown(bare)}`, `probe ${shown(probe)}`];
  parts.push(unit === 'ns' ? `adds ${added.toFixed(1)} ns` : `ratio ${(probe.median / bare.median).toFixed(3)}`);
  if (peer)
    parts.push(`peer ${shown(peer)}`, `${(added / (peer.median - bare.median)).toFixed(2)} of what the peer adds`);
  if (calls) parts.push(`${calls} calls`);
  return `${work}: ${parts.join(', ')}`;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const text = { type: 'string' } as const;
  const { rounds = '9', peer, only } = parseArgs({ options: { rounds: text, peer: text, only: text } }).values;
  if (!/^[1-9]\d*$/.test(rounds) || (only !== undefined && only !== 'calls' && only !== 'programs')) {
    console.error('Usage: tsx e2e/bench/probe.ts [--rounds N] [--only calls|programs] [--peer LIBRARY]');
    process.exit(2);
  }
  for (const figure of benchProbe({ rounds: Number(rounds), peer, only })) console.log(describeProbeFigure(figure));
}
