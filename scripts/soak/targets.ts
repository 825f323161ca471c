// Where the jobs aim: a URL, function, task, queue or bus for each kind, all leading to the same workers.

import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { connect, type AddressInfo, type Socket } from 'node:net';
import { text } from 'node:stream/consumers';
import { jobPath } from '../../contract/names.js';
import { rolePath } from '../../contract/roles.js';
import type { Webhook } from '../../contract/webhook.js';
import { ACCOUNT, arn } from '../../local/aws/service.js';
import { STACK } from '../../local/names.js';
import { CLUSTER, definitionArn } from '../target-stand-ins/ecs.js';
import type { TargetStandIns } from '../target-stand-ins/index.js';
import { isSync, type Settings, type SoakJob } from './plan.js';
import type { Timeline } from './timeline.js';
import { arrivalOf, type Workers } from './workers.js';

const QUEUE = 'soak';

export class Targets {
  /** What was posted to the alert URLs, in order. */
  readonly alerts: string[] = [];
  readonly #servers: Server[] = [];
  readonly #sockets: Socket[] = [];
  readonly #sharedUrl: Promise<string>;
  readonly #functions: Record<'lambda' | 'lambda sync', string>;

  constructor(
    private readonly standIns: TargetStandIns,
    private readonly workers: Workers,
    private readonly timeline: Timeline,
  ) {
    this.#sharedUrl = this.#listen().then(({ url }) => url);
    this.#functions = {
      lambda: standIns.lambda.add((event) => workers.takeWebhook(event as Webhook)),
      'lambda sync': standIns.lambda.add(async (event) => {
        const report = await workers.answer(arrivalOf(event as Webhook));
        if (report?.status !== 'success') throw new Error('The function has failed.');
        return report;
      }),
    };
    standIns.ecs.onTask = (task) => workers.takeTask(task);
  }

  /** The whole of the job's settings. */
  async settingsOf(job: SoakJob): Promise<Settings> {
    const url = job.hasAlertUrl ? `${await this.#sharedUrl}/alerts` : undefined;
    const alert = { ...job.settings.alert, url };
    return { ...job.settings, ...(await this.#aim(job)), async: !isSync(job.kind), alert };
  }

  /** Hands the workers what has been sent to the queue and the bus. */
  deliverMessages(): void {
    this.standIns.sqs.queue(QUEUE).messages = [];
    for (const { MessageBody, Entries } of this.standIns.messages.splice(0)) {
      const body = MessageBody ?? (Entries?.[0] as { Detail: string }).Detail;
      this.workers.takeWebhook(JSON.parse(body) as Webhook);
    }
  }

  close(): void {
    for (const socket of this.#sockets) socket.destroy();
    for (const server of this.#servers) server.close().closeAllConnections();
  }

  async #aim(job: SoakJob): Promise<Partial<Settings>> {
    const { kind, service_name } = job;
    const role_arn = `arn:aws:iam::${ACCOUNT}:role${rolePath({ instance: STACK, service_name })}target`;
    switch (kind) {
      case 'http':
      case 'http sync':
        return { invocation_target: `${await this.#urlFor(job)}/webhook` };
      case 'plain url':
        return { invocation_target: `${await this.#urlFor(job)}/plain/${jobPath(job)}`, body: 'payload' };
      case 'lambda':
      case 'lambda sync':
        return { invocation_target: this.#functions[kind], role_arn };
      case 'ecs':
        return {
          invocation_target: definitionArn('report'),
          role_arn,
          ecs: { cluster: CLUSTER, subnets: ['subnet-1'] },
        };
      case 'sqs':
        return { invocation_target: arn('sqs', QUEUE), role_arn };
      case 'eventbridge':
        return { invocation_target: arn('events', 'event-bus/soak'), role_arn };
    }
  }

  /** A service that is to refuse connections has a port of its own. */
  async #urlFor({ breakdown }: SoakJob): Promise<string> {
    if (breakdown?.trouble !== 'refuse') return this.#sharedUrl;
    const { url, port, server } = await this.#listen();
    this.timeline.at(breakdown.at, async () => {
      // While a connection holds the port, it is not given to another program, which would get the webhooks.
      const holder = connect(port, '127.0.0.1').on('error', () => undefined);
      this.#sockets.push(holder);
      await once(server, 'connection');
      // Half a request keeps the connection from being closed as idle.
      await new Promise((written) => holder.write('POST /', written));
      server.close();
    });
    return url;
  }

  async #listen(): Promise<{ url: string; port: number; server: Server }> {
    const server = createServer({ keepAliveTimeout: 0 }, (incoming, response) => {
      this.timeline.at(this.timeline.now, () => this.#take(incoming, response));
    });
    this.#servers.push(server);
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const { port } = server.address() as AddressInfo;
    return { url: `http://127.0.0.1:${port}`, port, server };
  }

  async #take(incoming: IncomingMessage, response: ServerResponse): Promise<void> {
    // A kill may cut a request short.
    const body = await text(incoming).catch(() => undefined);
    if (body === undefined) return;
    const [, route, service_name = '', job_name = ''] = (incoming.url ?? '').split('/');
    if (route === 'alerts') {
      this.alerts.push((JSON.parse(body) as { text: string }).text);
      response.end();
      return;
    }
    const webhook = route === 'webhook' ? (JSON.parse(body) as Webhook) : undefined;
    if (webhook && webhook.async !== false) {
      this.workers.takeWebhook(webhook);
      response.writeHead(202).end();
      return;
    }
    const [, execution_id = '', attempt] = /^(.*)-(\d+)$/.exec(String(incoming.headers['webhook-id'])) ?? [];
    const plain = { service_name, job_name, execution_id, attempt: Number(attempt), payload: body };
    const report = await this.workers.answer(webhook ? arrivalOf(webhook) : plain);
    if (report) response.end(JSON.stringify(report));
    else response.destroy();
  }
}
