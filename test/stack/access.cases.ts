import { anonymousPrincipal } from '@cloud-copilot/iam-simulate';
import { Stack } from 'aws-cdk-lib';
import { AccountRootPrincipal, Role } from 'aws-cdk-lib/aws-iam';
import { beforeAll, describe, expect, it } from 'vitest';
import { ROUTES } from '../../contract/routes.js';
import type { JobManager } from '../../lib/job-manager.js';
import { JobManagerStack } from '../../lib/job-manager-stack.js';
import { ACCOUNT, isAllowed } from './simulate.js';
import { ENDPOINT_ID, flatten, synthesize, synthesizeStack } from './synthesize.js';

const API = `arn:aws:execute-api:eu-west-1:${ACCOUNT}:a1b2c3d4e5`;
const CALLER = `arn:aws:iam::${ACCOUNT}:role/caller`;

// Names that are also parts of paths, or the start of another name.
const SERVICES = ['billing', 'billing2', 'jobs', 'executions', 'callback'];
const JOBS = ['billing', 'jobs', 'executions', 'signing-secret', 'callback'];

/** Every route with every pair of names. The handler refuses any other form of execution id. */
const REQUESTS = Object.entries(ROUTES).flatMap(([route, { method, path, access }]) =>
  (path.includes('{service_name}') ? SERVICES : ['']).flatMap((service) =>
    (path.includes('{job_name}') ? JOBS : ['']).map((job) => ({
      route,
      access,
      service,
      line: `${method}${path}`
        .replace('{service_name}', service)
        .replace('{job_name}', job)
        .replace(/\{.+\}/, '20270104T090500000Z-3f9c2a7be410'),
    })),
  ),
);
type Request = (typeof REQUESTS)[number];

const SIGNED = REQUESTS.filter(({ access }) => access !== 'token');
const lines = (requests: Request[]): string[] => requests.map(({ line }) => line);

async function allowedOf(requests: Request[], caller: object, stage = `${API}/prod`): Promise<string[]> {
  const allowed: string[] = [];
  for (const { line } of requests) {
    const attempt = { principal: CALLER, action: 'execute-api:Invoke', resource: `${stage}/${line}` };
    if (await isAllowed({ ...attempt, ...caller })) allowed.push(line);
  }
  return allowed;
}

const GRANTS: Record<string, (jobs: JobManager, role: Role) => unknown> = {
  Admin: (jobs, role) => jobs.grantAdmin(role),
  Reader: (jobs, role) => jobs.grantRead(role),
  Billing: (jobs, role) => jobs.grantService('billing', role),
  Jobs: (jobs, role) => jobs.grantService('jobs', role),
  Both: (jobs, role) => [jobs.grantRead(role), jobs.grantService('billing', role)],
};

describe('access', { timeout: 90_000 }, () => {
  const policies: Record<string, object> = {};

  beforeAll(() => {
    const { template } = synthesizeStack((app) => {
      const env = { account: ACCOUNT, region: 'eu-west-1' };
      const { jobManager } = new JobManagerStack(app, { stage: 'prod', dashboard: false, ...env });
      const stack = new Stack(app, 'Teams', { env });
      for (const [id, grant] of Object.entries(GRANTS))
        grant(jobManager, new Role(stack, id, { assumedBy: new AccountRootPrincipal() }));
      return stack;
    });
    // The API's id is the one value that may come from the other stack.
    const deployed = JSON.parse(JSON.stringify(template.findResources('AWS::IAM::Policy')), (_, value) =>
      /RefJobManagerApi[0-9A-F]{16}$/.test(value?.['Fn::ImportValue']) ? 'a1b2c3d4e5' : value,
    );
    for (const [id, { Properties }] of Object.entries(deployed))
      policies[id.replace(/DefaultPolicy.*/, '')] = flatten(Properties.PolicyDocument);
  }, 90_000);

  describe('a role in another stack', () => {
    const reads = ({ access }: Request): boolean => access === 'read';
    const owns =
      (name: string) =>
      ({ service, route }: Request): boolean =>
        service === name || route === 'previewSchedule';

    it.each([
      ['Admin', 'every route', (): boolean => true],
      ['Reader', 'the routes that read', reads],
      ['Billing', 'its service and previews', owns('billing')],
      ['Jobs', 'its service and previews', owns('jobs')],
      [
        'Both',
        'what either grant allows',
        (request: Request): boolean => reads(request) || owns('billing')(request),
      ],
    ])('as %s may call %s, and nothing else', async (role, _, may) => {
      expect(await allowedOf(SIGNED, { identityPolicy: policies[role] })).toEqual(lines(SIGNED.filter(may)));
    });

    it.each([
      ['Admin', ['billing', 'billing2']],
      ['Billing', ['billing']],
      ['Reader', []],
    ])('as %s may PATCH the jobs of %j', async (role, services) => {
      const patchOf = (service: string): string => `PATCH/services/${service}/jobs/invoices`;
      const requests = ['billing', 'billing2'].map((service) => ({ line: patchOf(service) }) as Request);

      expect(await allowedOf(requests, { identityPolicy: policies[role] })).toEqual(services.map(patchOf));
    });

    it('as a reader gets no secret and can only search with POST, however the routes are marked', async () => {
      const risky = SIGNED.filter(({ route, line }) => route.includes('Secret') || !line.startsWith('GET'));

      expect(await allowedOf(risky, { identityPolicy: policies.Reader })).toEqual(
        lines(risky.filter(({ route }) => /^(search|preview)/.test(route))),
      );
    });

    it.each([`${API}/prod2`, `${API}0/prod`])('may call nothing on %s', async (stage) => {
      const billing = SIGNED.filter(({ service }) => service === 'billing');

      expect(await allowedOf(billing, { identityPolicy: policies.Admin }, stage)).toEqual([]);
    });

    it.each(['*', 'billing*', 'bill?ng', 'billing/jobs', '${aws:username}', ''])(
      'cannot be granted the service "%s"',
      (name) => {
        const { jobManager } = synthesize('dev').stack;

        expect(() => jobManager.grantService(name, new AccountRootPrincipal())).toThrow('not a service name');
      },
    );
  });

  describe("a private API's policy", () => {
    // The policy names no service, so the one whose name is in it stands for all.
    const requests = REQUESTS.filter(({ service }) => ['', 'callback'].includes(service));

    /** API Gateway expands `execute-api:/` to the API's own ARN when it stores the policy. */
    function through(endpoint: string | undefined): object {
      const [{ Policy }] = synthesize('givenEndpoint').all('AWS::ApiGateway::RestApi');
      return {
        resourcePolicy: JSON.parse(JSON.stringify(Policy).replaceAll('execute-api:/', `${API}/`)),
        context: endpoint ? { 'aws:SourceVpce': endpoint } : {},
      };
    }

    it.each([
      ['an unsigned request', anonymousPrincipal],
      ['a role with no grant', CALLER],
      ["another account's role that allows itself everything", 'arn:aws:iam::444455556666:role/caller'],
    ])('admits %s to the callback alone', async (who, principal) => {
      const identityPolicy = who.startsWith('another') ? policies.Admin : undefined;

      expect(await allowedOf(requests, { ...through(ENDPOINT_ID), principal, identityPolicy })).toEqual([
        expect.stringMatching(/^POST\/callback\//),
      ]);
    });

    it('leaves a grant as it is through the endpoint', async () => {
      expect(await allowedOf(requests, { ...through(ENDPOINT_ID), identityPolicy: policies.Reader })).toEqual(
        lines(requests.filter(({ access }) => access !== 'write')),
      );
    });

    it("lets an admin's PATCH through the endpoint", async () => {
      const patches = requests.filter(({ route }) => route === 'patchJob');

      expect(await allowedOf(patches, { ...through(ENDPOINT_ID), identityPolicy: policies.Admin })).toContain(
        'PATCH/services/callback/jobs/billing',
      );
    });

    it.each(['vpce-0fedcba9876543210', undefined])('refuses even an admin through %s', async (endpoint) => {
      expect(await allowedOf(requests, { ...through(endpoint), identityPolicy: policies.Admin })).toEqual([]);
    });
  });
});
