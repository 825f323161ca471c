import type { JobSettings } from '../../contract/job-settings.js';
import { invalid } from '../../contract/problem.js';
import { listSetting } from '../settings.js';

/** `*.example.com` matches the hosts under it, and not `example.com`. No patterns at all allow every host. */
export function isAllowedHost({ hostname }: URL, patterns = listSetting('ALLOWED_HOSTS')): boolean {
  const host = hostname.replace(/\.$/, '');
  const matches = (pattern: string): boolean =>
    pattern.startsWith('*.') ? host.endsWith(pattern.slice(1)) : host === pattern;
  return patterns.length === 0 || patterns.some((pattern) => matches(pattern.toLowerCase()));
}

export function refuseForbiddenTargets({ invocation_type, invocation_target, alert }: JobSettings): void {
  if (alert?.url) refuseHost('alert.url', alert.url);
  if (invocation_type === 'http') return refuseHost('invocation_target', invocation_target);
  if (listSetting('TARGET_ARNS').includes(invocation_target)) return;
  const name = invocation_type === 'sqs' ? 'targetQueues' : 'targetBuses';
  const message = `is not one that this stage may send to; add it to the stage's ${name} (in local mode, --target-arn)`;
  throw invalid({ field: 'invocation_target', message });
}

function refuseHost(field: string, url: string): void {
  if (isAllowedHost(new URL(url))) return;
  throw invalid({
    field,
    message: `must be on one of this stage's allowedHosts: ${listSetting('ALLOWED_HOSTS').join(', ')}`,
  });
}
