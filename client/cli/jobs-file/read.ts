// Reads jobs files, and checks all that can be checked without the API.

import { check, name as nameSchema } from '../../../contract/fields.js';
import { jobSettingsSchema, type JobSettings } from '../../../contract/job.js';
import { jobPath, type JobKey } from '../../../contract/names.js';
import { Problem } from '../../../contract/problem.js';
import { EXIT, Failure } from '../failure.js';
import type { Input } from '../input.js';
import type { Progress } from '../progress.js';
import type { Host } from '../terminal.js';
import { Faults, type Place } from './faults.js';
import { fieldsOf, placeOf } from './fields.js';
import { inDigits, MAX_JOBS } from './limits.js';
import { readTrees, type Mapping, type Tree } from './tree.js';

const SHAPE = 'the file holds "services", under that each service, and under that each of its jobs';

export interface DeclaredJob {
  key: JobKey;
  /** `service/job` */
  name: string;
  settings: JobSettings;
  /** Whether the file says `enabled` at all. */
  setsEnabled: boolean;
  placeOf(field: string): Place;
}

export interface JobsFile {
  services: Set<string>;
  jobs: DeclaredJob[];
  /** Lines that name their place in the files. */
  warnings: string[];
}

export function readJobsFiles(inputs: Input[], env: Host['env'], progress?: Progress): JobsFile {
  const faults = new Faults();
  const file: Omit<JobsFile, 'warnings'> = { services: new Set(), jobs: [] };
  let count = 0;
  const seen = new Map<string, Place>();

  for (const input of inputs) {
    const before = faults.count;
    const roots = readTrees(input, faults);
    // What is left of a file with a fault in its syntax would give misleading faults.
    if (faults.count > before) continue;
    const services = roots.flatMap((root) => servicesIn(root, faults));
    // A file that a failed export left empty must not pass, least of all with --prune.
    if (services.length === 0 && faults.count === before)
      faults.add({ file: input.name, line: 1 }, `there is no service here; ${SHAPE}`);

    count = services.reduce((sum, [, jobs]) => sum + jobs.members.size, count);
    if (count > MAX_JOBS)
      throw new Failure(
        EXIT.mistake,
        `${input.name} brings the jobs to ${inDigits(count)}, and one apply takes at most ${inDigits(MAX_JOBS)}. Apply them in parts, such as one for each service.`,
      );

    for (const [service_name, jobs] of services) {
      file.services.add(service_name);
      for (const [job_name, tree] of named(jobs, "must hold the job's fields", faults)) {
        const key = { service_name, job_name };
        progress?.(`Checking ${jobPath(key)}`);
        const other = seen.get(jobPath(key));
        if (other) faults.add(tree, `${jobPath(key)} is already at ${other.file}:${other.line}`);
        else file.jobs.push(...declare(key, tree, env, faults));
        seen.set(jobPath(key), other ?? tree);
      }
    }
  }
  faults.throwIfAny();
  return { ...file, warnings: faults.warnings };
}

/** The fields of one job, unchecked, since the command line may add to them. `faults` is left with the warnings. */
export function readOneJob(input: Input, env: Host['env'], faults = new Faults()): Record<string, unknown> {
  const [tree, another] = readTrees(input, faults);
  faults.throwIfAny();
  if (tree?.kind !== 'map' || another || tree.members.has('services'))
    throw new Failure(
      EXIT.mistake,
      `${input.name} must hold the fields of one job. For several, use jobctl apply.`,
    );
  const fields = fieldsOf(tree, env, faults);
  faults.throwIfAny();
  return fields;
}

function servicesIn(root: Tree, faults: Faults): [string, Mapping][] {
  if (root.kind !== 'map') {
    faults.add(root, `expected a map; ${SHAPE}`);
    return [];
  }
  return [...root.members].flatMap(([key, tree]) => {
    if (key === 'services' && tree.kind === 'map')
      return named(tree, 'must hold its jobs by name, or {} if it has none', faults);
    if (key === 'services') faults.add(tree, `services must be a map; ${SHAPE}`);
    // These keys are a place for anchors, as in Compose files.
    else if (!key.startsWith('x-')) faults.add(tree, `${key} is not known here; ${SHAPE}`);
    return [];
  });
}

function named({ members }: Mapping, rule: string, faults: Faults): [string, Mapping][] {
  return [...members].flatMap(([name, tree]): [string, Mapping][] => {
    const wrongName = nameSchema.safeParse(name).error?.issues[0]?.message;
    if (!wrongName && tree.kind === 'map') return [[name, tree]];
    faults.add(tree, wrongName ? `the name "${name}" ${wrongName}` : `${name} ${rule}`);
    return [];
  });
}

function declare(key: JobKey, tree: Mapping, env: Host['env'], faults: Faults): DeclaredJob[] {
  const job = { key, name: jobPath(key), placeOf: (field: string) => placeOf(tree, field) };
  const before = faults.count;
  const fields = fieldsOf(tree, env, faults);
  if (faults.count > before) return [];
  try {
    return [
      { ...job, settings: check(jobSettingsSchema, fields), setsEnabled: typeof fields.enabled === 'string' },
    ];
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    for (const fault of error.errors ?? []) faults.addFor(job, fault);
    return [];
  }
}
