import { PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import type { Binding } from './binding.js';

export function bindQueue({ queueArn, encryptionMasterKey }: IQueue): Binding {
  return {
    defaults: { invocation_type: 'sqs', invocation_target: queueArn },
    grant: (role) => {
      role.addToPrincipalPolicy(new PolicyStatement({ actions: ['sqs:SendMessage'], resources: [queueArn] }));
      encryptionMasterKey?.grant(role, 'kms:Decrypt', 'kms:GenerateDataKey');
    },
  };
}
