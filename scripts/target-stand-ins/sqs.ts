// SQS's standard and FIFO queues. Every queue exists, unless its name has `missing` in it.

import { createHash, randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { MINUTE, SECOND } from '../../contract/time.js';
import { AwsError } from '../../local/aws/service.js';

const MAX_VISIBILITY_SECONDS = 12 * 60 * 60;
const MAX_MESSAGE_BYTES = 1024 * 1024;
const DEDUPLICATION_MS = 5 * MINUTE;

interface Request {
  QueueUrl?: string;
  MessageBody?: string;
  MessageAttributes?: Record<string, object>;
  MessageGroupId?: string;
  MessageDeduplicationId?: string;
  MessageAttributeNames?: string[];
  MaxNumberOfMessages?: number;
  WaitTimeSeconds?: number;
  VisibilityTimeout?: number;
  ReceiptHandle?: string;
}

interface Message {
  id: string;
  body: string;
  attributes: Record<string, object>;
  /** Only in a FIFO queue. */
  group?: string;
  visibleAt: number;
  receivedAt: number;
  /** One for each time that it was received. Only the last can change or delete it. */
  handles: string[];
}

class Queue {
  /** Those not yet deleted, oldest first. */
  messages: Message[] = [];
  /** The action of each call, the refused ones included. */
  readonly calls: string[] = [];
  /** While this is set, every call is refused with it. */
  refusal?: AwsError;
  readonly issuedHandles = new Set<string>();
  readonly sentByDeduplicationId = new Map<string, { id: string; at: number }>();

  constructor(readonly isFifo: boolean) {}
}

export class Sqs {
  readonly #now: () => number;
  readonly #queues = new Map<string, Queue>();
  #closed = false;

  /** Visibility goes by `now`. A long poll waits in real time. */
  constructor(now: () => number) {
    this.#now = now;
  }

  queue(name: string): Queue {
    const queue = this.#queues.get(name) ?? new Queue(name.endsWith('.fifo'));
    this.#queues.set(name, queue);
    return queue;
  }

  async call(action: string, request: Request): Promise<object> {
    const name = required(request, 'QueueUrl').replace(/.*\//, '');
    if (name.includes('missing'))
      throw new AwsError('QueueDoesNotExist', 'The specified queue does not exist.');
    const queue = this.queue(name);
    queue.calls.push(action);
    if (queue.refusal) throw queue.refusal;
    if (action === 'SendMessage') return this.#send(queue, request);
    if (action === 'ReceiveMessage') return this.#receive(queue, request);
    if (action === 'ChangeMessageVisibility') return this.#changeVisibility(queue, request);
    if (action !== 'DeleteMessage') throw new AwsError('UnsupportedOperation', `${action} has no stand-in.`);
    // With an old handle the call succeeds, and deletes nothing.
    const held = heldBy(queue, request);
    queue.messages = queue.messages.filter((message) => message !== held);
    return {};
  }

  /** Ends the long polls. */
  close(): void {
    this.#closed = true;
  }

  #send(queue: Queue, request: Request): object {
    const [body, now] = [required(request, 'MessageBody'), this.#now()];
    if (Buffer.byteLength(body) > MAX_MESSAGE_BYTES)
      throw new AwsError('InvalidParameterValue', `Message must be shorter than ${MAX_MESSAGE_BYTES} bytes.`);
    const [id, MD5OfMessageBody] = [randomUUID(), md5(body)];
    const group = queue.isFifo ? required(request, 'MessageGroupId') : undefined;
    if (queue.isFifo) {
      const key = required(request, 'MessageDeduplicationId');
      const earlier = queue.sentByDeduplicationId.get(key);
      if (earlier && now < earlier.at + DEDUPLICATION_MS) return { MessageId: earlier.id, MD5OfMessageBody };
      queue.sentByDeduplicationId.set(key, { id, at: now });
    }
    const attributes = request.MessageAttributes ?? {};
    queue.messages.push({ id, body, attributes, group, visibleAt: now, receivedAt: now, handles: [] });
    return { MessageId: id, MD5OfMessageBody };
  }

  /** As in SQS, a poll goes on when its caller has hung up, and may take a message that nobody gets. */
  async #receive(queue: Queue, request: Request): Promise<object> {
    const { MaxNumberOfMessages = 1, WaitTimeSeconds = 0, VisibilityTimeout = 30 } = request;
    checkRange('MaxNumberOfMessages', MaxNumberOfMessages, 1, 10);
    checkRange('WaitTimeSeconds', WaitTimeSeconds, 0, 20);
    checkRange('VisibilityTimeout', VisibilityTimeout, 0, MAX_VISIBILITY_SECONDS);
    const endAt = performance.now() + WaitTimeSeconds * SECOND;
    while (this.#available(queue).length === 0) {
      if (this.#closed || performance.now() >= endAt) return {};
      await sleep(20);
      if (queue.refusal) throw queue.refusal;
    }

    const wanted = request.MessageAttributeNames ?? [];
    const isWanted = (name: string): boolean => ['All', '.*', name].some((each) => wanted.includes(each));
    const Messages = this.#available(queue)
      .slice(0, MaxNumberOfMessages)
      .map((message) => {
        const ReceiptHandle = randomUUID();
        queue.issuedHandles.add(ReceiptHandle);
        message.handles.push(ReceiptHandle);
        message.receivedAt = this.#now();
        message.visibleAt = message.receivedAt + VisibilityTimeout * SECOND;
        const attributes = Object.entries(message.attributes).filter(([name]) => isWanted(name));
        const MessageAttributes = attributes.length > 0 ? Object.fromEntries(attributes) : undefined;
        const { id: MessageId, body: Body } = message;
        return { MessageId, ReceiptHandle, Body, MD5OfBody: md5(Body), MessageAttributes };
      });
    return { Messages };
  }

  /** A FIFO queue gives out nothing of a group that has a message in flight. */
  #available({ messages }: Queue): Message[] {
    const now = this.#now();
    const busyGroups = new Set(messages.filter(({ visibleAt }) => visibleAt > now).map(({ group }) => group));
    return messages.filter(({ group, visibleAt }) => (group ? !busyGroups.has(group) : visibleAt <= now));
  }

  #changeVisibility(queue: Queue, request: Request): object {
    const seconds = required(request, 'VisibilityTimeout');
    checkRange('VisibilityTimeout', seconds, 0, MAX_VISIBILITY_SECONDS);
    const [message, now] = [heldBy(queue, request), this.#now()];
    if (!message || message.visibleAt <= now)
      throw new AwsError('MessageNotInflight', "The specified message isn't in flight.");
    if (now + seconds * SECOND > message.receivedAt + MAX_VISIBILITY_SECONDS * SECOND)
      throw new AwsError('InvalidParameterValue', 'The total VisibilityTimeout is beyond 43200 seconds.');
    message.visibleAt = now + seconds * SECOND;
    return {};
  }
}

function heldBy(queue: Queue, request: Request): Message | undefined {
  const handle = required(request, 'ReceiptHandle');
  if (!queue.issuedHandles.has(handle))
    throw new AwsError('ReceiptHandleIsInvalid', "The specified receipt handle isn't valid.");
  return queue.messages.find(({ handles }) => handles.at(-1) === handle);
}

function required<Name extends keyof Request>(request: Request, name: Name): NonNullable<Request[Name]> {
  const value = request[name];
  if (value !== undefined && value !== '') return value;
  throw new AwsError('MissingParameter', `The request must contain the parameter ${name}.`);
}

function checkRange(name: string, value: number, least: number, most: number): void {
  if (!Number.isInteger(value) || value < least || value > most)
    throw new AwsError('InvalidParameterValue', `${name} must be between ${least} and ${most}.`);
}

function md5(text: string): string {
  return createHash('md5').update(text).digest('hex');
}
