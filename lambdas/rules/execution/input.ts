import type { JobSettings } from '../../../contract/job-settings.js';
import type { Upstream } from '../../../contract/webhook.js';

/**
 * What the webhook needs of the job, as it was when the execution was recorded. It is an item of its own because
 * a write is billed by the size of the whole item, and each heartbeat writes the execution.
 */
export interface InputItem
  extends
    Pick<JobSettings, 'invocation_target' | 'schedule' | 'payload' | 'headers'>,
    Partial<Pick<JobSettings, 'role_arn' | 'body' | 'method' | 'sign_for' | 'ecs' | 'amqp'>> {
  upstream?: Upstream;
  upstreams?: Upstream[];
  /** It is a deferred run's until its time, and lacks the job's secrets. The execution then names another. */
  provisional?: true;
  expires_at: number;
}
