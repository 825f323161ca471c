// What other schedulers call our fields, so that the refusal of an unknown field can name the right one.

import { nearest } from './text.js';

/** In lower case and without separators. A word may stand under two fields that never share an object. */
const SYNONYMS: Record<string, string> = {
  invocation_target:
    'url uri endpoint target targeturl targetarn httptarget webhook webhookurl callbackurl arn path',
  schedule:
    'cron crontab cronexpression crontime cronschedule expression scheduleexpression scheduleinterval oncalendar spec pattern rate interval every frequency recurrence',
  timezone: 'tz zone crontz scheduleexpressiontimezone',
  ttl_seconds:
    'timeout timeoutseconds timeoutsec timeoutsecs timeoutms timeoutminutes timeoutinseconds executiontimeout timelimit deadline attemptdeadline activedeadlineseconds maxduration maxruntime',
  heartbeat_interval_seconds: 'heartbeatseconds heartbeattimeout',
  payload: 'input data args arguments params parameters message',
  method: 'httpmethod verb',
  headers: 'httpheaders auth authorization',
  role_arn: 'role executionrole',
  enabled: 'active disabled paused suspend suspended state',
  start_at: 'start startdate starttime starts notbefore',
  end_at: 'end enddate endtime ends stopat until expires expiresat notafter',
  skip_dates: 'holidays exclude excludedates exclusions blackout blackoutdates',
  max_runs: 'repeatcount remainingactions limit times',
  jitter_seconds: 'flexibletimewindow randomizeddelaysec randomdelay splay',
  retry:
    'retries maxretries maxattempts attempts retrycount retrypolicy retryconfig retryparameters backofflimit',
  max_attempts:
    'attempts retries maxretries retrycount count limit maximumattempts maximumretryattempts backofflimit',
  max_concurrency: 'concurrency parallelism maxinstances maxactiveruns',
  on_overlap: 'concurrencypolicy overlap overlappolicy',
  exclusive: 'singleton nooverlap',
  catch_up_seconds: 'catchup catchupwindow startingdeadlineseconds misfiregracetime persistent',
  after: 'dependson dependencies needs requires upstream',
  alert: 'alerts notify notifications mailto',
  url: 'webhook webhookurl slack',
  description: 'comment note notes',
  tags: 'labels annotations metadata',
  status: 'state',
  state: 'status',
  since: 'from start after',
  until: 'to end before',
  limit: 'pagesize perpage maxresults count',
  more: 'cursor next nexttoken pagetoken',
};

/** The one of the `known` fields that an unknown one is another word for, or else a misspelling of. */
export function fieldMeantBy(unknown: string, known: string[]): string | undefined {
  const plain = (name: string): string => name.toLowerCase().replace(/[ _-]/g, '');
  const word = plain(unknown);
  return (
    known.find((field) => plain(field) === word) ??
    known.find((field) => SYNONYMS[field]?.split(' ').includes(word)) ??
    nearest(unknown, known)
  );
}
