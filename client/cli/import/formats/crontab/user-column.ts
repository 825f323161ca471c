// A system crontab names a user before each command, and a user's own does not. Nothing in the file says which it is.

import type { Warning } from '../../format.js';
import type { Source } from '../../source.js';
import type { Entry } from './lines.js';

const USER_AND_COMMAND = /^([a-z_][\w.-]{0,31})\s+(?![>|&;<]|\d>|-(?![nqs]\s))(\S+)/i;
const SYSTEM_PATH = /(^|\/)(etc\/crontab$|cron\.d\/)/;
const SYSTEM_LEGEND = /^[ \t]*#.{0,80}\buser(-?name)?[ \t]+command\b/im;

const ACCOUNTS =
  /^(root|www-data|www|nobody|daemon|apache|postgres|ubuntu|ec2-user|centos|admin|pi|vagrant|operator|munin)$/;

/** Those that are often given a path or another program first, as a user's name is. */
const PROGRAMS = new RegExp(
  `^(${[
    '(ba|z|da|k)?sh|python[\\d.]*|php[\\d.]*|node|deno|bun|ruby|perl|Rscript|java|dotnet|pwsh|npm|npx|yarn|bundle|make',
    'cd|test|command|source|exec|env|nice|ionice|nohup|time|timeout|flock|chronic|cronic|run-one|run-parts|sudo|su|sleep',
    'echo|printf|date|cat|touch|find|rm|cp|mv|mkdir|ls|du|df|chmod|chown|tar|gzip|zip|rsync|scp|ssh|curl|wget|mail|logger',
    'logrotate|fstrim|mount|umount|docker|systemctl|service|git|aws|kubectl|certbot|psql|pg_dump|mysql|mysqldump|sqlite3',
    'if|for|while|.*\\.(sh|py|rb|pl|js|php)',
  ].join('|')})$`,
);

/** The warning is for a guess. */
export function guessUserColumn(
  entries: Entry[],
  { name, text }: Source,
): { hasUsers: boolean; warnings: Warning[] } {
  const columns = entries.map(({ rest, line }) => {
    const [, word = '', next = ''] = USER_AND_COMMAND.exec(rest) ?? [];
    return { line, word, next, mayBeUser: word !== '' && !PROGRAMS.test(word) };
  });
  const account = columns.find(({ word }) => ACCOUNTS.test(word));
  const allMayBeUsers = columns.every(({ mayBeUser }) => mayBeUser);
  const isSystemFile = SYSTEM_PATH.test(name) || SYSTEM_LEGEND.test(text);
  if (allMayBeUsers ? account || isSystemFile : !account) return { hasUsers: allMayBeUsers, warnings: [] };

  const hasUsers = account
    ? isSystemFile
    : columns.every(({ next }) => /^([/[({~]|\$\S*\/|\.\/|\w+=)/.test(next) || PROGRAMS.test(next));
  const message = hasUsers
    ? 'The word after the times is taken as a user, as in /etc/crontab. If it starts the command, give --no-user-column.'
    : 'The word after the times is taken as the start of the command. If it is a user, as in /etc/crontab, give --user-column.';
  return { hasUsers, warnings: [{ line: (account ?? columns[0])?.line ?? 1, message }] };
}
