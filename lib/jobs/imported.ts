import { Stack, Token } from 'aws-cdk-lib';
import type { IConnectable, ISecurityGroup, IVpc, SubnetSelection } from 'aws-cdk-lib/aws-ec2';
import { Construct, type IConstruct } from 'constructs';
import { ApiAddress } from '../api/address.js';
import { checkProps } from '../check-props.js';
import { DEFAULT_API_STAGE_NAME, nameOfStage } from '../names.js';

/** Where a Lambda must be to reach a private API. */
export interface CallerNetwork {
  /** One from which the API's endpoint is in reach. */
  readonly vpc: IVpc;

  /**
   * They need a way to S3, through NAT or a gateway endpoint, because that is where CloudFormation is answered.
   *
   * @default - the VPC's private subnets
   */
  readonly subnets?: SubnetSelection;

  /**
   * A group that the API's endpoint admits.
   *
   * @default - a new one, which is enough if the endpoint admits the subnets' addresses
   */
  readonly securityGroup?: ISecurityGroup;

  /**
   * The API's endpoint, whose security groups then get a rule for the Lambda.
   *
   * @default - they are left as they are
   */
  readonly endpointToOpen?: IConnectable;
}

/** What a `Job` needs of a Job Manager, whether it is in this app or not. */
export interface IJobManager extends IConstruct {
  /** A `JobTarget` needs it, for the path and the trust policy of its role. */
  readonly name?: string;
  readonly apiAddress: ApiAddress;
  readonly callerNetwork?: CallerNetwork;
}

export interface JobManagerAttributes {
  /** The stack's `RestApiId` output. The API must be in the same account. */
  readonly restApiId: string;

  /** The stage's name, or the `apiStageName` that the construct was given. */
  readonly apiStageName: string;

  /**
   * The stack's `Name` output. Only a `JobTarget` needs it.
   *
   * @default - `job-manager-<apiStageName>`, as a stage is named, or none if `apiStageName` is `api` or a token
   */
  readonly name?: string;

  /** @default - the region of the importing stack */
  readonly region?: string;

  /**
   * For a private API: the id of its `execute-api` endpoint, and where to call it from.
   *
   * @default - the API is regional
   */
  readonly network?: CallerNetwork & { readonly apiEndpointId: string };
}

export class ImportedJobManager extends Construct implements IJobManager {
  readonly name?: string;
  readonly apiAddress: ApiAddress;
  readonly callerNetwork?: CallerNetwork;

  constructor(
    scope: Construct,
    id: string,
    { restApiId, apiStageName, name, region, network }: JobManagerAttributes,
  ) {
    super(scope, id);
    checkProps(this.node.path, { name });
    // A construct in someone's own app has the default stage, and a name that cannot be guessed.
    const isStage = apiStageName !== DEFAULT_API_STAGE_NAME && !Token.isUnresolved(apiStageName);
    this.name = name ?? (isStage ? nameOfStage(apiStageName) : undefined);
    this.callerNetwork = network;
    this.apiAddress = new ApiAddress(Stack.of(this), {
      restApiId,
      stageName: apiStageName,
      region,
      endpointId: network?.apiEndpointId,
    });
  }
}
