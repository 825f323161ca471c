import { createRequire } from 'node:module';
import { Command, CommanderError } from 'commander';
import { applyCommand } from './commands/apply.js';
import { backfillCommand } from './commands/backfill.js';
import { executionsCommand } from './commands/executions.js';
import { exportCommand } from './commands/export.js';
import { importCommand } from './commands/import.js';
import { jobsCommand } from './commands/jobs.js';
import { logsCommand } from './commands/logs.js';
import { runCommand } from './commands/run.js';
import { scheduleCommand } from './commands/schedule.js';
import { secretCommand } from './commands/secret.js';
import { smokeCommand } from './commands/smoke.js';
import { workerCommand } from './commands/worker.js';
import { explain } from './explain.js';
import { EXIT } from './failure.js';
import { withOptionsAfterCommand } from './option-order.js';
import { Terminal, type Host } from './terminal.js';

const COMMANDS = [
  jobsCommand,
  runCommand,
  executionsCommand,
  logsCommand,
  backfillCommand,
  scheduleCommand,
  applyCommand,
  exportCommand,
  importCommand,
  secretCommand,
  smokeCommand,
  workerCommand,
];

/** Runs one command line, and returns its exit code. `others` are the commands that live outside client/. */
export async function jobctl(args: string[], host: Host, others: Command[] = []): Promise<number> {
  const terminal = new Terminal(host);
  const { version } = createRequire(import.meta.url)('job-manager/package.json') as { version: string };
  const program = new Command('jobctl')
    .description('Manage the jobs of a Job Manager')
    .version(version)
    // After a command's name, --version may be a payload, or an argument of a worker's command.
    .enablePositionalOptions();
  for (const command of [...COMMANDS.map((make) => make(terminal)), ...others]) program.addCommand(command);
  attach(program, terminal);

  try {
    await program.parseAsync(withOptionsAfterCommand(args, program), { from: 'user' });
    return 0;
  } catch (error) {
    // Commander has printed its message already. This code is that of a command's own call of `error()`.
    if (error instanceof CommanderError)
      return error.exitCode === 0 || error.code === 'commander.error' ? error.exitCode : EXIT.mistake;
    const { lines, exitCode } = explain(error);
    terminal.note(...lines);
    return exitCode;
  }
}

/** A command that is added, and not created by its parent, inherits none of this. */
function attach(command: Command, terminal: Terminal): void {
  const linesOf = (text: string): string[] => text.trimEnd().split('\n');
  command.exitOverride().configureOutput({
    writeOut: (text) => terminal.print(...linesOf(text)),
    writeErr: (text) => terminal.note(...linesOf(text)),
  });
  for (const child of command.commands) attach(child, terminal);
}
