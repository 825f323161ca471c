import { DynamoDBClient, paginateScan } from '@aws-sdk/client-dynamodb';
import { unmarshall } from '@aws-sdk/util-dynamodb';
import { SECOND } from '../../contract/time.js';
import { tableName } from '../../local/names.js';
import type { Host } from './host.js';

interface Item {
  pk: string;
  sk: string;
  expires_at?: number;
}

/** The executions table, together with the executions that have expired from it, each as it was last read. */
export class Ledger {
  /** The executions that left the table although they had not expired. */
  readonly vanished: string[] = [];
  readonly expired: Item[] = [];
  #present = new Map<string, Item>();

  constructor(private readonly host: Host) {}

  /** Must be called several times within `HISTORY`, so that each execution is read in its final state. */
  async read(): Promise<void> {
    const client = new DynamoDBClient(await this.host.sdkConfig());
    const present = new Map<string, Item>();
    for await (const { Items = [] } of paginateScan({ client }, { TableName: tableName('executions') }))
      for (const item of Items.map((each) => unmarshall(each) as Item))
        present.set(`${item.pk} ${item.sk}`, item);
    client.destroy();

    for (const [key, item] of this.#present) {
      // The items that are kept beside the executions have a `#` in their partition key.
      if (present.has(key) || item.pk.includes('#')) continue;
      if ((item.expires_at ?? Infinity) * SECOND <= this.host.now()) this.expired.push(item);
      else this.vanished.push(key);
    }
    this.#present = present;
  }

  items(): object[] {
    return [...this.expired, ...this.#present.values()];
  }
}
