import { Command } from 'commander';
import { parseService } from '../arguments.js';
import { readInput } from '../input.js';
import type { Terminal } from '../terminal.js';

export function importCommand(terminal: Terminal): Command {
  return new Command('import')
    .description("Print another scheduler's jobs as a file that apply reads")
    .argument('<file>', 'a crontab, or - for standard input')
    .requiredOption('--service <name>', 'the service that gets the jobs', parseService)
    .option('--target <url>', 'where the jobs are sent', 'http://127.0.0.1:8080')
    .action(async (path: string, { service, target }: { service: string; target: string }) => {
      const { stringify } = await import('yaml');
      const { readCrontab } = await import('../import/crontab.js');
      const input = await readInput(path, terminal.host);
      const { schedules, unread } = readCrontab(input.text);
      const jobs = [...schedules].map(
        ([name, schedule]) => [name, { schedule, invocation_target: target }] as const,
      );
      terminal.print(
        ...stringify({ services: { [service]: Object.fromEntries(jobs) } })
          .trimEnd()
          .split('\n'),
      );
      terminal.note(...unread.map((line) => `${input.name}:${line}: this line was not imported.`));
    });
}
