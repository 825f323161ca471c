import type { Construct } from 'constructs';
import * as z from 'zod';
import { KINDS } from '../contract/target.js';
import { commonSettings, domainName } from './check-props.js';

const resourceId = (prefix: string): z.ZodString =>
  z
    .string()
    .regex(
      new RegExp(`^${prefix}-([0-9a-f]{8}|[0-9a-f]{17})$`),
      `Expected an id such as ${prefix}-0123456789abcdef0`,
    );

const Subnet = z.strictObject({ id: resourceId('subnet'), availabilityZone: z.string().min(1) });

/** The VPC is spelled out because looking it up would need credentials at synth. */
const VpcSettings = z
  .strictObject({
    id: resourceId('vpc'),
    subnets: z
      .array(Subnet)
      .min(1)
      .refine(
        (subnets) => new Set(subnets.map((subnet) => subnet.availabilityZone)).size === subnets.length,
        'Expected one subnet per availability zone',
      ),
    apiEndpointId: resourceId('vpce').optional(),
    allowedCidrs: z.array(z.cidrv4()).min(1).optional(),
  })
  .refine(
    (vpc) => (vpc.apiEndpointId === undefined) !== (vpc.allowedCidrs === undefined),
    'Expected either apiEndpointId (an endpoint that exists) or allowedCidrs (who may reach a new one)',
  );

const DomainSettings = z.strictObject({
  name: domainName,
  certificateArn: z
    .string()
    .regex(
      /^arn:aws[a-z-]*:acm:[a-z\d-]+:\d{12}:certificate\/[\w-]+$/,
      'Expected the ARN of an ACM certificate',
    ),
  hostedZone: z
    .strictObject({
      id: z.string().regex(/^Z[A-Z\d]+$/, 'Expected an id such as Z0123456789ABCDEFGHIJ'),
      name: domainName,
    })
    .optional(),
  inUse: z.boolean().optional(),
});

const Settings = z.strictObject({
  account: z
    .string()
    .regex(/^\d{12}$/, 'Expected 12 digits')
    .optional(),
  region: z
    .string()
    .regex(/^[a-z]+(-[a-z]+)+-\d+$/, 'Expected a region such as eu-west-1')
    .optional(),
  ...commonSettings,
  targetQueues: z.array(z.string().regex(KINDS.sqs.address, 'Expected the ARN of an SQS queue')).optional(),
  targetBuses: z
    .array(z.string().regex(KINDS.eventbridge.address, 'Expected the ARN of an event bus'))
    .optional(),
  eventBus: z.string().regex(KINDS.eventbridge.address, 'Expected the ARN of an event bus').optional(),
  vpc: VpcSettings.optional(),
  domain: DomainSettings.optional(),
});

/** A stage's name goes into the names of the stack, the state machine and the API's stage. */
const StageName = z.string().regex(/^[a-z][a-z0-9-]{0,19}$/);

const Stages = z.record(StageName, Settings, {
  error: (issue) =>
    issue.code === 'invalid_key'
      ? 'Expected a name of up to 20 lower-case letters, digits and dashes'
      : undefined,
});

export type DomainSettings = z.infer<typeof DomainSettings>;
export type VpcSettings = z.infer<typeof VpcSettings>;
export type StageSettings = z.infer<typeof Settings> & { stage: string };

export class SettingsError extends Error {
  override readonly name = 'SettingsError';
}

/** Checks every stage in cdk.json, so that a slip in `prod` shows while deploying `dev`, and returns the chosen one. */
export function readStageSettings(scope: Construct): StageSettings {
  const stages = Stages.safeParse(scope.node.tryGetContext('stages'));
  if (!stages.success) {
    throw new SettingsError(`The "stages" in cdk.json are not valid:\n${z.prettifyError(stages.error)}`);
  }

  const stage = String(scope.node.tryGetContext('stage'));
  if (!Object.hasOwn(stages.data, stage)) {
    const known = Object.keys(stages.data).join('|');
    throw new SettingsError(
      `cdk.json has no stage ${JSON.stringify(stage)}. Choose one with -c stage=${known}.`,
    );
  }
  return { ...stages.data[stage], stage };
}
