// npm's `prepare` step: builds the `muster` command. Plain JavaScript, as tsx may not be installed yet.
import { spawnSync } from 'node:child_process';
import { existsSync, lstatSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import { basename, join } from 'node:path';

function run(...args) {
  // Standard output belongs to npm: `npm pack --silent` prints the tarball's name there.
  const { status } = spawnSync(process.execPath, args, { stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

// To install a git URL, npm runs `npm install` in a clone that it then deletes. Under --global that inner install is
// global too: it links the package to the clone, and the outer one unpacks through the link. Put the folder back.
function undoLinkToClone() {
  const installed = join(process.env.npm_config_global_prefix ?? '', 'lib/node_modules/muster');
  const isLink = existsSync(installed) && lstatSync(installed).isSymbolicLink();
  if (!isLink || realpathSync(installed) !== process.cwd() || !basename(process.cwd()).startsWith('git-clone')) return;
  unlinkSync(installed);
  mkdirSync(installed);
}

undoLinkToClone();
// That inner install also leaves the clone without our packages, as does `npm pack` in a fresh one.
if (!existsSync('node_modules/tsx')) {
  const here = ['--global=false', '--location=project', `--prefix=${process.cwd()}`];
  run(process.env.npm_execpath, 'ci', ...here, '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund');
}
run('--import', 'tsx', 'scripts/build-cli.ts');
