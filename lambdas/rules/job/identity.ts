import { createHash } from 'node:crypto';
import { jobPath, type JobKey } from '../../../contract/names.js';

/** Never change this: stored jobs, their schedules and users' programs hold the guids. */
const NAMESPACE = Buffer.from('7d1e5c0a93b44f6e8a2f41c6d0b97e35', 'hex');

/** A version 5 UUID of both names. */
export function jobGuid(key: JobKey): string {
  const bytes = createHash('sha1').update(NAMESPACE).update(jobPath(key)).digest().subarray(0, 16);
  bytes.writeUInt8((bytes.readUInt8(6) & 0x0f) | 0x50, 6);
  bytes.writeUInt8((bytes.readUInt8(8) & 0x3f) | 0x80, 8);
  return bytes.toString('hex').replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

/**
 * How the job's schedule and machines begin their names. A machine's name has 80 characters, of which Scheduler's
 * id takes up to 36, and CloudWatch Logs takes no dot in it. The label is for people and is not unique.
 */
export function jobLabel(key: JobKey): string {
  const service = key.service_name.slice(0, Math.max(16, 42 - key.job_name.length));
  return `${service}-${key.job_name}`.replaceAll('.', '_').slice(0, 43);
}
