import type { JobSettings } from '../../../contract/job.js';
import { MAX_QUEUED } from '../../../contract/limits.js';
import { SECOND } from '../../../contract/time.js';
import type { Activity } from '../../store/activity.js';
import type { Outcome } from '../execution/item.js';

const MAX_NAMED = 3;

/** How a scheduled run ends if it comes too soon after the last. */
export function cooldownRefusal(
  { cooldown_seconds }: JobSettings,
  { last_ended_at }: Activity,
  at: number,
): Outcome | undefined {
  if (last_ended_at === undefined || at >= last_ended_at + cooldown_seconds * SECOND) return undefined;
  const error = `The last run ended less than ${cooldown_seconds} s before.`;
  return { status: 'skipped', reason: 'cooldown', error, at };
}

/** How a run ends that got neither a slot nor a place in the queue. */
export function overlapRefusal(
  { on_overlap }: Pick<JobSettings, 'on_overlap'>,
  { running }: Activity,
  at: number,
): Outcome {
  const others = running.length > MAX_NAMED ? ` and ${running.length - MAX_NAMED} more` : '';
  const holders = `${running.slice(0, MAX_NAMED).join(', ')}${others} ${running.length > 1 ? 'were' : 'was'} still running`;
  const error = on_overlap === 'queue' ? `${holders}, and ${MAX_QUEUED} runs were waiting.` : `${holders}.`;
  return { status: on_overlap === 'skip' ? 'skipped' : 'fail', reason: 'overlap', error, at };
}
