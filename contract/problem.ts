export interface FieldError {
  /** A dotted path such as `retry.max_attempts`, or `body` for the whole request. */
  field: string;
  message: string;
  /** The fields to send instead. They are accepted, and mean the same times. */
  suggestion?: Suggestion;
}

export interface Suggestion {
  schedule: string;
  timezone?: string;
  jitter_seconds?: number;
}

/** RFC 9457, sent as `application/problem+json`. */
export interface ProblemBody {
  type: string;
  title: string;
  status: number;
  detail: string;
  errors?: FieldError[];
}

/** A refusal that the caller can act on. */
export class Problem extends Error {
  override readonly name = 'Problem';

  constructor(
    readonly status: number,
    detail: string,
    readonly errors?: FieldError[],
  ) {
    super(detail);
  }
}

export function invalid(...errors: FieldError[]): Problem {
  return new Problem(400, errors.map(({ field, message }) => `${field}: ${message}`).join('; '), errors);
}
