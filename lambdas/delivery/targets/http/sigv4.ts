import { AwsV4Signer } from 'aws4fetch';
import { regionOf } from '../../../../contract/target.js';
import type { Credentials } from '../../../aws/client.js';
import { setting } from '../../../settings.js';
import type { HttpRequest } from '../../http-request.js';

/** AWS's own host names tell their region. A custom domain is taken to be in the stage's. */
const REGION_IN_HOST = /\.(?:execute-api|lambda-url|vpc-lattice-svcs)\.([a-z]+(?:-[a-z]+)+-\d+)\./;

/** The headers to add. The job's own stay unsigned, since a proxy on the way may rewrite them. */
export async function signatureV4(
  { url, method, headers = {}, body }: Pick<HttpRequest, 'url' | 'method' | 'headers' | 'body'>,
  service: string,
  credentials: Credentials,
): Promise<Record<string, string>> {
  const region = REGION_IN_HOST.exec(new URL(url).hostname)?.[1] ?? regionOf(setting('STATE_MACHINE_ARN'));
  // Some services refuse an x-amz header that is not signed.
  const toSign = Object.entries(headers).filter(([name]) => /^x-amz-/i.test(name));
  // VPC Lattice takes no signed body.
  if (service === 'vpc-lattice-svcs') toSign.push(['x-amz-content-sha256', 'UNSIGNED-PAYLOAD']);
  const signer = new AwsV4Signer({ ...credentials, url, method, headers: toSign, body, service, region });
  return Object.fromEntries((await signer.sign()).headers);
}
