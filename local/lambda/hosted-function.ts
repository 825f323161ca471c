import { AwsError, FunctionError } from '../aws/service.js';
import { Queue } from './queue.js';
import { Sandbox, type SandboxOptions } from './sandbox.js';

const MAX_PAYLOAD_BYTES = 6 * 1024 * 1024;

function stopped(): AwsError {
  return new AwsError('ServiceException', 'Local mode is stopping.', 500);
}

export interface HostedFunctionOptions extends SandboxOptions {
  /** How many invocations run at a time. */
  places: number;
  /** How long they may keep others queueing without a call to AWS. */
  patienceMs: number;
}

/** One Lambda function. It starts a sandbox when it needs one, and so again after a crash. */
export class HostedFunction {
  readonly #options: HostedFunctionOptions;
  readonly #queue: Queue;
  /** Beside the current one, any that had a timeout and is finishing its other invocations. */
  readonly #sandboxes = new Set<Sandbox>();
  #current: Sandbox | undefined;
  #closed = false;

  constructor(options: HostedFunctionOptions) {
    this.#options = options;
    this.#queue = new Queue(options.places, options.patienceMs);
  }

  /** Rejects with a `FunctionError` if the function fails, and with an `AwsError` if Lambda would refuse. */
  async invoke(payload: unknown): Promise<unknown> {
    const event = JSON.stringify(payload ?? {});
    if (Buffer.byteLength(event) > MAX_PAYLOAD_BYTES) {
      throw new AwsError(
        'RequestTooLargeException',
        `Request must be smaller than ${MAX_PAYLOAD_BYTES} bytes`,
        413,
      );
    }
    const result = await this.#queue.run(() => this.#sandbox().invoke(event));
    if (Buffer.byteLength(result) > MAX_PAYLOAD_BYTES) {
      throw new FunctionError('Function.ResponseSizeTooLarge', `Response is over ${MAX_PAYLOAD_BYTES} bytes`);
    }
    return JSON.parse(result);
  }

  noteCall(): void {
    this.#queue.noteProgress();
  }

  async warm(): Promise<void> {
    if (!this.#closed) await this.#sandbox().loaded;
  }

  async close(): Promise<void> {
    this.#closed = true;
    await Promise.all([...this.#sandboxes].map((sandbox) => sandbox.stop(stopped())));
  }

  #sandbox(): Sandbox {
    if (this.#closed) throw stopped();
    if (this.#current?.usable) return this.#current;
    const sandbox = new Sandbox(this.#options);
    this.#sandboxes.add(sandbox);
    void sandbox.exited.then(() => this.#sandboxes.delete(sandbox));
    return (this.#current = sandbox);
  }
}
