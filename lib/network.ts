import {
  type IPeer,
  InterfaceVpcEndpoint,
  InterfaceVpcEndpointAwsService,
  type IVpc,
  type IVpcEndpoint,
  Peer,
  SecurityGroup,
  type SubnetSelection,
} from 'aws-cdk-lib/aws-ec2';
import { Construct } from 'constructs';
import type { CallerNetwork } from './jobs/imported.js';

export interface NetworkProps {
  readonly vpc: IVpc;

  /**
   * Where the Lambdas and a new endpoint go. From there the jobs' targets and the AWS services that
   * docs/private-api.md lists must be in reach, through NAT or endpoints.
   *
   * @default - the VPC's private subnets
   */
  readonly subnets?: SubnetSelection;

  /**
   * The `execute-api` interface endpoint that callers come through.
   *
   * @default - a new one
   */
  readonly apiEndpoint?: IVpcEndpoint;

  /**
   * Who may connect to a new endpoint. A given one keeps its own security groups.
   *
   * @default - the VPC's address range
   */
  readonly allowedPeers?: IPeer[];
}

/** Job Manager's place in a VPC. */
export class Network extends Construct {
  readonly vpc: IVpc;
  readonly subnets?: SubnetSelection;
  /** The Lambdas' group. A service admits webhooks by admitting it. */
  readonly securityGroup: SecurityGroup;
  readonly apiEndpoint: IVpcEndpoint;
  /** For other stacks' Lambdas, which stay out of the group that services admit. */
  readonly forCallers: CallerNetwork;

  constructor(scope: Construct, id: string, { vpc, subnets, apiEndpoint, allowedPeers }: NetworkProps) {
    super(scope, id);
    this.vpc = vpc;
    this.subnets = subnets;
    this.securityGroup = new SecurityGroup(this, 'Functions', { vpc, description: 'Job Manager Lambdas' });
    this.apiEndpoint = apiEndpoint ?? this.createApiEndpoint(allowedPeers ?? [Peer.ipv4(vpc.vpcCidrBlock)]);
    const endpointToOpen = this.node.tryFindChild('ApiEndpoint') as InterfaceVpcEndpoint | undefined;
    this.forCallers = { vpc, subnets, endpointToOpen };
  }

  private createApiEndpoint(peers: IPeer[]): IVpcEndpoint {
    const endpoint = new InterfaceVpcEndpoint(this, 'ApiEndpoint', {
      vpc: this.vpc,
      subnets: this.subnets,
      service: InterfaceVpcEndpointAwsService.APIGATEWAY,
      // Private DNS would cut the whole VPC off from public APIs, and only one endpoint in a VPC can have it.
      privateDnsEnabled: false,
      open: false,
    });
    for (const peer of peers) endpoint.connections.allowDefaultPortFrom(peer);
    return endpoint;
  }
}
