import { jobKey, type JobKey } from '../contract/names.js';
import { instanceName, setting } from './settings.js';
import { DIMENSION, METRICS, NAMESPACE, type Measures, type MetricName } from './shapes/metrics.js';

/** Writes a line in CloudWatch's embedded metric format, which takes no API call and no permission. */
export function measure(measures: Measures, job?: JobKey): void {
  const names = (Object.keys(measures) as MetricName[]).filter((name) => measures[name] !== undefined);
  // Each combination of dimensions is billed as a metric of its own.
  const perJob = job && setting('JOB_METRICS') === 'true' ? [[DIMENSION, 'service_name', 'job_name']] : [];
  const directive = {
    Namespace: NAMESPACE,
    Dimensions: [[DIMENSION], ...perJob],
    Metrics: names.map((Name) => ({ Name, Unit: METRICS[Name] })),
  };
  const _aws = { Timestamp: Date.now(), CloudWatchMetrics: [directive] };
  // Under Lambda's JSON log format, console.log would wrap the line, and CloudWatch would not read it.
  process.stdout.write(
    `${JSON.stringify({ _aws, [DIMENSION]: instanceName(), ...(job && jobKey(job)), ...measures })}\n`,
  );
}
