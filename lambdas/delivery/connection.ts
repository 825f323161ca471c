// What every connection to a user's host has in common, whatever is spoken over it.

import { readFileSync } from 'node:fs';
import { isIP, type TcpNetConnectOpts } from 'node:net';
import type { SecureContext } from 'node:tls';
import { setting } from '../settings.js';
import { guardedLookup, refusal, RefusedAddress } from './address-guard.js';
import { isAllowedHost } from './allowed-targets.js';

/** A lost SYN is sent again after one second, and after three. */
const MAX_HANDSHAKE_MS = 4000;

export interface ConnectOptions extends Pick<TcpNetConnectOpts, 'lookup' | 'autoSelectFamilyAttemptTimeout'> {
  secureContext?: SecureContext;
}

/** Without the brackets of an IPv6 address. */
export function hostOf({ hostname }: URL): string {
  return hostname.replace(/^\[|\]$/g, '');
}

/** The options for a socket to the URL's host, or why there may be none. */
export function connectOptions(url: URL, timeoutMs: number): ConnectOptions | RefusedAddress {
  const allowLoopback = setting('ALLOW_LOOPBACK') === 'true';
  // The list may have changed since the job was saved.
  if (!isAllowedHost(url)) return new RefusedAddress(`${url.hostname} is not in allowedHosts`);
  // Node does not look up a host that is an address already.
  const refused = isIP(hostOf(url)) ? refusal(hostOf(url), allowLoopback) : undefined;
  return (
    refused ?? {
      lookup: guardedLookup(allowLoopback),
      autoSelectFamilyAttemptTimeout: timeForEachAddress(timeoutMs),
      secureContext: withTrustedCertificates(),
    }
  );
}

/**
 * Node tries a host's addresses in turn, and by default gives up on each but the last after 250 ms. A Lambda usually
 * has no IPv6, so a distant host that has both kinds of address would never be reached. With a third of the time
 * each, a handshake outlasts lost packets, and a dead address still leaves time for the others.
 */
function timeForEachAddress(timeoutMs: number): number {
  return Math.round(Math.min(Math.max(timeoutMs / 3, 250), MAX_HANDSHAKE_MS));
}

let trusting: SecureContext | undefined;

/** NODE_EXTRA_CA_CERTS would let the stage's private authorities vouch for AWS's own endpoints too. */
function withTrustedCertificates(): SecureContext | undefined {
  const file = setting('TRUSTED_CERTIFICATES_FILE');
  if (!file) return undefined;
  // An import of this module would read all the public authorities in every cold start.
  const { createSecureContext, rootCertificates } = process.getBuiltinModule('node:tls');
  trusting ??= createSecureContext({ ca: [...rootCertificates, readFileSync(file, 'utf8')] });
  return trusting;
}

const ADD_AUTHORITY =
  "Add its authority to the stage's trustedCertificates, or serve a public one's with its chain.";
export const UNREACHABLE =
  "Check invocation_target and the firewalls on the way. A private address needs the stage's vpc.";

/** By Node's code for the error: the cause, and the advice. */
const FAULTS: [code: RegExp, cause: string, advice: string][] = [
  [
    /^(ENOTFOUND|EAI_)/,
    'its host name was not found',
    "Check the spelling in invocation_target. A private name needs the stage's vpc.",
  ],
  [
    /^ECONNREFUSED/,
    'nothing listens at its address',
    'Check that the service is up, and the host and port in invocation_target.',
  ],
  [/^(EHOSTUNREACH|ENETUNREACH|ETIMEDOUT)/, 'its host cannot be reached', UNREACHABLE],
  [/SELF_SIGNED/, 'its certificate is self-signed, or from a private authority', ADD_AUTHORITY],
  [
    /^UNABLE_TO_(VERIFY_LEAF|GET_ISSUER)|CERT_UNTRUSTED/,
    'its certificate is from a private authority, or lacks its chain',
    ADD_AUTHORITY,
  ],
  [/^CERT_(HAS_EXPIRED|NOT_YET_VALID)/, 'its certificate is out of date', 'Renew it.'],
  [
    /ALTNAME_INVALID/,
    'its certificate is for another name',
    'Use a host name of the certificate in invocation_target, or add this one to it.',
  ],
  [
    /CERTIFICATE_REQUIRED/,
    'it asks for a client certificate',
    "Job Manager has none. Let it check the webhook's signature instead.",
  ],
];

/** The cause and what to change, if the code is one of those that say why no connection was made. */
export function whyNoConnection(code = ''): string | undefined {
  const fault = FAULTS.find(([pattern]) => pattern.test(code));
  return fault && `${fault[1]} (${code}). ${fault[2]}`;
}

export function speaksNoTls(error: string): boolean {
  return /wrong version number|packet length too long|unknown protocol|record layer failure/i.test(error);
}
