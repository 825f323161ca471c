import { ArnFormat, Duration, Names, RemovalPolicy, Stack } from 'aws-cdk-lib';
import type { DomainName, RestApi } from 'aws-cdk-lib/aws-apigateway';
import type { Alarm, Dashboard, Metric, MetricOptions } from 'aws-cdk-lib/aws-cloudwatch';
import type { Table } from 'aws-cdk-lib/aws-dynamodb';
import type { Grant, IGrantable } from 'aws-cdk-lib/aws-iam';
import { RetentionDays } from 'aws-cdk-lib/aws-logs';
import { Topic } from 'aws-cdk-lib/aws-sns';
import { Queue, QueueEncryption } from 'aws-cdk-lib/aws-sqs';
import type { StateMachine } from 'aws-cdk-lib/aws-stepfunctions';
import { Construct } from 'constructs';
import { rolePath } from '../contract/roles.js';
import type { MetricName } from '../lambdas/shapes/metrics.js';
import { TABLES } from '../lambdas/shapes/tables.js';
import type { ApiAddress } from './api/address.js';
import { Api } from './api/api.js';
import { Grants } from './api/grants.js';
import { checkProps } from './check-props.js';
import { createCloseRule } from './close-rule.js';
import { Demo } from './demo.js';
import { createFunctions, type Functions } from './functions.js';
import type { JobManagerProps } from './job-manager-props.js';
import {
  type CallerNetwork,
  type IJobManager,
  ImportedJobManager,
  type JobManagerAttributes,
} from './jobs/imported.js';
import { type MetricOf, metricsOf } from './monitoring/metrics.js';
import { createMonitoring } from './monitoring/monitoring.js';
import { DEFAULT_API_STAGE_NAME } from './names.js';
import { Network } from './network.js';
import { createOutputs } from './outputs.js';
import { Schedules } from './schedules.js';
import { createStateMachine } from './state-machine.js';
import { createTable } from './table.js';
import { CERTIFICATES_FILE, createCertificatesLayer } from './trusted-certificates.js';

/** Cron as a service: an API that takes jobs, and all that it takes to run them and keep their history. */
export class JobManager extends Construct implements IJobManager {
  /** A Job Manager that is deployed already, for a `Job` to refer to. */
  static fromAttributes(scope: Construct, id: string, attributes: JobManagerAttributes): IJobManager {
    return new ImportedJobManager(scope, id, attributes);
  }

  /** The `name` prop, or the one that was derived. */
  readonly name: string;
  readonly jobsTable: Table;
  readonly executionsTable: Table;
  /** Holds the ticks that could not start an execution, and the status changes that could not close one. */
  readonly deadLetterQueue: Queue;
  /** Gets the jobs' alerts and the alarms. */
  readonly alertTopic: Topic;
  readonly alarms: Alarm[];
  readonly dashboard?: Dashboard;
  readonly schedules: Schedules;
  readonly functions: Functions;
  readonly stateMachine: StateMachine;
  readonly restApi: RestApi;
  readonly apiAddress: ApiAddress;
  readonly domainName?: DomainName;
  readonly network?: Network;
  readonly callerNetwork?: CallerNetwork;
  readonly demo?: Demo;
  /** Where callers reach the API, with no trailing slash. */
  readonly apiUrl: string;
  /** The state machine's page in the AWS console. */
  readonly consoleUrl: string;
  readonly #grants: Grants;
  readonly #metric: MetricOf;

  constructor(scope: Construct, id: string, props: JobManagerProps = {}) {
    super(scope, id);
    checkProps(this.node.path, props);
    const {
      name = Names.uniqueResourceName(this, {
        maxLength: 64,
        separator: '-',
        allowedSpecialCharacters: '-_',
      }),
      apiStageName = DEFAULT_API_STAGE_NAME,
      retainData = true,
      historyDays = 90,
      logRetentionDays = RetentionDays.ONE_MONTH,
      accessLogs = false,
      targetQueues = [],
      targetBuses = [],
    } = props;
    const stack = Stack.of(this);
    const removalPolicy = retainData ? RemovalPolicy.RETAIN : RemovalPolicy.DESTROY;
    const logs = { retention: logRetentionDays, removalPolicy };

    // The state machine refers to its Lambdas, so a Lambda that referred back to it would make a cycle.
    const statesArn = (resource: string, resourceName: string): string =>
      stack.formatArn({
        service: 'states',
        resource,
        resourceName,
        arnFormat: ArnFormat.COLON_RESOURCE_NAME,
      });
    const stateMachineArn = statesArn('stateMachine', name);

    // Changing these two ids, or the construct's own, replaces the tables with empty ones.
    this.jobsTable = createTable(this, 'Jobs', TABLES.jobs, removalPolicy);
    this.executionsTable = createTable(this, 'Executions', TABLES.executions, removalPolicy);

    this.deadLetterQueue = new Queue(this, 'DeadLetters', {
      retentionPeriod: Duration.days(14),
      encryption: QueueEncryption.SQS_MANAGED,
      enforceSSL: true,
    });
    this.alertTopic = new Topic(this, 'Alerts', { enforceSSL: true });
    this.schedules = new Schedules(this, 'Schedules', {
      groupName: name,
      stateMachineArn,
      deadLetterQueue: this.deadLetterQueue,
    });

    this.network = props.network && new Network(this, 'Network', props.network);
    const api = new Api(this, 'Api', {
      name,
      stageName: apiStageName,
      network: this.network,
      domain: props.domain,
      accessLogs: accessLogs ? logs : undefined,
      throttle: props.throttle,
      tracing: props.tracing,
    });

    if (props.demo) this.demo = new Demo(this, 'Demo', { apiAddress: api.address, apiUrl: api.url, logs });

    const demoHosts = this.demo ? [this.demo.host] : [];
    const queueArns = targetQueues.map((queue) => queue.queueArn);
    const busArns = targetBuses.map((bus) => bus.eventBusArn);
    const certificates = createCertificatesLayer(this, props.trustedCertificates);
    this.functions = createFunctions(this, {
      instance: name,
      certificates,
      logs,
      network: this.network,
      tracing: props.tracing,
      variables: {
        JOBS_TABLE: this.jobsTable.tableName,
        EXECUTIONS_TABLE: this.executionsTable.tableName,
        STATE_MACHINE_ARN: stateMachineArn,
        SCHEDULE_GROUP: this.schedules.groupName,
        SCHEDULER_ROLE_ARN: this.schedules.role.roleArn,
        DEAD_LETTER_QUEUE_ARN: this.deadLetterQueue.queueArn,
        API_URL: api.url,
        HISTORY_DAYS: String(historyDays),
        // Each user serves the console for themselves, with `jobctl console`.
        WEB_CONSOLE_URL: '',
        TARGET_ARNS: [...queueArns, ...busArns].join(),
        ALLOWED_HOSTS: props.allowedHosts?.concat(demoHosts).join() ?? '',
        TRUSTED_CERTIFICATES_FILE: certificates ? CERTIFICATES_FILE : '',
        ALERT_TOPIC_ARN: this.alertTopic.topicArn,
        EVENT_BUS_ARN: props.eventBus?.eventBusArn ?? '',
        JOB_METRICS: String(props.jobMetrics ?? false),
        ALLOW_LOOPBACK: 'false',
      },
      resources: {
        jobs: this.jobsTable,
        executions: this.executionsTable,
        schedules: this.schedules,
        stateMachineArn,
        anyExecutionArn: statesArn('execution', `${name}:*`),
        queueArns,
        busArns,
        anyTargetRoleArn: `arn:${stack.partition}:iam::*:role${rolePath({ instance: name, service_name: '*' })}*`,
        alertTopicArn: this.alertTopic.topicArn,
        eventBusArn: props.eventBus?.eventBusArn,
      },
    });
    for (const { encryptionMasterKey: key } of targetQueues) {
      for (const sender of [this.functions.invoke, this.functions.admin])
        key?.grant(sender, 'kms:Decrypt', 'kms:GenerateDataKey');
    }

    api.addRoutes(this.functions);
    // Each of these is given the URL. The routes wait for admin, and it for the demo, so those two cannot wait for them.
    this.functions.invoke.node.addDependency(api.urlWorks);
    for (const early of [this.functions.admin, this.demo]) early?.node.addDependency(api.urlResolves);
    this.stateMachine = createStateMachine(this, name, this.functions, props.tracing);
    this.schedules.addSweep(this.functions.sweep).node.addDependency(this.stateMachine);
    createCloseRule(this, this.stateMachine, this.functions.close, this.deadLetterQueue);

    this.#grants = new Grants(api.restApi, apiStageName);
    this.#metric = metricsOf(this, name);
    const { alertTopic: topic, deadLetterQueue, functions } = this;
    const watched = { metric: this.#metric, restApi: api.restApi, topic, deadLetterQueue, functions };
    ({ alarms: this.alarms, dashboard: this.dashboard } = createMonitoring(this, watched, props));

    this.name = name;
    this.restApi = api.restApi;
    this.apiAddress = api.address;
    this.domainName = api.domainName;
    this.callerNetwork = this.network?.forCallers;
    this.apiUrl = api.url;
    this.consoleUrl = `https://${stack.region}.console.aws.amazon.com/states/home?region=${stack.region}#/statemachines/view/${stateMachineArn}`;

    createOutputs(this, {
      ApiUrl: this.apiUrl,
      StateMachineArn: this.stateMachine.stateMachineArn,
      ConsoleUrl: this.consoleUrl,
      RestApiId: this.restApi.restApiId,
      Name: name,
      AlertTopicArn: this.alertTopic.topicArn,
      SweepLogGroup: this.functions.sweep.logGroup.logGroupName,
      DemoUrl: this.demo?.url,
      DomainTarget: this.domainName?.domainNameAliasDomainName,
    });
  }

  /** Allows every route, for every service. */
  grantAdmin(grantee: IGrantable): Grant {
    return this.#grants.admin(grantee);
  }

  /** Allows reading and searching every service's jobs and executions, but no signing secret. */
  grantRead(grantee: IGrantable): Grant {
    return this.#grants.read(grantee);
  }

  /** Allows everything under `/services/{name}/`, its signing secret included, and previews of schedules. */
  grantService(name: string, grantee: IGrantable): Grant {
    return this.#grants.service(name, grantee);
  }

  /** A count's sum or a time's 99th percentile, over 5 minutes, unless the options say otherwise. */
  metric(name: MetricName, options?: MetricOptions): Metric {
    return this.#metric(name, options);
  }

  metricSucceeded(options?: MetricOptions): Metric {
    return this.metric('Succeeded', options);
  }

  metricFailed(options?: MetricOptions): Metric {
    return this.metric('Failed', options);
  }

  metricMissed(options?: MetricOptions): Metric {
    return this.metric('Missed', options);
  }

  metricLateness(options?: MetricOptions): Metric {
    return this.metric('Lateness', options);
  }

  metricDuration(options?: MetricOptions): Metric {
    return this.metric('Duration', options);
  }
}
