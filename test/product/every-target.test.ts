// The suite that every kind of target passes. A broker needs a real server, so test/amqp has its turn.

import { once } from 'node:events';
import { createServer } from 'node:net';
import { describe } from 'vitest';
import { arn } from '../../local/aws/service.js';
import { CLUSTER, definitionArn } from '../../scripts/target-stand-ins/ecs.js';
import { useProduct } from '../support/product.js';
import { deferred, targetSuite, workOn } from '../support/target-suite.js';

const product = useProduct({ standIns: true });

/** A port that was ours a moment ago. */
async function nowhere() {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const invocation_target = `http://127.0.0.1:${server.address().port}/`;
  await once(server.close(), 'close');
  return { settings: { invocation_target }, error: 'nothing listens' };
}

function url(settings, take) {
  return async () => {
    const taken = [];
    const answer = (response, request) => taken.push(...take(response, request));
    return { settings, answer, broken: await nowhere(), taken: () => taken };
  };
}

function queue(address, error, bodyOf) {
  let count = 0;
  return () => {
    const name = `${address}-${100 + count++}`;
    const own = () =>
      product.aws.messages.filter((sent) => JSON.stringify(sent).includes(name.split(/[:/]/).at(-1)));
    return {
      settings: { invocation_target: name, role_arn: true },
      broken: { settings: { invocation_target: `${address}-missing` }, error },
      taken: () => own().flatMap((sent) => workOn(JSON.parse(bodyOf(sent)))),
    };
  };
}

function lambda(settings, handle) {
  return () => {
    const taken = [];
    const invocation_target = product.aws.lambda.add((event) => handle(event, taken));
    const broken = {
      settings: { invocation_target: `${invocation_target}-gone` },
      error: 'Function not found',
    };
    return { settings: { invocation_target, role_arn: true, ...settings }, broken, taken: () => taken };
  };
}

const KINDS = {
  'a service': {
    type: 'http',
    testStatus: 202,
    open: url({}, (response, { body }) => {
      response.writeHead(202).end();
      return workOn(body);
    }),
  },

  'a synchronous service': {
    type: 'http',
    waits: true,
    testStatus: 200,
    isSentAgain: true,
    open: (() => {
      // It answers each delivery of an attempt alike, as the worker helper does.
      const ends = new Map();
      return url({ async: false }, (response, { body, headers }) => {
        if (body.test) response.end();
        const id = `${body.service_name}/${headers['webhook-id']}`;
        const { promise, resolve } = ends.get(id) ?? ends.set(id, deferred()).get(id);
        void promise.then((succeeds) => response.end(JSON.stringify({ status: succeeds ? 'ok' : 'fail' })));
        return body.test ? [] : [{ id, payload: body.payload, end: resolve }];
      });
    })(),
  },

  'a plain URL': {
    type: 'http',
    waits: true,
    open: url({ async: false, body: 'payload', method: 'PUT' }, (response, { raw }) => [
      { id: Symbol(), payload: raw, end: (succeeds) => response.writeHead(succeeds ? 200 : 500).end() },
    ]),
  },

  'a queue': {
    type: 'sqs',
    open: queue(arn('sqs', 'queue'), 'QueueDoesNotExist', ({ MessageBody }) => MessageBody),
  },

  'a bus': {
    type: 'eventbridge',
    open: queue(arn('events', 'event-bus/bus'), 'AccessDenied', ({ Entries }) => Entries[0].Detail),
  },

  'a function that is waited for': {
    type: 'lambda',
    waits: true,
    open: lambda({ async: false, body: 'payload' }, (event, taken) => {
      const { promise, resolve, reject } = deferred();
      const end = (succeeds) => (succeeds ? resolve() : reject(new Error('It broke')));
      taken.push({ id: Symbol(), payload: JSON.stringify(event), end });
      return promise;
    }),
  },

  'a function that calls back': {
    type: 'lambda',
    open: lambda({}, (event, taken) => taken.push(...workOn(event))),
  },

  'a task': {
    type: 'ecs',
    open() {
      const { tasks } = product.aws.ecs;
      const earlier = tasks.length;
      const ecs = { cluster: CLUSTER, subnets: ['subnet-1'] };
      const asWork = (task) => ({
        id: task.taskArn,
        payload: task.variables.JOB_PAYLOAD,
        async end(succeeds) {
          task.exit(succeeds ? 0 : 1);
          await product.pass(60, 60);
        },
        isStopped: () => task.view.stopCode === 'UserInitiated',
      });
      return {
        settings: { invocation_target: definitionArn('report'), role_arn: true, ecs },
        broken: { settings: { ecs: { ...ecs, cluster: 'gone' } }, error: 'Check ecs.cluster' },
        taken: () => tasks.slice(earlier).map(asWork),
      };
    },
  },
};

describe.each(Object.entries(KINDS))('%s', (_name, kind) => targetSuite(product, kind));
