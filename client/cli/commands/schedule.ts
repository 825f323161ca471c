import { Command } from 'commander';
import { check } from '../../../contract/fields.js';
import { previewRequestSchema, type PreviewRequest } from '../../../contract/preview.js';
import { each, parseMoment } from '../arguments.js';
import { explain } from '../explain.js';
import { table } from '../layout.js';
import { asScheduleCommand } from '../suggestion.js';
import type { Terminal } from '../terminal.js';

interface ScheduleFlags {
  timezone?: string;
  from?: string;
  count?: string;
  skipDates?: string[];
  json?: boolean;
}

export function scheduleCommand(terminal: Terminal): Command {
  return new Command('schedule')
    .description('Explain a schedule and list its next times, offline')
    .argument('<expression>', "in quotes, such as '0 9 * * MON-FRI'")
    .option('--timezone <name>', 'an IANA time zone (default: UTC)')
    .option('--from <time>', 'list the times after this (default: now)', (text) =>
      parseMoment(text, terminal.now()),
    )
    .option('--skip-dates <list>', 'such as 12-25,2027-12-27/2027-12-31 (repeatable)', each(String))
    .option('--count <number>', 'how many (default: 5)')
    .option('--json', 'print JSON')
    .showHelpAfterError("Put the expression in quotes, or the shell splits it: jobctl schedule '*/5 * * * *'")
    .action(async (schedule: string, { json, skipDates, ...flags }: ScheduleFlags) => {
      const skip_dates = skipDates?.flatMap((list) => list.split(','));
      const request = checked({ schedule, from: terminal.now(), skip_dates, ...flags });
      const { previewSchedule } = await import('../../../contract/schedule/preview.js');
      terminal.answer({ json }, previewSchedule(request), ({ description, next, warnings }) => [
        description,
        ...table(next.map((time) => ['', time, wallClock(time, request.timezone)])),
        ...warnings.map((warning) => `Warning: ${warning}`),
      ]);
    });
}

function checked(request: object): PreviewRequest {
  try {
    return check(previewRequestSchema, request);
  } catch (error) {
    throw explain(error, asScheduleCommand);
  }
}

/** `Mon 2027-01-04 09:00:00 GMT+1` */
function wallClock(time: string, timeZone: string): string {
  const date = new Date(time);
  const weekday = date.toLocaleString('en-US', { timeZone, weekday: 'short' });
  const offset = date.toLocaleString('en-US', { timeZone, timeZoneName: 'shortOffset' }).split(' ').at(-1);
  // Sweden writes times as ISO 8601 does.
  return `${weekday} ${date.toLocaleString('sv-SE', { timeZone })} ${timeZone === 'UTC' ? 'UTC' : (offset ?? '')}`;
}
