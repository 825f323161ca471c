import type { Command } from 'commander';

/** The options that most commands share, by whether they take a value. */
const WITH_VALUE = /^--(stage|stack|url|region|profile)$/;
const ALONE = /^--(json$|(stage|stack|url|region|profile)=)/;

/** `--url … jobs list` becomes `jobs list --url …`, since only the last command of a line has options. */
export function withOptionsAfterCommand(args: string[], program: Command): string[] {
  const [names, options, rest]: [string[], string[], string[]] = [[], [], [...args]];
  let command: Command | undefined = program;
  while (command?.commands.length) {
    const [word = ''] = rest;
    if (WITH_VALUE.test(word) || ALONE.test(word)) {
      options.push(...rest.splice(0, ALONE.test(word) ? 1 : 2));
    } else {
      command = command.commands.find((child) => child.name() === word);
      if (command) names.push(...rest.splice(0, 1));
    }
  }
  // Without a whole command, what is left is a request for help or a mistake, to which the options add nothing.
  return [...names, ...(command ? options : []), ...rest];
}
