import { EventEmitter, once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ExecutionKey } from '../../contract/names.js';
import type { Webhook } from '../../contract/webhook.js';
import type { Host } from './host.js';
import { verdictOn, type Kind } from './plan.js';

export const WORK_MS = 200;

/** The beginning of one attempt's work. */
export interface Start extends ExecutionKey {
  attempt: number;
  /** As `runOf` gives it. */
  run: string;
}

/** The service behind every job that aims at a URL. It works once for each attempt, and emits `webhook` when it begins. */
export class Service extends EventEmitter {
  /** By `webhook-id`, under the job's names. */
  readonly webhooks = new Map<string, Start>();
  readonly working = new Set<Promise<void>>();
  redelivered = 0;
  /** How often an exclusive job's webhook came while another of its runs was at work. */
  overlaps = 0;
  readonly #busy = new Set<string>();
  readonly #server = createServer((incoming, response) => {
    // A kill may cut a webhook short.
    this.#take(incoming, response).catch(() => response.destroy());
  });

  constructor(private readonly host: Host) {
    super();
  }

  async listen(): Promise<string> {
    await once(this.#server.listen(0, '127.0.0.1'), 'listening');
    return `http://127.0.0.1:${(this.#server.address() as AddressInfo).port}/`;
  }

  close(): void {
    this.#server.closeAllConnections();
    this.#server.close();
  }

  /** The soak's clock does not jump until the work is done. */
  track(work: Promise<void>): void {
    const tracked = work.finally(() => this.working.delete(tracked));
    this.working.add(tracked);
  }

  async #take(incoming: IncomingMessage, response: ServerResponse): Promise<void> {
    const webhook = (await json(incoming)) as Webhook;
    const { service_name, job_name, attempt } = webhook;
    const report = { status: verdictOn(job_name as Kind, attempt), state: runOf(webhook) };
    if (job_name === 'sync') response.end(JSON.stringify(report));
    else response.writeHead(202).end();

    const id = `${service_name}/${job_name}/${String(incoming.headers['webhook-id'])}`;
    if (this.webhooks.has(id)) {
      this.redelivered += 1;
      return;
    }
    this.webhooks.set(id, { ...webhook, run: report.state });
    this.emit('webhook');
    if (job_name === 'sync') return;
    this.track(this.#work(webhook, report));
  }

  async #work({ service_name, job_name, callback_url }: Webhook, report: object): Promise<void> {
    if (job_name === 'exclusive') {
      if (this.#busy.has(service_name)) this.overlaps += 1;
      this.#busy.add(service_name);
      await sleep(WORK_MS);
      this.#busy.delete(service_name);
    }
    if (job_name === 'heartbeat') await this.host.request('POST', callback_url, { status: 'processing' });
    await this.host.request('POST', callback_url, report);
  }
}

/** Which of the runs owed a webhook is for. It goes back as the run's state, which a chained run is handed. */
export function runOf({ trigger, scheduled_time, payload, upstream }: Webhook): string {
  return trigger === 'schedule' ? scheduled_time : (upstream?.state ?? payload);
}
