export const EXIT = {
  /** The API refused, or could not be reached. */
  refused: 1,
  /** A mistake in the command line or in a file. Nothing was changed. */
  mistake: 2,
  /** An execution, a test delivery or a smoke test failed. */
  failed: 3,
  /** An execution was cancelled or skipped, or a backfill was declined. */
  notRun: 4,
  /** `--timeout` has passed. It is the code of timeout(1). */
  timedOut: 124,
  interrupted: 130,
} as const;

/** Ends the command with a message and no stack trace. Each argument after the code is a line. */
export class Failure extends Error {
  override readonly name = 'Failure';
  readonly lines: string[];

  constructor(
    readonly exitCode: number,
    ...lines: string[]
  ) {
    super(lines.join('\n'));
    this.lines = lines;
  }
}

/** `fetch` says only "fetch failed", and keeps the reason in `cause`. */
export function reasonOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  if (error instanceof AggregateError) return reasonOf(error.errors[0]);
  return error instanceof TypeError && error.cause ? reasonOf(error.cause) : error.message;
}
