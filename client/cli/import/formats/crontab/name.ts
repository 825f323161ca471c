// A crontab's entries have no names. One is made of the program, and a digest of the command to tell its uses apart.

import { digest, stemOf } from '../../names.js';
import { blanked } from '../../secrets.js';
import type { Command } from './command.js';

/** A word with its quotes, or the signs between two commands. */
const TOKEN = /(?:"[^"]*"|'[^']*'|\\.|>&|[^\s;&|(){}"'])+|[;&|()]+/g;
const SUBSTITUTION = /\$\{\w+\}|\$\([^()]*\)|`[^`]*`/g;
const PATH = /^[\p{L}\d_.~$/-]+$/u;

/** These only prepare for the command that follows them. */
const PREPARES = /^(cd|test|\[\[?|\.|source|export|set|umask|ulimit|sleep|command|mkdir|if|for|while)$/;

/** These run a program that is named after them. */
const SHELL = /^(ba|z|da|k)?sh$/;
const WRAPPER =
  /^(then|do|exec|env|nice|ionice|nohup|time|timeout|flock|ch?ronic|run-one|run-parts|sudo|python[\d.]*|php[\d.]*|node|ruby|perl|java|bundle|npm|npx|yarn|poetry|uv)$/;

/** What comes between a wrapper and its program: an assignment, an option, a number, a signal or a lock file. */
const BETWEEN = /^(\w+=|-.|\d+[smhd]?$|(SIG)?(KILL|TERM|INT)$)|\.(lock|lck|pid)$/;

/** These are given the name of a task. */
const RUNS_A_TASK = /^(artisan|manage|rake|rails|console|occ|drush|wp|make|certbot)$/;

/** It does not depend on the entry's times or place, nor on a secret that is recognised as one. */
export function nameOf({ user = '', text }: Command): string {
  const command = blanked(text.trim().replace(/\s+/g, ' '));
  return `${stemOf(programOf(command))}-${digest(`${user} ${command}`)}`;
}

/** Arguments may be secrets, so only a word that stands where a program does is taken. */
function programOf(command: string): string {
  const words = command.replace(SUBSTITUTION, '$$_').match(TOKEN) ?? [];
  let [wrapper, isSkipping] = ['', false];
  for (const [index, word] of words.entries()) {
    if (/^[;&|()]/.test(word)) isSkipping = false;
    else if (PREPARES.test(word)) isSkipping = true;
    else if (!isSkipping && !BETWEEN.test(word)) {
      const [before = '', after = ''] = [words[index - 1], words[index + 1]];
      if (wrapper === 'sudo' && before === '-u') continue;
      if (word === 'run' && /^(npm|yarn|poetry|uv)$/.test(before)) continue;
      const path = word.replace(/^(["'])(.*)\1$/, '$2');
      if (!PATH.test(path)) return (SHELL.test(wrapper) && path !== word && programOf(path)) || wrapper;

      const file = path.split('/').at(-1) ?? '';
      const program = file.replace(/\.(sh|bash|py|php|[cm]?js|ts|rb|pl|jar)$/, '');
      if (SHELL.test(file) || WRAPPER.test(file)) wrapper = file;
      else
        return RUNS_A_TASK.test(program) && /^[a-z][a-z:_-]+$/.test(after) ? `${program}-${after}` : program;
    }
  }
  return wrapper;
}
