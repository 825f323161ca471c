import { AssumeRoleCommand, STSClient } from '@aws-sdk/client-sts';
import { CLIENT_OPTIONS, type Credentials } from './client.js';

// It calls the region's own endpoint, which is the one that a VPC endpoint serves.
const client = new STSClient(CLIENT_OPTIONS);

export async function assumeRole(
  RoleArn: string,
  ExternalId: string,
  DurationSeconds: number,
): Promise<Credentials> {
  const input = { RoleArn, ExternalId, DurationSeconds, RoleSessionName: 'job-manager' };
  const { Credentials: given } = await client.send(new AssumeRoleCommand(input));
  const { AccessKeyId = '', SecretAccessKey = '', SessionToken = '' } = given ?? {};
  return { accessKeyId: AccessKeyId, secretAccessKey: SecretAccessKey, sessionToken: SessionToken };
}
