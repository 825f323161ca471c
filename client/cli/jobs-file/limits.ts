// How much one command reads. The parser needs far more memory than the text, and nested values fill the call stack.

export const MAX_JOBS = 50_000;

/** Keys, values and items of lists. What `<<` merges counts each time. */
export const MAX_VALUES = 1_000_000;

export const MAX_DEPTH = 200;

export const inDigits = (count: number): string => count.toLocaleString('en-US');

export const TOO_DEEP = `this is nested more than ${MAX_DEPTH} levels deep. Flatten it, or give a payload as JSON text in quotes`;
export const TOO_MANY_VALUES = `the file holds more than ${inDigits(MAX_VALUES)} keys and values. Apply it in parts, such as one for each service`;
