// STS, for the roles that jobs name. There are no roles here, so any is granted that comes with the external id
// which its path calls for, as the documented trust policy would have it.

import { externalId, ROLE_ARN } from '../contract/roles.js';
import { isoTime, SECOND } from '../contract/time.js';
import { AwsError, type StandIn } from './aws/service.js';
import type { Clock } from './clock.js';

/** Of every session. Its token is its end and its role. */
export const SESSION_KEY_ID = 'job-role';

export function sts(clock: Clock): StandIn {
  return {
    call(action, input) {
      if (action !== 'AssumeRole') throw new AwsError('InvalidAction', `Local mode's STS has no ${action}.`);
      const {
        RoleArn = '',
        RoleSessionName = '',
        ExternalId,
        DurationSeconds,
      } = input as Partial<Record<string, string>>;
      const seconds = Number(DurationSeconds ?? 3600);
      // A Lambda has assumed its own role, and a chain of roles lasts an hour at most.
      if (!/^[\w+=,.@-]{2,64}$/.test(RoleSessionName) || !(seconds >= 900 && seconds <= 3600))
        throw new AwsError('ValidationError', 'RoleSessionName or DurationSeconds is out of bounds.');
      const [, , instance = '', service_name = ''] = ROLE_ARN.exec(RoleArn)?.[1]?.split('/') ?? [];
      if (ExternalId !== externalId({ instance, service_name }))
        throw new AwsError(
          'AccessDenied',
          `Not authorized to perform: sts:AssumeRole on resource: ${RoleArn}`,
          403,
        );

      const until = clock.now() + seconds * SECOND;
      const SessionToken = Buffer.from(`${until} ${RoleArn}`).toString('base64');
      const keys = { AccessKeyId: SESSION_KEY_ID, SecretAccessKey: 'local' };
      return Promise.resolve({ Credentials: { ...keys, SessionToken, Expiration: isoTime(until) } });
    },
    close: () => Promise.resolve(),
  };
}

export function roleOfSession(token: string, clock: Clock): string {
  const [until, role] = Buffer.from(token, 'base64').toString().split(' ');
  if (role && Number(until) > clock.now()) return role;
  throw new AwsError('ExpiredTokenException', 'The security token included in the request is expired', 403);
}
