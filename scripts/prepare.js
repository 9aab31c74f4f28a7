// npm's `prepare` step: builds the `muster` command. Plain JavaScript, as tsx may not be installed yet.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';

function run(...args) {
  // Standard output belongs to npm: `npm pack --silent` prints the tarball's name there.
  const { status } = spawnSync(process.execPath, args, { stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

// `npm pack` in a fresh clone, and `npm install --global` of a git URL, both come here without our packages.
if (!existsSync('node_modules/tsx')) {
  const here = ['--global=false', '--location=project', `--prefix=${process.cwd()}`];
  run(process.env.npm_execpath, 'ci', ...here, '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund');
}
run('--import', 'tsx', 'scripts/build-cli.ts');
