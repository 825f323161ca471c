import { randomBytes } from 'node:crypto';
import {
  BatchGetItemCommand,
  ConditionalCheckFailedException,
  DeleteItemCommand,
  DynamoDBClient,
  GetItemCommand,
  PutItemCommand,
  QueryCommand,
  ScanCommand,
  UpdateItemCommand,
  type AttributeValue,
} from '@aws-sdk/client-dynamodb';
import { marshall, unmarshall } from '@aws-sdk/util-dynamodb';
import { setting } from '../settings.js';
import { CLIENT_OPTIONS, contend, lean, unless } from './client.js';

/** Written on every item, so that a later release can tell what it reads. */
const FORMAT = 1;
const BATCH_SIZE = 100;
const CONDITION_FAILED = ['ConditionalCheckFailedException'];

// The document client would do the marshalling, but it cannot cache its middleware and builds it twice for each call.
const client = lean(new DynamoDBClient(CLIENT_OPTIONS));

type Attributes = Record<string, AttributeValue>;

function encode(value: object): Attributes {
  // Without the second option, a tag named "constructor" makes its map look like a class instance.
  return marshall(value, { removeUndefinedValues: true, convertClassInstanceToMap: true });
}

export type Key = Record<string, string>;
type Values = Record<string, unknown>;

export interface Condition {
  /** An expression that spells each attribute as `#name` and each value as `:name`. */
  when?: string;
  values?: Values;
}

export interface Change extends Condition {
  /** Attributes to write. One that is undefined is left as it is. */
  set?: object;
  /** Attributes to write only if the item lacks them. */
  setOnce?: object;
  remove?: string[];
}

export interface Query {
  index?: string;
  where: string;
  /** The attributes to return, if not all. */
  only?: readonly string[];
  values: Values;
  limit?: number;
  descending?: boolean;
  after?: Key;
}

export interface Slice<Item> {
  items: Item[];
  /** The key to go on from, if DynamoDB stopped early. */
  last?: Key;
}

/** One kind of item in one table. Reads are consistent, except through an index. */
export class Items<Item extends object> {
  constructor(private readonly table: 'JOBS_TABLE' | 'EXECUTIONS_TABLE') {}

  async get(key: Key): Promise<Item | undefined> {
    const input = { TableName: setting(this.table), Key: encode(key), ConsistentRead: true };
    const answer = await client.send(new GetItemCommand(input));
    return answer.Item && (unmarshall(answer.Item) as Item);
  }

  /** One answer for each key, in the keys' order. */
  async getMany(keys: Key[], only?: readonly string[]): Promise<(Item | undefined)[]> {
    const table = setting(this.table);
    const names = Object.keys(keys[0] ?? {});
    const identify = (item: Attributes): string => JSON.stringify(names.map((name) => item[name]?.S));
    const ProjectionExpression = projection(only && [...names, ...only]);
    const options = { ConsistentRead: true, ProjectionExpression, ...placeholders(ProjectionExpression) };
    const wanted = keys.map(encode);
    const found = new Map<string, Item>();
    const distinct = [...new Map(wanted.map((key) => [identify(key), key])).values()];
    while (distinct.length > 0) {
      let Keys = distinct.splice(0, BATCH_SIZE);
      await contend('reading a batch', async () => {
        const answer = await client.send(
          new BatchGetItemCommand({ RequestItems: { [table]: { Keys, ...options } } }),
        );
        for (const item of answer.Responses?.[table] ?? [])
          found.set(identify(item), unmarshall(item) as Item);
        Keys = answer.UnprocessedKeys?.[table]?.Keys ?? [];
        return Keys.length === 0 || undefined;
      });
    }
    return wanted.map((key) => found.get(identify(key)));
  }

  /** False if the condition failed. That includes the SDK's own retry of a write whose answer was lost. */
  async put(key: Key, item: Item, { when, values }: Condition = {}): Promise<boolean> {
    const command = new PutItemCommand({
      TableName: setting(this.table),
      Item: encode({ ...item, ...key, format: FORMAT }),
      ConditionExpression: when,
      ...placeholders(when, values),
    });
    return (await unless(CONDITION_FAILED, client.send(command))) !== undefined;
  }

  /**
   * The item as it is now, or undefined if the condition failed. When an answer is lost, the SDK sends the write
   * again, and the condition may then fail on the write's own effect. `write_id` tells that from a rival's.
   */
  async update(
    key: Key,
    { set = {}, setOnce = {}, remove = [], when, values }: Change,
  ): Promise<Item | undefined> {
    const write_id = randomBytes(9).toString('base64url');
    const written = Object.entries<unknown>({ ...set, ...setOnce, write_id }).filter(
      ([, value]) => value !== undefined,
    );
    const assignments = written.map(([name]) =>
      name in setOnce ? `#${name} = if_not_exists(#${name}, :new_${name})` : `#${name} = :new_${name}`,
    );
    const removals = remove.map((name) => `#${name}`);
    const expression = `${clause('SET', assignments)} ${clause('REMOVE', removals)}`.trim();
    const newValues = Object.fromEntries(written.map(([name, value]) => [`new_${name}`, value]));
    const command = new UpdateItemCommand({
      TableName: setting(this.table),
      Key: encode(key),
      UpdateExpression: expression,
      ConditionExpression: when,
      ReturnValues: 'ALL_NEW',
      ...placeholders(`${expression} ${when ?? ''}`, { ...values, ...newValues }),
    });
    try {
      const { Attributes } = await client.send(command);
      return Attributes && (unmarshall(Attributes) as Item);
    } catch (error) {
      if (!(error instanceof ConditionalCheckFailedException)) throw error;
      const item = error.$metadata.attempts === 1 ? undefined : await this.get(key);
      return item && 'write_id' in item && item.write_id === write_id ? item : undefined;
    }
  }

  /** False if the condition failed, as for `put`. */
  async delete(key: Key, { when, values }: Condition = {}): Promise<boolean> {
    const input = {
      TableName: setting(this.table),
      Key: encode(key),
      ConditionExpression: when,
      ...placeholders(when, values),
    };
    return (await unless(CONDITION_FAILED, client.send(new DeleteItemCommand(input)))) !== undefined;
  }

  async query({ index, where, only, values, limit, descending, after }: Query): Promise<Slice<Item>> {
    const command = new QueryCommand({
      TableName: setting(this.table),
      IndexName: index,
      ConsistentRead: !index,
      KeyConditionExpression: where,
      ProjectionExpression: projection(only),
      ScanIndexForward: !descending,
      Limit: limit,
      ExclusiveStartKey: after && encode(after),
      ...placeholders([where, projection(only)].join(' '), values),
    });
    return this.#slice(await client.send(command));
  }

  /** All that a query finds. A page is read only when the one before it has been taken. */
  async *pages(query: Query): AsyncGenerator<Item[]> {
    let after: Key | undefined;
    do {
      const slice = await this.query({ ...query, after });
      yield slice.items;
      after = slice.last;
    } while (after);
  }

  async scan(limit: number, after?: Key): Promise<Slice<Item>> {
    const input = {
      TableName: setting(this.table),
      ConsistentRead: true,
      Limit: limit,
      ExclusiveStartKey: after && encode(after),
    };
    return this.#slice(await client.send(new ScanCommand(input)));
  }

  #slice({
    Items = [],
    LastEvaluatedKey: last,
  }: {
    Items?: Attributes[];
    LastEvaluatedKey?: Attributes;
  }): Slice<Item> {
    return { items: Items.map((item) => unmarshall(item) as Item), last: last && (unmarshall(last) as Key) };
  }
}

function projection(names?: readonly string[]): string | undefined {
  return names?.map((name) => `#${name}`).join(', ');
}

function clause(keyword: string, parts: string[]): string {
  return parts.length > 0 ? `${keyword} ${parts.join(', ')}` : '';
}

/** DynamoDB refuses a placeholder that is missing, one that is unused, and an empty map of them. */
function placeholders(
  expression = '',
  values: Values = {},
): { ExpressionAttributeNames?: Key; ExpressionAttributeValues?: Attributes } {
  const mapOf = <Value>(
    pattern: RegExp,
    valueOf: (name: string) => Value,
  ): Record<string, Value> | undefined => {
    const found = expression
      .match(pattern)
      ?.map((placeholder) => [placeholder, valueOf(placeholder.slice(1))] as const);
    return found ? Object.fromEntries(found) : undefined;
  };
  const used = mapOf(/:\w+/g, (name) => values[name]);
  return {
    ExpressionAttributeNames: mapOf(/#\w+/g, (name) => name),
    ExpressionAttributeValues: used && encode(used),
  };
}
