// Writing text for /bin/sh.

export const VARIABLE_NAME = /^[A-Za-z_]\w*$/;

/** Linux takes no longer argument, and the worker passes a command as one. */
export const MAX_COMMAND_BYTES = 128 * 1024 - 1;

/** One word, in which the shell expands nothing. */
export function quoted(text: string): string {
  return /^[\w@%+:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}
