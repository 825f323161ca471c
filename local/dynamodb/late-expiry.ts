// Time to live: an expired item can be read and written like any other until DynamoDB gets round to deleting it.

import type { TableShape } from '../../lambdas/shapes/tables.js';
import { AwsError } from '../aws/service.js';
import type { Clock } from '../clock.js';
import type { Delay } from './delay.js';
import { itemPrefix, under, type Item, type Store, type Write } from './dynalite.js';

/** DynamoDB ignores a time that is further in the past. */
const FIVE_YEARS_MS = 5 * 365.25 * 24 * 60 * 60 * 1000;

interface Deletion {
  at: number;
  /** The item's TTL attribute, in epoch seconds. */
  expiry: string;
  /** Of a DeleteItem that leaves the item alone if its TTL attribute has changed. */
  input: object;
}

/** Needs no timer: only a call can tell that an item is gone, so deletions are made before the first call after them. */
export class LateExpiry {
  /** By the item's key in LevelDB. */
  readonly #deletions = new Map<string, Deletion>();
  /** No deletion is due before this. */
  #earliest = Infinity;
  #deleting = Promise.resolve();

  constructor(
    private readonly tables: Map<string, TableShape>,
    private readonly clock: Clock,
    private readonly delay: Delay,
  ) {}

  async noteStoredItems({ db }: Store): Promise<void> {
    for (const name of this.tables.keys())
      for await (const [key, item] of db.iterator(under(itemPrefix(name)))) this.#note(key, item);
  }

  noteWrites(writes: Write[]): void {
    for (const write of writes) this.#note(write.key, write.type === 'put' ? write.value : {});
  }

  /** Resolves once the items whose time has come are gone, also if an earlier call began to delete them. */
  deleteDue(deleteItem: (input: object) => Promise<unknown>): Promise<void> {
    const due = this.#takeDue();
    if (due.length === 0) return this.#deleting;
    return (this.#deleting = this.#deleting.then(async () => {
      for (const { input } of due) await deleteItem(input).catch(ignoreFailedCondition);
    }));
  }

  #takeDue(): Deletion[] {
    const now = this.clock.now();
    if (now < this.#earliest) return [];
    const due: Deletion[] = [];
    this.#earliest = Infinity;
    for (const [key, deletion] of this.#deletions) {
      if (deletion.at > now) this.#earliest = Math.min(this.#earliest, deletion.at);
      else {
        due.push(deletion);
        this.#deletions.delete(key);
      }
    }
    return due;
  }

  #note(key: string, item: Item): void {
    const [TableName, table] = [...this.tables].find(([name]) => key.startsWith(itemPrefix(name))) ?? [];
    if (table?.timeToLive === undefined) return;
    const expiry = item[table.timeToLive]?.N;
    if (expiry === this.#deletions.get(key)?.expiry) return;
    this.#deletions.delete(key);
    const expiresAt = Number(expiry) * 1000;
    if (expiry === undefined || expiresAt < this.clock.now() - FIVE_YEARS_MS) return;

    const at = expiresAt + this.delay.random() * this.delay.maxMs;
    const input = {
      TableName,
      Key: Object.fromEntries([table.partitionKey, table.sortKey].map(({ name }) => [name, item[name]])),
      ConditionExpression: '#expiry = :expiry',
      ExpressionAttributeNames: { '#expiry': table.timeToLive },
      ExpressionAttributeValues: { ':expiry': { N: expiry } },
    };
    this.#deletions.set(key, { at, expiry, input });
    this.#earliest = Math.min(this.#earliest, at);
  }
}

function ignoreFailedCondition(error: unknown): void {
  if (!(error instanceof AwsError && error.name === 'ConditionalCheckFailedException')) throw error;
}
