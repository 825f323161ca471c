// Which Job Manager a command talks to, and as whom.

import { InvalidArgumentError, Option, type Command } from 'commander';
import { Api } from '../api.js';
import { credentialChain, isLocal, regionOf, signingFetch, type Fetch } from '../signing.js';
import { EXIT, Failure, reasonOf } from './failure.js';
import { readStack, STACK_NAME_OR_ARN, type Stack } from './stack.js';

const LOCAL_URL = 'http://127.0.0.1:4000';

export interface ConnectionOptions {
  stage?: string;
  stack?: string;
  url?: string;
  region?: string;
  profile?: string;
}

export interface Connection {
  /** Without a slash at the end. */
  url: string;
  /** Signs each request, unless it is for local mode. */
  fetch: Fetch;
  /** The stage, the stack's name, `local`, or the URL's host. */
  label: string;
  api: Api;
  /** Known only with --stage or --stack. */
  stack?: Stack;
}

function matching(pattern: RegExp, advice: string): (text: string) => string {
  return (text) => {
    if (pattern.test(text)) return text;
    throw new InvalidArgumentError(advice);
  };
}

export function withConnectionOptions(command: Command): Command {
  const options = [
    new Option('--stage <name>', 'use the API of the stack JobManager-<name>')
      .argParser(matching(/^[a-z\d][a-z\d-]*$/i, 'Give a stage such as dev.'))
      .conflicts('url'),
    new Option('--stack <name>', 'use the API of the stack with this name or ARN')
      .argParser(matching(STACK_NAME_OR_ARN, "Give a stack's name, such as Platform, or its ARN."))
      .conflicts(['stage', 'url']),
    new Option('--url <url>', `the API's URL (default: $JOB_MANAGER_URL, or ${LOCAL_URL})`),
    new Option('--region <region>', 'AWS region of the stack or API').argParser(
      matching(/^[a-z]+(-[a-z]+)+-\d+$/, 'Give a region such as eu-west-1.'),
    ),
    new Option('--profile <name>', 'AWS profile to sign with'),
  ];
  for (const option of options) command.addOption(option.helpGroup('Connection:'));
  return command;
}

/** Throws a `Failure` that says what to put right. */
export async function connect({ stage, profile, ...options }: ConnectionOptions): Promise<Connection> {
  const chain = credentialChain(profile);
  const credentials: typeof chain = () =>
    chain().catch((error: unknown) => {
      const advice = 'Sign in to AWS, or name a profile with --profile.';
      throw new Failure(EXIT.refused, `No AWS credentials: ${reasonOf(error)}`, advice);
    });

  const named = stage ? `JobManager-${stage}` : options.stack;
  const stack = named ? await readStack(named, { region: options.region, profile, credentials }) : undefined;
  const url = baseUrl(stack?.url ?? options.url ?? (process.env.JOB_MANAGER_URL || LOCAL_URL));
  const local = !stack && isLocal(url);
  // A tunnel to a private API is on loopback too. Its region tells it from local mode.
  const unsigned = local && !options.region;
  const region = options.region ?? stack?.access.region ?? regionOf(url);
  if (!unsigned && !region)
    throw new Failure(EXIT.mistake, `The region of ${url} is not known. Give --region, or set AWS_REGION.`);

  const fetch = signingFetch(url, unsigned ? {} : { region, credentials });
  const explained: Fetch = (target, init) =>
    fetch(target, init).catch((error: unknown) => {
      if (!(error instanceof TypeError)) throw error;
      const advice = unsigned ? ' Start it with `jobctl local`, or give --stage, --stack or --url.' : '';
      throw new Unreachable(`Cannot reach ${url}: ${reasonOf(error)}.${advice}`);
    });
  const label = stage ?? stack?.name ?? (unsigned ? 'local' : new URL(url).host);
  return { url, fetch: explained, label, api: new Api({ url, fetch: explained }), stack };
}

/** A TypeError, as `fetch` throws, so that the client still repeats the request. */
export class Unreachable extends TypeError {}

/** A host with a dot or a port, or localhost. Any other word is more likely a stage. */
const BARE_HOST = /^(localhost|\[[\da-f:]+\]|[\w-]+(\.[\w-]+)+|[\w-]+(?=:\d))(:\d+)?(\/|$)/i;

/** Only loopback is taken to be plain HTTP, so that no signed request goes out unencrypted by a guess. */
function withScheme(text: string): string {
  if (!BARE_HOST.test(text) || !URL.canParse(`https://${text}`)) return text;
  return `${isLocal(`https://${text}`) ? 'http' : 'https'}://${text}`;
}

function baseUrl(given: string): string {
  const text = withScheme(given.trim());
  const url = /^https?:\/\//i.test(text) && URL.canParse(text) ? new URL(text) : undefined;
  if (url && !url.username && !url.password && !url.search && !url.hash)
    return url.origin + url.pathname.replace(/\/+$/, '');
  throw new Failure(
    EXIT.mistake,
    "The API's URL (--url or JOB_MANAGER_URL) must look like https://abc123.execute-api.eu-west-1.amazonaws.com/dev or localhost:4000, with no password or query.",
  );
}
