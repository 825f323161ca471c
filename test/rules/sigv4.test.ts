// Only signs. Nothing is sent to these hosts.

import { expect, onTestFinished, test, vi } from 'vitest';
import { signatureV4 } from '../../lambdas/delivery/targets/http/sigv4.js';

test.each([
  ['abc.execute-api.eu-west-1.amazonaws.com', 'execute-api', 'eu-west-1'],
  ['vpce-1-a.execute-api.us-gov-west-1.vpce.amazonaws.com', 'execute-api', 'us-gov-west-1'],
  ['abc.lambda-url.ap-southeast-2.on.aws', 'lambda', 'ap-southeast-2'],
  ['billing-1.7d67968.vpc-lattice-svcs.us-west-2.on.aws', 'vpc-lattice-svcs', 'us-west-2'],
  ['api.eu-west-1.example.com', 'execute-api', 'eu-north-1'],
])('a request to %s for %s is signed for %s', async (host, service, region) => {
  vi.stubEnv('STATE_MACHINE_ARN', 'arn:aws:states:eu-north-1:111122223333:stateMachine:jobs');
  onTestFinished(() => void vi.unstubAllEnvs());
  const request = { url: `https://${host}/`, method: 'GET', body: '' };
  const credentials = { accessKeyId: 'a', secretAccessKey: 'b', sessionToken: 'c' };
  const { authorization } = await signatureV4(request, service, credentials);
  expect(authorization).toContain(`/${region}/${service}/aws4_request`);
});
