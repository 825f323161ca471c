import type { IEventBus } from 'aws-cdk-lib/aws-events';
import type { RetentionDays } from 'aws-cdk-lib/aws-logs';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import type { DomainProps } from './api/domain.js';
import type { Throttle } from './api/throttle.js';
import type { MonitoringOptions } from './monitoring/monitoring.js';
import type { NetworkProps } from './network.js';

export interface JobManagerProps extends MonitoringOptions {
  /**
   * Names the state machine, the schedule group and the API. Unique in the account and region; at most 64
   * letters, digits, dashes and underscores.
   *
   * Keep it once deployed. A new name means a new state machine and an empty schedule group, which the sweep
   * refills as each job falls due. The jobs' roles must be made again, since their path holds the name.
   *
   * @default - derived from the stack's name and the construct's path
   */
  readonly name?: string;

  /**
   * The last part of the API's URL.
   *
   * @default 'api'
   */
  readonly apiStageName?: string;

  /**
   * Makes the API private and puts the Lambdas in a VPC.
   *
   * @default - a regional API, and Lambdas outside any VPC
   */
  readonly network?: NetworkProps;

  /**
   * A name for the API, which `apiUrl` and callback URLs then use. Not for a private API.
   *
   * @default - the API's `execute-api` name
   */
  readonly domain?: DomainProps;

  /**
   * Deploys the service that `jobctl smoke` needs, on a public function URL. Not for a private API.
   *
   * @default false
   */
  readonly demo?: boolean;

  /**
   * Protects the tables from deletion, and keeps them and the logs when the stack is deleted.
   *
   * @default true
   */
  readonly retainData?: boolean;

  /**
   * How many days an execution stays in the history.
   *
   * @default 90
   */
  readonly historyDays?: number;

  /**
   * How long logs are kept.
   *
   * @default RetentionDays.ONE_MONTH
   */
  readonly logRetentionDays?: RetentionDays;

  /**
   * Logs each API request. The account must have given API Gateway a CloudWatch role in this region. There is
   * one such role for all APIs, so this construct leaves it alone.
   *
   * @default false
   */
  readonly accessLogs?: boolean;

  /**
   * How many requests the API takes before it answers 429.
   *
   * @default - 50 a second on each admin route, and 500 callbacks
   */
  readonly throttle?: Throttle;

  /**
   * The hosts that webhooks and `alert.url` may go to: `api.example.com`, or `*.example.com` for all under it.
   *
   * @default - every host
   */
  readonly allowedHosts?: string[];

  /**
   * Private certificate authorities to trust for HTTPS and AMQPS, beside the public ones. Each is PEM text or the
   * path of a PEM file, and may hold several certificates. They are read at synth, so none may be a token.
   *
   * @default - only the public ones
   */
  readonly trustedCertificates?: string[];

  /**
   * Gets an event for each execution that ends.
   *
   * @default - no events
   */
  readonly eventBus?: IEventBus;

  /**
   * The queues that jobs may name as their target without a role.
   *
   * @default - none
   */
  readonly targetQueues?: IQueue[];

  /**
   * The event buses that jobs may name as their target without a role.
   *
   * @default - none
   */
  readonly targetBuses?: IEventBus[];
}
