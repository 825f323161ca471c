// The times of a soak, all on its own clock.

import { MINUTE, SECOND } from '../../contract/time.js';

/** The clock moves on by this much once nobody has anything left to do. */
export const STEP = 5 * SECOND;

/** When the jobs are created. No schedule names this second, and midnight falls among the due times. */
export const START = Date.parse('2027-01-04T23:39:35Z');
/** Every schedule's `start_at`. The due times before `START` are there for backfills. */
export const SCHEDULES_START = Date.parse('2027-01-04T23:00:00Z');
/** Every schedule's `end_at`. */
export const SCHEDULES_END = START + 40 * MINUTE;

/** Longer than the time between two passes of the sweep, so that a pass can miss what the one before it wrote. */
export const MAX_INDEX_LAG = 1.5 * MINUTE;
/** How long an ended execution is kept. A stack keeps it for a day at least, but then none would expire in the soak. */
export const HISTORY = 30 * MINUTE;
export const MAX_EXPIRY_DELAY = 10 * MINUTE;
