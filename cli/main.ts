#!/usr/bin/env node
import { CommanderError } from 'commander';
import { basename } from 'node:path';
import { normalize } from './arguments.ts';
import { Problem } from './problem.ts';
import { createProgram } from './program.ts';
import { Interrupted, onOutputError } from './run/interrupt.ts';
import { note } from './terminal.ts';

function exitCodeOf(error: unknown, command: string): number {
  if (error instanceof Interrupted) return error.exitCode;
  if (error instanceof CommanderError) {
    const isHelp = /^commander\.(help|version)/.test(error.code);
    if (!isHelp) note(`${error.message.replace(/^error: /, '')} (see \`${command} --help\`)`);
    return error.exitCode;
  }
  if (error instanceof Problem) note(error.message);
  else if (process.env.MUSTER_DEBUG) console.error(error);
  else note(`unexpected error (${String(error)}): run it again with MUSTER_DEBUG=1 to see where`);
  return 1;
}

async function main(calledAs: string, words: string[]): Promise<void> {
  const program = createProgram(calledAs === 'kubectl-muster' ? 'kubectl muster' : 'muster');
  // kubectl completes a plugin's words by running the program of this name.
  if (calledAs === 'kubectl_complete-muster' || words[0] === '__complete') {
    const { complete } = await import('./commands/completion.ts');
    return complete(program, words.slice(words[0] === '__complete' ? 1 : 0));
  }
  const options = program.commands.flatMap((command) => command.options);
  const takesValue = (word: string): boolean =>
    options.some(({ required, short, long }) => required && (word === short || word === long));
  const normal = normalize(words, takesValue);
  try {
    await program.parseAsync(normal, { from: 'user' });
  } catch (error) {
    const command = program.commands.find((candidate) => candidate.name() === normal[0]);
    process.exitCode = exitCodeOf(error, `${program.name()} ${command?.name() ?? ''}`.trim());
  }
}

process.stdout.on('error', onOutputError);
process.stderr.on('error', () => undefined);
process.on('uncaughtException', (error) => process.exit(exitCodeOf(error, 'muster')));

await main(basename(process.argv[1] ?? ''), process.argv.slice(2));
// Standard input, or the connection to a lost node, may still be open.
await Promise.all([process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write('', done))));
process.exit();
