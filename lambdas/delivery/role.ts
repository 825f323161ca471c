// Calls to AWS in the role that a job names, and what its owner is told when they fail.

import type { JobKey } from '../../contract/names.js';
import { externalId, trustConditions } from '../../contract/roles.js';
import { MINUTE, SECOND } from '../../contract/time.js';
import type { Credentials } from '../aws/client.js';
import type { InputItem } from '../rules/execution/input.js';
import { instanceName, setting } from '../settings.js';

/** The shortest that STS gives, so that a role which was revoked or made again is soon noticed. */
const SESSION = 15 * MINUTE;
const KEEP_FOR = 10 * MINUTE;

const sessions = new Map<string, { credentials: Promise<Credentials>; until: number }>();

/** No call to the target was made. Its `cause` is what STS said. */
export class RoleNotAssumed extends Error {
  override readonly name = 'RoleNotAssumed';
}

/** Undefined for a job that names no role, whose calls are made in the function's own. */
export async function credentialsFor(subject: {
  execution: JobKey;
  input: InputItem;
}): Promise<Credentials | undefined> {
  const { role_arn } = subject.input;
  const { service_name } = subject.execution;
  if (!role_arn) return undefined;

  const key = `${service_name} ${role_arn}`;
  let session = sessions.get(key);
  if (!session || session.until <= Date.now()) {
    session = { credentials: assume(role_arn, service_name), until: Date.now() + KEEP_FOR };
    sessions.set(key, session);
    session.credentials.catch(() => sessions.delete(key));
  }
  return session.credentials;
}

async function assume(role_arn: string, service_name: string): Promise<Credentials> {
  const owner = { instance: instanceName(), service_name };
  // A job that sends to one of the stage's own queues or buses does without this client.
  const { assumeRole } = await import('../aws/sts.js');
  try {
    return await assumeRole(role_arn, externalId(owner), SESSION / SECOND);
  } catch (cause) {
    if (!(cause instanceof Error) || cause.name !== 'AccessDenied')
      throw new RoleNotAssumed(`role_arn could not be assumed: ${inWords(cause)}`, { cause });
    const [, partition = '', , , account = ''] = setting('STATE_MACHINE_ARN').split(':');
    const statement = {
      Effect: 'Allow',
      Principal: { AWS: `arn:${partition}:iam::${account}:root` },
      Action: 'sts:AssumeRole',
      Condition: trustConditions(owner),
    };
    const policy = JSON.stringify({ Version: '2012-10-17', Statement: [statement] });
    throw new RoleNotAssumed(
      `AssumeRole was refused for ${role_arn}. Check that the role exists, and give it this trust policy: ${policy}`,
      { cause },
    );
  }
}

/** An error of a call to AWS, and what to change where that can be told. */
export function inWords(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  if (error instanceof RoleNotAssumed) return error.message;
  // When every address of a host fails, the error has a code and no message.
  const said = `${error.name}: ${error.message || ((error as NodeJS.ErrnoException).code ?? '')}`;
  const advice = error.name.startsWith('AccessDenied')
    ? " Allow the call in the role's policy."
    : error.name === 'TimeoutError' && ' In a VPC, check that the subnets reach this AWS service.';
  return advice ? `${said.replace(/\.$/, '')}.${advice}` : said;
}
