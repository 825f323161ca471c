// Lambda: the bundles that the stack deploys, each in a thread of its own.

import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import {
  FUNCTION_NAMES,
  FUNCTIONS,
  type FunctionName,
  type Variable,
} from '../../lambdas/shapes/functions.js';
import { AwsError, type StandIn } from '../aws/service.js';
import type { Clock } from '../clock.js';
import { functionArn } from '../names.js';
import { environmentOf } from './environment.js';
import { HostedFunction } from './hosted-function.js';
import { RightOfWay } from './right-of-way.js';

export interface LambdaOptions {
  clock: Clock;
  awsUrl: string;
  variables: Record<Variable, string>;
  onLog: (name: FunctionName, line: string) => void;
}

export interface InvokeInput {
  FunctionName: string;
  Payload: unknown;
}

/** `call` takes `Invoke` alone, which is not on the AWS port. */
export interface Lambda extends StandIn {
  invoke(name: string, payload: unknown): Promise<unknown>;
  /** Loads the bundles one by one, which leaves a core for the first requests. */
  warm(): Promise<void>;
  /** Resolves once the runs that are on their way to a webhook have had the CPU for a moment. */
  giveWay(): Promise<void>;
  /** To be told of each call to AWS, which shows that the function is at work and not waiting for a service. */
  noteCall(caller: string): void;
  /** The invocations that are queued or running. */
  inFlight: ReadonlySet<Promise<unknown>>;
}

const BEFORE_WEBHOOK = ['begin', 'invoke'];
const AFTER_WEBHOOK = ['callback', 'finish'];

function host(name: FunctionName, { clock, awsUrl, variables, onLog }: LambdaOptions): HostedFunction {
  return new HostedFunction({
    bundleUrl: pathToFileURL(createRequire(import.meta.url).resolve(`#dist/handlers/${name}/index.mjs`)).href,
    functionArn: functionArn(name),
    clockOffset: clock.offset,
    env: environmentOf(name, variables, awsUrl),
    timeoutSeconds: FUNCTIONS[name].timeoutSeconds,
    // Two keep a thread busy, and with more the first webhooks of a burst only leave later. What follows a webhook
    // is in no hurry, and takes less CPU in batches.
    places: AFTER_WEBHOOK.includes(name) ? 16 : 2,
    // A service that is slow to answer must not hold up the webhooks of others.
    patienceMs: name === 'invoke' ? 25 : 500,
    onLog: (line) => onLog(name, line),
  });
}

export function openLambda(options: LambdaOptions): Lambda {
  const functions = new Map<string, HostedFunction>(
    FUNCTION_NAMES.map((name) => [name, host(name, options)]),
  );
  const starts = new RightOfWay(200);
  const inFlight = new Set<Promise<unknown>>();

  async function invoke(name: string, payload: unknown): Promise<unknown> {
    const hosted = functions.get(name);
    if (!hosted) throw new AwsError('ResourceNotFoundException', `Function not found: ${name}`, 404);
    const invocation = AFTER_WEBHOOK.includes(name)
      ? starts.giveWay().then(() => hosted.invoke(payload))
      : hosted.invoke(payload);
    if (BEFORE_WEBHOOK.includes(name)) starts.grant(invocation);
    inFlight.add(invocation);
    try {
      return await invocation;
    } finally {
      inFlight.delete(invocation);
    }
  }

  return {
    invoke,
    inFlight,
    giveWay: () => starts.giveWay(),
    noteCall: (caller) => functions.get(caller)?.noteCall(),
    call(_action, input) {
      const { FunctionName, Payload } = input as InvokeInput;
      return invoke(FunctionName, Payload);
    },
    async warm() {
      for (const hosted of functions.values()) await hosted.warm();
    },
    async close() {
      await Promise.all([...functions.values()].map((hosted) => hosted.close()));
    },
  };
}
