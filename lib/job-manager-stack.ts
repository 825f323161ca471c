import { Annotations, Stack } from 'aws-cdk-lib';
import { Certificate } from 'aws-cdk-lib/aws-certificatemanager';
import { InterfaceVpcEndpoint, Peer, Vpc } from 'aws-cdk-lib/aws-ec2';
import { EventBus } from 'aws-cdk-lib/aws-events';
import { HostedZone } from 'aws-cdk-lib/aws-route53';
import { Queue } from 'aws-cdk-lib/aws-sqs';
import type { Construct } from 'constructs';
import type { DomainProps } from './api/domain.js';
import { JobManager } from './job-manager.js';
import { nameOfStage } from './names.js';
import type { NetworkProps } from './network.js';
import type { DomainSettings, StageSettings, VpcSettings } from './stage-settings.js';

/** One stage of Job Manager, as cdk.json describes it. */
export class JobManagerStack extends Stack {
  readonly jobManager: JobManager;

  constructor(scope: Construct, { stage, account, region, vpc, ...settings }: StageSettings) {
    super(scope, `JobManager-${stage}`, {
      description: `Job Manager (${stage}): cron as a service`,
      env: { account, region },
      tags: { application: 'job-manager', stage },
    });

    this.jobManager = new JobManager(this, 'JobManager', {
      ...settings,
      name: nameOfStage(stage),
      apiStageName: stage,
      eventBus: settings.eventBus ? EventBus.fromEventBusArn(this, 'EventBus', settings.eventBus) : undefined,
      domain: settings.domain && this.importDomain(settings.domain),
      network: vpc && this.importNetwork(vpc),
      targetQueues: settings.targetQueues?.map((arn, index) =>
        Queue.fromQueueArn(this, `Queue${index}`, arn),
      ),
      targetBuses: settings.targetBuses?.map((arn, index) =>
        EventBus.fromEventBusArn(this, `Bus${index}`, arn),
      ),
    });

    if (stage === 'prod' && !vpc) {
      Annotations.of(this).addWarningV2(
        'job-manager:publicApi',
        'prod has no "vpc" setting, so its API can be reached from the internet (admin routes still need IAM) ' +
          'and its webhooks cannot reach private addresses. See docs/private-api.md.',
      );
    }
  }

  private importDomain({ name, certificateArn, hostedZone, inUse }: DomainSettings): DomainProps {
    return {
      name,
      inUse,
      certificate: Certificate.fromCertificateArn(this, 'Certificate', certificateArn),
      hostedZone:
        hostedZone &&
        HostedZone.fromHostedZoneAttributes(this, 'Zone', {
          hostedZoneId: hostedZone.id,
          zoneName: hostedZone.name,
        }),
    };
  }

  private importNetwork({ id, subnets, apiEndpointId, allowedCidrs }: VpcSettings): NetworkProps {
    Annotations.of(this).acknowledgeWarning(
      '@aws-cdk/aws-ec2:noSubnetRouteTableId',
      'The stack adds no routes.',
    );
    return {
      vpc: Vpc.fromVpcAttributes(this, 'Vpc', {
        vpcId: id,
        availabilityZones: subnets.map((subnet) => subnet.availabilityZone),
        privateSubnetIds: subnets.map((subnet) => subnet.id),
      }),
      allowedPeers: allowedCidrs?.map((cidr) => Peer.ipv4(cidr)),
      apiEndpoint: apiEndpointId
        ? InterfaceVpcEndpoint.fromInterfaceVpcEndpointAttributes(this, 'ApiEndpoint', {
            vpcEndpointId: apiEndpointId,
            port: 443,
          })
        : undefined,
    };
  }
}
