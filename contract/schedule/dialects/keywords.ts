// Single words that stand for a schedule elsewhere.

import { isoTime, SECOND } from '../../time.js';
import type { Translation } from './translation.js';

const KEYWORDS: [words: RegExp, whose: string, schedule: string][] = [
  [/^minutely$/, "systemd's word", '* * * * *'],
  [/^hourly$/, "systemd's word", '@hourly'],
  [/^daily$/, "systemd's word", '@daily'],
  [/^monthly$/, "systemd's word", '@monthly'],
  [/^(yearly|annually)$/, "systemd's word", '@yearly'],
  [/^@?quarterly$/, "systemd's word", '0 0 1 1,4,7,10 *'],
  [/^@?semi-?annually$/, "systemd's word", '0 0 1 1,7 *'],
  [/^midnight$/, 'a macro without its @', '@midnight'],
  [/^@every_minute$/, "FreeBSD's macro", '* * * * *'],
  [/^@(every_second|secondly)$/, "another cron's macro", '* * * * * *'],
  [/^-$/, "Spring's mark for no scheduled runs", 'manual'],
  [/^(@manual(ly)?|@?never|none)$/, "another scheduler's word for no scheduled runs", 'manual'],
];

export function keyword(text: string): Translation | undefined {
  const word = text.toLowerCase();
  const [, whose, schedule] = KEYWORDS.find(([words]) => words.test(word)) ?? [];
  if (whose && schedule) return { finding: `${word} is ${whose}.`, options: [{ schedule }] };
  if (word === 'weekly') {
    return {
      finding: 'weekly is Monday in systemd, but @weekly is Sunday in cron.',
      options: [
        { schedule: '0 0 * * MON', purpose: 'for Mondays' },
        { schedule: '@weekly', purpose: 'for Sundays' },
      ],
    };
  }
  if (word === '@once') {
    return {
      finding: "@once is Airflow's macro, and names no time.",
      options: [{ schedule: 'manual', purpose: 'and run the job on demand' }],
    };
  }
  if (/^(\$\{.*\}|%[\w:.-]+%)$/.test(word)) {
    const finding =
      'This is a placeholder, which Spring or Azure fills in from its settings. Give its value.';
    return { finding, options: [] };
  }
  const epoch = /^@(?:at )?(\d{10})$/.exec(word)?.[1];
  if (epoch === undefined) return undefined;
  return {
    finding: 'This is a time in epoch seconds, as systemd takes it.',
    options: [{ schedule: `at(${isoTime(Number(epoch) * SECOND)})` }],
  };
}
