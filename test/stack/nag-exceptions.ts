/** The cdk-nag findings that stand: the rule, the constructs that it may be found on, and why. */
export const NAG_EXCEPTIONS = [
  {
    rule: 'AwsSolutions-IAM5[Resource::*]',
    path: /\/(Admin|Callback|Begin|Invoke|Finish|Sweep)\/Role\//,
    reason: 'SendTask* has no resource type in IAM. The task token confines the call.',
  },
  {
    rule: 'AwsSolutions-IAM5[Resource::*]',
    path: /\/JobManager\/\w+\/Role\//,
    onlyInVpc: true,
    reason:
      "Lambda needs the network interface calls on every resource. A Deny keeps them from the function's code.",
  },
  {
    rule: 'AwsSolutions-IAM5[Resource::*]',
    path: /\/Role\/DefaultPolicy\//,
    onlyWithTracing: true,
    reason: 'The X-Ray calls that send traces and fetch sampling rules have no resource type in IAM.',
  },
  {
    rule: /^AwsSolutions-IAM5\[Resource::arn:.+:schedule\/job-manager-\w+\/\*\]$/,
    path: /\/(Admin|Sweep)\/Role\//,
    reason: "Schedules are made at run time, one for each job, in the stage's own group.",
  },
  {
    rule: /^AwsSolutions-IAM5\[Resource::arn:.+:execution:job-manager-\w+:\*\]$/,
    path: /\/Role\//,
    reason: "Executions are named at run time. Only those of the stage's own state machine match.",
  },
  {
    rule: /^AwsSolutions-IAM5\[Resource::arn:.+:iam::\*:role\/job-manager\/job-manager-\w+\/\*\/\*\]$/,
    path: /\/(Admin|Begin|Invoke|Finish|Close|Sweep)\/Role\//,
    reason:
      "Services make their jobs' roles later, in any account. Only those under the stage's own path match, and each must trust the stage.",
  },
  {
    rule: 'AwsSolutions-APIG1',
    path: /\/Api\//,
    reason:
      'Access logs need an account-wide role that no stage should own. The accessLogs setting turns them on.',
  },
  {
    rule: 'AwsSolutions-APIG2',
    path: /\/Api\//,
    reason: 'The handlers validate each request, and name the field at fault.',
  },
  {
    rule: 'AwsSolutions-APIG3',
    path: /\/Api\//,
    reason: 'Every route needs a signature or a secret token, and a web ACL costs money while idle.',
  },
  {
    rule: 'AwsSolutions-APIG4',
    path: /\/callback\/\{token\}\/POST\//,
    reason: 'The token in the path is the credential, and the handler checks it.',
  },
  {
    rule: 'AwsSolutions-APIG6',
    path: /\/Api\//,
    reason: 'Execution logs would record callback tokens, which are part of the path.',
  },
  {
    rule: 'AwsSolutions-COG4',
    path: /\/Api\//,
    reason: 'Callers are services with IAM roles, not Cognito users.',
  },
  {
    rule: 'AwsSolutions-L1',
    path: /\/Function\//,
    reason: 'The runtime is pinned to a supported one, so that a CDK upgrade never changes it.',
  },
  {
    rule: 'AwsSolutions-SF1',
    path: /\/StateMachine\//,
    reason: 'A Standard state machine keeps 90 days of history itself, and logs would copy task tokens.',
  },
  {
    rule: 'AwsSolutions-SF2',
    path: /\/StateMachine\//,
    reason: "An execution's history already times each step. The tracing setting turns X-Ray on.",
  },
  {
    rule: 'AwsSolutions-SQS3',
    path: /\/DeadLetters\//,
    reason: 'This is the dead-letter queue.',
  },
];
