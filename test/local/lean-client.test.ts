import { once } from 'node:events';
import { createServer } from 'node:http';
import { DynamoDBClient, ListTablesCommand } from '@aws-sdk/client-dynamodb';
import { expect, onTestFinished, test, vi } from 'vitest';
import { CLIENT_OPTIONS, lean } from '../../lambdas/aws/client.js';

test('a lean client signs each call with the credentials and the date of the moment', async () => {
  const seen = [];
  const server = createServer(({ headers }, response) => {
    seen.push(headers);
    response.sendDate = false;
    response.end('{}');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  vi.useFakeTimers({ toFake: ['Date'], now: Date.parse('2027-01-04T23:30:00Z') });
  onTestFinished(() => {
    vi.useRealTimers();
    server.close().closeAllConnections();
  });

  let accessKeyId = 'first';
  const client = lean(
    new DynamoDBClient({
      ...CLIENT_OPTIONS,
      region: 'eu-west-1',
      endpoint: `http://127.0.0.1:${server.address().port}`,
      credentials: async () => ({
        accessKeyId,
        secretAccessKey: 'test',
        expiration: new Date(Date.now() + 900_000),
      }),
    }),
  );
  await client.send(new ListTablesCommand({}));
  accessKeyId = 'second';
  vi.setSystemTime(Date.now() + 3_600_000);
  await client.send(new ListTablesCommand({}));

  expect(seen.map(({ authorization }) => /Credential=([^,]+)/.exec(authorization)[1])).toEqual([
    'first/20270104/eu-west-1/dynamodb/aws4_request',
    'second/20270105/eu-west-1/dynamodb/aws4_request',
  ]);
  expect(seen[0]).not.toHaveProperty('x-amz-user-agent');
});
