import { createHash } from 'node:crypto';
import { schedule } from '../../../contract/schedule-fields.js';

/** The schedule of each job by its name, and the numbers of the lines that are no job. */
export function readCrontab(text: string): { schedules: Map<string, string>; unread: number[] } {
  const schedules = new Map<string, string>();
  const unread: number[] = [];
  for (const [index, line] of text.split(/\r\n?|\n/).entries()) {
    if (/^\s*(#|$)/.test(line)) continue;
    const [, times = '', command = ''] = /^\s*(@\w+|(?:\S+\s+){4}\S+)\s+(.+)/.exec(line) ?? [];
    const name = `job-${createHash('sha256').update(command).digest('hex').slice(0, 6)}`;
    if (schedule.safeParse(times).success && !schedules.has(name)) schedules.set(name, times);
    else unread.push(index + 1);
  }
  return { schedules, unread };
}
