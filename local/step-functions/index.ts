// Step Functions, for one Standard state machine that calls Lambdas.

import { AwsError, type StandIn } from '../aws/service.js';
import type { Clock } from '../clock.js';
import { createApi, type Api } from './api.js';
import { isAction, parseRequest, type Action, type Request } from './requests.js';
import { openRevisions, type DefinitionTexts } from './revisions.js';
import { Runner, shuttingDown } from './runner.js';
import type { StatusChangeEvent } from './status-change.js';
import { Store } from './store.js';

export interface StepFunctionsOptions extends DefinitionTexts {
  /** A LevelDB folder of its own. */
  directory: string;
  clock: Clock;
  /** The name of the state machine. */
  name: string;
  /** Rejects with a `FunctionError` if the function throws or times out, or with an `AwsError` of the Lambda service. */
  invoke(functionArn: string, payload: unknown): Promise<unknown>;
  /** Gets the EventBridge event for every status, RUNNING included. */
  onStatusChange(event: StatusChangeEvent): void;
}

interface StepFunctions extends StandIn {
  /** Continues the saved executions. API calls know them before that. */
  resume(): void;
  /** Resolves once every execution has ended, or rests on a token or on a time that has not come. */
  idle(): Promise<void>;
}

export async function openStepFunctions(options: StepFunctionsOptions): Promise<StepFunctions> {
  const { directory, clock, name, definition } = options;
  const store = await Store.open(directory);
  const revisions = await openRevisions(store, options).catch(async (error: unknown) => {
    await store.close();
    throw error;
  });
  const runner = new Runner(revisions, store, options);
  await runner.restore();
  const api = createApi(
    {
      name,
      definition,
      definitionDigest: revisions.currentDigest,
      createdAt: await store.creationDate(clock.now()),
    },
    store,
    runner,
    clock,
  );
  let closed = false;

  return {
    async call(action, input) {
      if (closed) throw shuttingDown();
      if (!isAction(action))
        throw new AwsError('UnknownOperationException', `Local mode does not offer ${action}.`);
      return dispatch(api, action, parseRequest(action, input));
    },
    resume: () => runner.resume(),
    idle: () => runner.idle(),
    async close() {
      closed = true;
      await runner.close();
      await store.close();
    },
  };
}

function dispatch<Name extends Action>(
  api: Api,
  action: Name,
  request: Request<Name>,
): Promise<object> | object {
  return api[action](request);
}
