import { ClassicLevel } from 'classic-level';
import type { Execution, ExecutionSummary, HistoryEvent, Position, Status } from './execution.js';

type Write = { type: 'put'; key: string; value: unknown } | { type: 'del'; key: string };

export interface PageRequest {
  limit: number;
  reverse: boolean;
  /** The `last` of the page before. */
  after?: string;
}

export interface Page<Item> {
  items: Item[];
  /** Set if there are more. */
  last?: string;
}

/**
 * The keys, in which a slash is safe because no execution name has one:
 *
 *     definition/DIGEST            the current definition, and those that running executions started with
 *     execution/NAME               written at the start and at the end
 *     position/NAME                rewritten by each transition and deleted at the end, so start-up reads only these
 *     history/NAME/ID              appended
 *     list/STATUS/TIME/…           a summary, also under ALL; AWS sorts by the end, or the start while there is none
 *
 * LevelDB hands each batch to the operating system before it answers, which is enough to survive `kill -9`.
 */
export class Store {
  private constructor(private readonly db: ClassicLevel<string, unknown>) {}

  static async open(directory: string): Promise<Store> {
    const db = new ClassicLevel<string, unknown>(directory, { valueEncoding: 'json' });
    await db.open();
    return new Store(db);
  }

  /** When the state machine was first opened. */
  async creationDate(now: number): Promise<number> {
    const saved = (await this.db.get('created')) as number | undefined;
    if (saved === undefined) await this.db.put('created', now);
    return saved ?? now;
  }

  definition(digest: string): string | undefined {
    return this.db.getSync(`definition/${digest}`) as string | undefined;
  }

  /** Leaves the store with these definitions, by digest, and no others. */
  async replaceDefinitions(texts: Map<string, string>): Promise<void> {
    const saved = await this.db.keys(under('definition')).all();
    const puts = [...texts].map(([digest, text]) => put(`definition/${digest}`, text));
    await this.db.batch([...saved.map(del), ...puts]);
  }

  /** Synchronous, so that nothing can come between finding a name free and taking it. */
  execution(name: string): Execution | undefined {
    return this.db.getSync(`execution/${name}`) as Execution | undefined;
  }

  async *running(): AsyncGenerator<[Execution, Position]> {
    for await (const [key, position] of this.db.iterator(under('position'))) {
      const execution = this.execution(key.slice('position/'.length));
      if (execution) yield [execution, position as Position];
    }
  }

  /** Saves one transition, whole or not at all. */
  save(execution: Execution, position: Position | undefined, events: HistoryEvent[]): Promise<void> {
    const { executionArn, stateMachineArn, name, status, startDate, stopDate, sequence } = execution;
    const writes = events.map((event) => put(`history/${name}/${sortable(event.id)}`, event));
    const listKey = (list: string, time: number): string =>
      `list/${list}/${sortable(time)}/${sortable(sequence)}/${name}`;
    if (position) writes.push(put(`position/${name}`, position));
    else
      writes.push(
        del(`position/${name}`),
        del(listKey('ALL', startDate)),
        del(listKey('RUNNING', startDate)),
      );
    if (!position || events[0]?.id === 1) {
      const summary: ExecutionSummary = { executionArn, stateMachineArn, name, status, startDate, stopDate };
      writes.push(put(`execution/${name}`, execution));
      for (const list of ['ALL', status]) writes.push(put(listKey(list, stopDate ?? startDate), summary));
    }
    return this.db.batch(writes);
  }

  list(status: Status | undefined, request: PageRequest): Promise<Page<ExecutionSummary>> {
    return this.#page(`list/${status ?? 'ALL'}`, request);
  }

  history(name: string, request: PageRequest): Promise<Page<HistoryEvent>> {
    return this.#page(`history/${name}`, request);
  }

  close(): Promise<void> {
    return this.db.close();
  }

  async #page<Item>(prefix: string, { limit, reverse, after }: PageRequest): Promise<Page<Item>> {
    const range = under(prefix);
    if (after !== undefined) range[reverse ? 'lt' : 'gt'] = `${prefix}/${after}`;
    const entries = await this.db.iterator({ ...range, reverse, limit: limit + 1 }).all();
    return {
      items: entries.slice(0, limit).map(([, item]) => item as Item),
      last: entries.length > limit ? entries[limit - 1]?.[0].slice(prefix.length + 1) : undefined,
    };
  }
}

function put(key: string, value: unknown): Write {
  return { type: 'put', key, value };
}

function del(key: string): Write {
  return { type: 'del', key };
}

/** `0` is the character that follows `/`. */
function under(prefix: string): { gt: string; lt: string } {
  return { gt: `${prefix}/`, lt: `${prefix}0` };
}

function sortable(number: number): string {
  return String(number).padStart(14, '0');
}
