import { DAY_SECONDS } from './time.js';

/** For a request to the API, and for a synchronous job's answer, which may be a callback's body. */
export const MAX_BODY_BYTES = 1024 * 1024;
export const MAX_BODY_IN_WORDS = '1 MiB';

/** For a callback with its log. Lambda takes no more. */
export const MAX_CALLBACK_BYTES = 6 * 1024 * 1024;

/** For a payload, a state and a checkpoint. */
export const MAX_BLOB_BYTES = 64 * 1024;

/** How many characters are kept of each text that a service reports. */
export const KEPT_CHARACTERS = { summary: 2000, error: 8000, correlation_id: 256 };

// Step Functions ends an execution after a year or 25,000 events. The rest keep every accepted job short of both.

/** The most for any one setting in seconds, and for all the extensions of one execution. */
export const MAX_SECONDS = 30 * DAY_SECONDS;

/** For all attempts and the delays between them. The rest of the year is for extensions, jitter and retried steps. */
export const MAX_EXECUTION_DAYS = 300;

/** An attempt takes about 20 events, and some 300 if each of its steps is retried for as long as it may be. */
export const MAX_ATTEMPTS = 50;

/** Each deadline that was moved takes about 15 events when it comes. */
export const MAX_MOVED_DEADLINES = 500;

/** A Lambda runs for at most 900 seconds, and needs some of them to store the answer. */
export const MAX_SYNC_TTL_SECONDS = 870;

/** What ECS takes as a task's overrides, written as JSON. */
export const MAX_OVERRIDES_BYTES = 8192;
/** Of that, for the payload and the command. The rest holds the longest names and callback URL. */
export const MAX_TASK_INPUT_BYTES = 6144;

export const MAX_QUEUED = 100;
export const MAX_BACKFILL = 1000;
export const MAX_CHAIN_LENGTH = 20;

/** The jobs that one job names in `after`, and the jobs that may name one job there. */
export const MAX_PREDECESSORS = 10;
export const MAX_FOLLOWERS = 100;

export const MAX_SKIP_DATES = 400;

/** For `run_at`: a year, be it a leap year. */
export const MAX_DAYS_AHEAD = 366;

/** An attempt's log keeps its start and its end. */
export const LOG_START_BYTES = 256 * 1024;
export const LOG_END_BYTES = 768 * 1024;
