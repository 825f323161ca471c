import { Token } from 'aws-cdk-lib';
import { RetentionDays } from 'aws-cdk-lib/aws-logs';
import * as z from 'zod';

/** Spelled as a URL's `hostname` is, since that is what it is compared with. */
function isHostPattern(pattern: string): boolean {
  const host = pattern.toLowerCase().replace(/^\*\./, '');
  const url = `https://${host}`;
  return /^([\w-]+(\.[\w-]+)*|\[.+\])$/.test(host) && URL.canParse(url) && new URL(url).hostname === host;
}

const textThat = (isValid: (value: string) => boolean, message: string): z.ZodString =>
  z.string().refine((value) => Token.isUnresolved(value) || isValid(value), message);

export const domainName = textThat(
  (name) => /^([a-z\d]([a-z\d-]*[a-z\d])?\.)+[a-z][a-z\d-]+$/.test(name),
  'Expected a name in lower case, such as jobs.example.com',
);

/** API Gateway takes a limit of 0, and then refuses every request. */
const Limit = z.strictObject({ rate: z.number().positive(), burst: z.int().min(1) });

/** What cdk.json and the construct's props have in common. */
export const commonSettings = {
  retainData: z.boolean().optional(),
  historyDays: z.int().min(1).max(3650).optional(),
  logRetentionDays: z.enum(RetentionDays).optional(),
  accessLogs: z.boolean().optional(),
  alertEmails: z
    .array(textThat((address) => z.regexes.html5Email.test(address), 'Expected an e-mail address'))
    .refine((addresses) => new Set(addresses).size === addresses.length, 'Expected each address once')
    .optional(),
  allowedHosts: z
    .array(textThat(isHostPattern, 'Expected a host such as api.example.com or *.example.com, with no port'))
    .min(1, 'Expected at least one host. To allow every host, leave the setting out')
    .optional(),
  trustedCertificates: z
    .array(z.string(), 'Expected a list, each PEM text or the path of a PEM file')
    .optional(),
  demo: z.boolean().optional(),
  dashboard: z.boolean().optional(),
  jobMetrics: z.boolean().optional(),
  tracing: z.boolean().optional(),
  throttle: z.strictObject({ admin: Limit.optional(), callback: Limit.optional() }).optional(),
};

const word = (maxLength: number): z.ZodString =>
  z
    .string()
    .regex(new RegExp(`^[\\w-]{1,${maxLength}}$`), `Expected 1 to ${maxLength} letters, digits, "-" or "_"`);

const Props = z
  .object({
    ...commonSettings,
    name: word(64)
      .refine((name) => name !== 'default', "Expected another name, since this one is Scheduler's own group")
      .optional(),
    apiStageName: word(128).optional(),
    domain: z.object({ name: domainName }).optional(),
    network: z
      .object({ allowedPeers: z.array(z.unknown()).min(1, 'Expected someone who may connect').optional() })
      .optional(),
  })
  .refine(({ network, domain }) => !(network && domain), {
    path: ['domain'],
    error:
      'Expected none for a private API. A private domain has a resource policy of its own, and it is not established that admin routes stay confined by IAM behind it',
  })
  .refine(({ network, demo }) => !(network && demo), {
    path: ['demo'],
    error:
      'Expected false for a private API. The demo has a function URL, which is reached only over the internet',
  });

/** Refuses at synth what would fail, or quietly misbehave, on AWS. A value known only at deployment passes. */
export function checkProps(path: string, props: object): void {
  const known = Object.entries(props).filter(([, value]) => !Token.isUnresolved(value));
  const { error } = Props.safeParse(Object.fromEntries(known));
  if (error) throw new Error(`The props of ${path} are not valid:\n${z.prettifyError(error)}`);
}
