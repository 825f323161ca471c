import { setTimeout as sleep } from 'node:timers/promises';
import type { Api } from '../../client/api.js';
import { ApiError } from '../../client/transport.js';
import { isRecord } from '../../contract/values.js';
import { linksMeanwhile, MAKES_A_CYCLE, referencesOf } from '../../contract/chains.js';
import { claimsIn, type JobProperties, VALUE_INDEX } from '../../contract/job-resource.js';
import type { Job, JobInput } from '../../contract/job.js';
import { jobPath, type JobKey } from '../../contract/names.js';
import { SECOND } from '../../contract/time.js';
import type { Claim } from './claims.js';
import { patientApi } from './patient-api.js';

/** How long a chain may be a cycle because a job that is being written at the same time has yet to arrive. */
const CYCLE_PATIENCE = 30 * SECOND;
/** How long a Create may still take once the API answers this role. */
const CREATE_ENDS_WITHIN = CYCLE_PATIENCE + 5 * SECOND;

/** The job that one resource declares. Each method can run twice. */
export class DeclaredJob {
  /** The physical id. It leaves out the URL, since a new way to the same API must not replace the job. */
  readonly id: string;
  /** False only if nothing was written for certain. */
  mayBeWritten = false;
  readonly #key: JobKey;
  readonly #properties: JobProperties;
  readonly #claim: Claim;
  readonly #api: Api;
  readonly #deadline: number;

  constructor(properties: JobProperties, claim: Claim, deadline: number) {
    this.#key = { service_name: properties.ServiceName, job_name: properties.JobName };
    this.#properties = properties;
    this.#claim = claim;
    this.#deadline = deadline;
    this.#api = patientApi(properties.ApiUrl, properties.ApiRegion, deadline);
    this.id = `${properties.RestApiId}/${jobPath(this.#key)}`;
  }

  /**
   * `wasOurs` takes back a job that has lost its claims to a PUT from elsewhere. The template orders a chain's jobs
   * where it can, but not those whose names are known only now, or that are in another stack.
   */
  async write(wasOurs: boolean): Promise<void> {
    const until = this.#within(CYCLE_PATIENCE);
    for (;;) {
      try {
        await this.#writeOnce(wasOurs);
        return;
      } catch (error) {
        if (!(error instanceof ApiError) || error.status !== 400) throw error;
        this.mayBeWritten = false;
        if (!error.errors.some(({ message }) => message.startsWith(MAKES_A_CYCLE)) || Date.now() >= until)
          throw error;
        if (wasOurs) await this.#dropFormerLinks();
        await sleep(SECOND);
      }
    }
  }

  /** The job that stands in this one's way may itself be refused because of a link that this one is giving up. */
  async #dropFormerLinks(): Promise<void> {
    const current = await this.#read();
    const wanted = settingsOf(this.#properties);
    // Without `after`, the order of the stack's jobs is enough, and a refused change must leave the chain working.
    if (!current || !(current.after ?? wanted.after)) return;
    const kept = linksMeanwhile(current, wanted);
    if (referencesOf('', kept).length === referencesOf('', current).length) return;
    await this.#api.putJob(this.#key, { ...current, ...kept }).catch((error: unknown) => {
      // The former settings may no longer be allowed, which says nothing against the new ones.
      if (!(error instanceof ApiError) || error.status !== 400) throw error;
    });
  }

  async #writeOnce(wasOurs: boolean): Promise<void> {
    const settings = settingsOf(this.#properties);
    const current = await this.#read();
    const claims = claimsIn(current?.tags);
    if (!this.#mayTake(current, wasOurs)) {
      const [owner] = Object.values(claims);
      const whose = owner ? `is declared by ${owner}` : 'already exists';
      throw new Error(`${jobPath(this.#key)} ${whose}. Choose another name, or set adopt to take it over.`);
    }

    this.mayBeWritten = true;
    const tags = { ...settings.tags, ...claims, [this.#claim.key]: this.#claim.value };
    await this.#api.putJob(this.#key, { ...settings, tags });
  }

  /** Claims the job of the name before a rename, if a PUT from elsewhere has dropped its claims. Else it would stay. */
  async reclaim(): Promise<void> {
    const current = await this.#read();
    if (!current || Object.keys(claimsIn(current.tags)).length > 0) return;
    await this.#api.putJob(this.#key, {
      ...current,
      tags: { ...current.tags, [this.#claim.key]: this.#claim.value },
    });
  }

  async release(): Promise<void> {
    const current = await this.#read();
    const claims = Object.keys(claimsIn(current?.tags));
    if (!current || !claims.includes(this.#claim.key)) return;
    if (claims.length === 1) return this.#api.deleteJob(this.#key);
    const tags = Object.entries(current.tags ?? {}).filter(([key]) => key !== this.#claim.key);
    await this.#api.putJob(this.#key, { ...current, tags: Object.fromEntries(tags) });
  }

  /**
   * For the Delete of a Create that has not answered. When another resource fails, CloudFormation cancels a Create and
   * sends its Delete at once, while the Create's Lambda runs on and may yet write the job.
   */
  async releaseOnceWritten(): Promise<void> {
    let current = await this.#read();
    const until = this.#within(CREATE_ENDS_WITHIN);
    while (!claimsIn(current?.tags)[this.#claim.key] && this.#mayTake(current, false) && Date.now() < until) {
      await sleep(SECOND);
      current = await this.#read();
    }
    await this.release();
  }

  #mayTake(current: Job | undefined, wasOurs: boolean): boolean {
    const claims = Object.keys(claimsIn(current?.tags));
    const isOurs =
      claims.length > 0 ? claims.some((key) => key.startsWith(this.#claim.stackPrefix)) : wasOurs;
    return !current || isOurs || this.#properties.Adopt === 'true';
  }

  /** The end of a wait, which leaves time for a last request. */
  #within(milliseconds: number): number {
    return Math.min(Date.now() + milliseconds, this.#deadline - 3 * SECOND);
  }

  async #read(): Promise<Job | undefined> {
    try {
      return await this.#api.getJob(this.#key);
    } catch (error) {
      if (error instanceof ApiError && error.status === 404) return undefined;
      throw error;
    }
  }
}

function settingsOf({ Settings, Values = [] }: JobProperties): JobInput {
  return JSON.parse(Settings, (_key, item: unknown) => {
    if (!isRecord(item) || !(VALUE_INDEX in item)) return item;
    const value = Values[Number(item[VALUE_INDEX])];
    // NaN would be sent as null, which means the default. The API refuses the text instead.
    return item.isNumber && Number.isFinite(Number(value)) ? Number(value) : value;
  }) as JobInput;
}
