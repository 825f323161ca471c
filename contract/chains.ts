// Jobs that start one another: their cycles, and the order in which `jobctl apply` and the `Job` construct write them.

import type { JobSettings } from './job-settings.js';

const NAMING_FIELDS = ['on_success', 'on_failure', 'after'] as const;

/** How the refusal of a cycle begins. The `Job` resource knows it by this, in any version of the API. */
export const MAKES_A_CYCLE = 'makes a cycle';

/** How the warning begins that a job in `after` does not exist. */
export const NAMES_ABSENT_JOB = 'after names';

/** Jobs that all start one another have more cycles than memory can hold. */
const MAX_CYCLES = 100;

export type ChainSettings = Pick<JobSettings, (typeof NAMING_FIELDS)[number]>;

/** A job's naming of another, which it starts or, in `after`, waits for. */
export interface Reference {
  field: keyof ChainSettings;
  /** `service/job` */
  to: string;
}

/** The end of `from` starts `to`, because of a `field` in the settings of `owner`, which is one of the two. */
export interface Arrow {
  from: string;
  to: string;
  owner: string;
  field: Reference['field'];
}

/** By `service/job`. */
export type References = Map<string, Reference[]>;

export function referencesOf(service: string, settings: ChainSettings): Reference[] {
  return NAMING_FIELDS.flatMap((field) =>
    [settings[field] ?? []].flat().map((job) => ({ field, to: `${service}/${job}` })),
  );
}

export function arrowsOf(owner: string, references: Reference[] = []): Arrow[] {
  return references.map(({ field, to }) =>
    field === 'after' ? { from: to, to: owner, owner, field } : { from: owner, to, owner, field },
  );
}

/** By the job that each arrow leaves. */
export function arrowsFrom(references: Iterable<[string, Reference[]]>): Map<string, Arrow[]> {
  const arrows = new Map<string, Arrow[]>();
  for (const [owner, named] of references) {
    if (!arrows.has(owner)) arrows.set(owner, []);
    for (const arrow of arrowsOf(owner, named)) {
      if (!arrows.has(arrow.from)) arrows.set(arrow.from, []);
      arrows.get(arrow.from)?.push(arrow);
    }
  }
  return arrows;
}

/** The ways in which a job would come to start itself. Two jobs that name each other need not make one. */
export function cyclesIn(references: Iterable<[string, Reference[]]>): Arrow[][] {
  const arrows = arrowsFrom(references);
  return orderChains(arrows).cycles.map((names) =>
    names.flatMap(
      (name, index) => arrows.get(name)?.find(({ to }) => to === names[(index + 1) % names.length]) ?? [],
    ),
  );
}

/**
 * Puts each job after all that it names. The API checks a PUT against the jobs as they then stand, and where a chain is
 * turned around, it is the named job that may still hold the former link. If `links` holds `after`, ask `cyclesIn` for
 * the cycles.
 */
export function orderChains(links: Map<string, { to: string }[]>): { order: string[]; cycles: string[][] } {
  const done = new Set<string>();
  const cycles: string[][] = [];
  // A chain may be longer than the call stack is deep.
  const path: { name: string; followed: number }[] = [];
  const placeInPath = new Map<string, number>();

  function enter(name: string): void {
    if (done.has(name)) return;
    const place = placeInPath.get(name);
    if (place === undefined) placeInPath.set(name, path.push({ name, followed: 0 }) - 1);
    else if (cycles.length < MAX_CYCLES) cycles.push(path.slice(place).map((step) => step.name));
  }

  for (const name of links.keys()) {
    enter(name);
    for (let step = path.at(-1); step; step = path.at(-1)) {
      const link = links.get(step.name)?.[step.followed++];
      if (link) {
        enter(link.to);
      } else {
        done.add(step.name);
        path.pop();
      }
    }
  }
  return { order: [...done], cycles };
}

/**
 * For a job that must give up its former links before others can be written, and can take its new ones only then.
 * `after` goes whole if it changes at all: with only some of its names, the job could run without waiting for the rest.
 */
export function linksMeanwhile(stored: ChainSettings | undefined, wanted: ChainSettings): ChainSettings {
  const entries = NAMING_FIELDS.map((field) => {
    const names = [wanted[field] ?? []].flat();
    const kept = names.filter((name) => stored?.[field]?.includes(name));
    const isChanged = kept.length < Math.max(names.length, stored?.[field]?.length ?? 0);
    const isLeftOut = kept.length === 0 || (field === 'after' && isChanged);
    return [field, isLeftOut ? undefined : kept];
  });
  return Object.fromEntries(entries) as ChainSettings;
}
