import type { JobSettings } from '../../contract/job-settings.js';
import { invalid } from '../../contract/problem.js';
import { isRoleOf, rolePath, type RoleOwner } from '../../contract/roles.js';
import { brokerUrl } from '../../contract/target.js';
import { instanceName, listSetting } from '../settings.js';

/** `*.example.com` matches the hosts under it, and not `example.com`. No patterns at all allow every host. */
export function isAllowedHost({ hostname }: URL, patterns = listSetting('ALLOWED_HOSTS')): boolean {
  const host = hostname.replace(/\.$/, '');
  const matches = (pattern: string): boolean =>
    pattern.startsWith('*.') ? host.endsWith(pattern.slice(1)) : host === pattern;
  return patterns.length === 0 || patterns.some((pattern) => matches(pattern.toLowerCase()));
}

export function refuseForbiddenTargets(service_name: string, settings: JobSettings): void {
  const { invocation_type, invocation_target, role_arn, alert } = settings;
  if (alert?.url) refuseHost('alert.url', new URL(alert.url));
  if (role_arn) refuseRole({ instance: instanceName(), service_name }, role_arn);
  if (invocation_type === 'http') return refuseHost('invocation_target', new URL(invocation_target));
  if (invocation_type === 'amqp') return refuseHost('invocation_target', brokerUrl(invocation_target));
  if (role_arn !== undefined || listSetting('TARGET_ARNS').includes(invocation_target)) return;
  const name = invocation_type === 'sqs' ? 'targetQueues' : 'targetBuses';
  const message = `is not one that this stage may send to; give a role_arn that may, or add it to the stage's ${name} (in local mode, --target-arn)`;
  throw invalid({ field: 'invocation_target', message });
}

function refuseRole(owner: RoleOwner, arn: string): void {
  if (isRoleOf(owner, arn)) return;
  throw invalid({
    field: 'role_arn',
    message: `must be a role under the path ${rolePath(owner)}, since a job may use only its own service's roles`,
  });
}

function refuseHost(field: string, url: URL): void {
  if (isAllowedHost(url)) return;
  throw invalid({
    field,
    message: `must be on one of this stage's allowedHosts: ${listSetting('ALLOWED_HOSTS').join(', ')}`,
  });
}
