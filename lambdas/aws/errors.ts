// What an error of the SDK says about the call that failed.

interface SdkError extends NodeJS.ErrnoException {
  $metadata?: { httpStatusCode?: number };
}

const NEVER_CONNECTED = /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|EHOSTUNREACH|ENETUNREACH)$/;
const THROTTLED = /Throttl|TooManyRequests|RequestLimitExceeded/;

function statusOf({ $metadata }: SdkError): number | undefined {
  return $metadata?.httpStatusCode;
}

/** The call has certainly had no effect: AWS said no, or was never reached. */
export function wasRefused(error: unknown): boolean {
  if (!(error instanceof Error)) return false;
  const status = statusOf(error);
  if (status !== undefined) return status >= 400 && status < 500;
  const { code = '', syscall } = error as SdkError;
  // A connection that is open can also find its host unreachable.
  if (syscall === 'read' || syscall === 'write') return false;
  return NEVER_CONNECTED.test(code) || error.message.includes('did not establish a connection');
}

/** The same call may be taken later. An error that only wraps another goes by that one. */
export function mayPass(error: unknown): boolean {
  if (!(error instanceof Error)) return false;
  const status = statusOf(error);
  if (status === undefined) return error.cause instanceof Error ? mayPass(error.cause) : true;
  // ECS passes EC2's throttling on under a name of its own.
  return status < 400 || status >= 500 || THROTTLED.test(String(error));
}
