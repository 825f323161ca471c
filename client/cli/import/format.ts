// The one shape of a format that `jobctl import` reads.

import type { JobInput } from '../../../contract/job.js';
import type { Host } from '../terminal.js';
import type { Source } from './source.js';

export interface ImportFlags {
  service: string;
  instance: string;
  target?: string;
  timezone?: string;
  /** A time, or a date. */
  startAt?: string;
  commands?: string;
  overwrite?: boolean;
  userColumn?: boolean;
}

export interface Options extends ImportFlags {
  env: Host['env'];
  now: number;
}

/** It goes into the jobs file too, so it quotes no command and no variable's value. */
export interface Warning {
  line: number;
  message: string;
}

export type Warn = (line: number, message: string) => void;

/** Without a `timezone`, a job gets that of --timezone. Without a target, it gets the worker. */
export interface Settings extends Partial<Omit<JobInput, 'headers'>> {
  headers?: Record<string, string | { env: string }>;
}

export interface Draft {
  line: number;
  /** It must follow from this job alone, so that it stays when others come and go. It need not be valid yet. */
  name: string;
  /** What tells it from others of its name, such as its namespace. It joins the name only if another job has that too. */
  group?: string;
  settings: Settings;
  /** Where some of the settings come from, if not from `line`. */
  lines?: Partial<Record<string, number>>;
  /** The shell text for `jobctl worker`. */
  command?: string;
  warnings: Warning[];
  /** Why it cannot be a job. With any, it is written as a comment. */
  faults: Warning[];
}

export interface Found {
  jobs: Draft[];
  /** Those that are about no one job. */
  warnings: Warning[];
}

export interface Format {
  /** As in "Imported 3 jobs from …". */
  noun: string;
  recognises(source: Source): boolean;
  read(source: Source, options: Options): Found;
}

/** For a scheduler that makes up for no missed time. This still covers a tick that the sweep has to start. */
export const BRIEF_CATCH_UP_SECONDS = 300;
