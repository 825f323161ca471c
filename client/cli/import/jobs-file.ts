// What an import prints. Each warning is said twice: on standard error, and as a comment beside its job.

import type { JobSettings } from '../../../contract/job.js';
import { yamlLines } from '../jobs-file/write.js';
import { printable } from '../terminal.js';
import type { Draft, Found, Warning } from './format.js';

const JOB_INDENT = '    ';

export function jobsFileLines({ jobs, warnings }: Found, service: string): string[] {
  const blocks = jobs.map((job) => {
    // A header may be { env: NAME } here, which only a jobs file can say.
    const settings = job.settings as Partial<JobSettings>;
    const [services = '', name = '', ...lines] = yamlLines({
      services: { [service]: { [job.name]: settings } },
    });
    const body = job.faults.length > 0 ? lines.map((line) => line.replace(JOB_INDENT, '$&# ')) : lines;
    return {
      heading: [services, name],
      lines: [...warningsOf(job).map((it) => JOB_INDENT + comment(it)), ...body],
    };
  });
  // A service with no jobs would have apply --prune delete those that it has.
  const heading = jobs.some(({ faults }) => faults.length === 0) ? (blocks[0]?.heading ?? []) : [];
  return [
    ...byLine(warnings).map(comment),
    ...heading,
    ...blocks.flatMap(({ lines }, index) => (index > 0 ? ['', ...lines] : lines)),
  ];
}

export function warningLines({ jobs, warnings }: Found, file: string): string[] {
  const ofJobs = jobs.flatMap((job) =>
    warningsOf(job).map(({ line, message }) => ({ line, message: `${job.name}: ${message}` })),
  );
  return byLine([...warnings, ...ofJobs]).map(({ line, message }) => `${file}:${line}: ${message}`);
}

function warningsOf({ faults, warnings }: Draft): Warning[] {
  const reasons = faults.map(({ line, message }) => ({ line, message: `Left out. ${message}` }));
  return byLine([...reasons, ...warnings]);
}

/** `printable` leaves no character that could end the comment. */
function comment({ line, message }: Warning): string {
  return `# Line ${line}: ${printable(message)}`;
}

function byLine(warnings: Warning[]): Warning[] {
  return warnings.toSorted((a, b) => a.line - b.line);
}
