import { Document, visit } from 'yaml';
import type { Job, JobSettings } from '../../../contract/job.js';
import { jobPath } from '../../../contract/names.js';
import { printable } from '../terminal.js';
import { settingsOf, withoutDefaults } from './settings.js';

interface Exported {
  services: Record<string, Record<string, Partial<JobSettings>>>;
}

/** Sorted, since DynamoDB keeps no order and two exports of the same jobs should be the same text. */
export function asJobsFile(jobs: Job[]): Exported {
  const services = new Map<string, Exported['services'][string]>();
  for (const job of jobs.toSorted((a, b) => (jobPath(a) < jobPath(b) ? -1 : 1))) {
    const { tags, headers, ...stored } = settingsOf(job);
    // A job that paused itself is in trouble, which is not a setting to carry into a file.
    const enabled = stored.enabled || Boolean(job.paused_reason);
    const service = services.get(job.service_name) ?? {};
    const chosen = withoutDefaults({
      ...stored,
      enabled,
      headers: sorted(headers),
      tags: sorted(tags),
    });
    // It follows from the target, and would be wrong once somebody edits that.
    delete chosen.invocation_type;
    service[job.job_name] = chosen;
    services.set(job.service_name, service);
  }
  return { services: Object.fromEntries(services) };
}

function sorted(map: Record<string, string> | undefined): Record<string, string> | undefined {
  return map && Object.fromEntries(Object.entries(map).sort(([a], [b]) => (a < b ? -1 : 1)));
}

export function yamlLines(file: Exported): string[] {
  // Other tools read YAML 1.1, in which `no` and 2027-01-04 are not text.
  const document = new Document(file, { aliasDuplicateObjects: false, compat: 'yaml-1.1' });
  visit(document, {
    Scalar(_, node) {
      const { value } = node;
      // The terminal's escapes mean what they say only inside double quotes.
      if (typeof value === 'string' && (printable(value) !== value || value === '<<'))
        node.type = 'QUOTE_DOUBLE';
    },
  });
  return document.toString({ lineWidth: 0, doubleQuotedAsJSON: true }).replace(/\n$/, '').split('\n');
}
