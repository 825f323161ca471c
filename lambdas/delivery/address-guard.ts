// A webhook may go to private addresses, which is where services live, but not to the function's own host:
// Lambda's runtime API and credentials are on loopback and link-local addresses.

import { lookup } from 'node:dns';
import { BlockList, type LookupFunction } from 'node:net';

/** `isIP` would compile its long pattern for IPv6 in every cold start. */
function familyOf(address: string): 'ipv4' | 'ipv6' {
  return address.includes(':') ? 'ipv6' : 'ipv4';
}

function ranges(...cidrs: string[]): BlockList {
  const list = new BlockList();
  for (const [network = '', prefix] of cidrs.map((cidr) => cidr.split('/'))) {
    list.addSubnet(network, Number(prefix), familyOf(network));
  }
  return list;
}

// BlockList matches an IPv4 range in its IPv6 spelling too. The unspecified address connects to loopback.
const LOOPBACK = ranges('127.0.0.0/8', '0.0.0.0/8', '::1/128', '::/128');
const LINK_LOCAL = ranges('169.254.0.0/16', 'fe80::/10', 'fd00:ec2::/32');

export class RefusedAddress extends Error {
  override readonly name = 'RefusedAddress';
}

export function refusal(address: string, allowLoopback: boolean): RefusedAddress | undefined {
  const family = familyOf(address);
  const kind = LINK_LOCAL.check(address, family)
    ? 'link-local'
    : !allowLoopback && LOOPBACK.check(address, family) && 'loopback';
  return kind ? new RefusedAddress(`${address} is a ${kind} address, to which nothing is sent`) : undefined;
}

/**
 * Node looks up only so many names at a time, the AWS SDK's among them, and cannot give one up. So simultaneous
 * look-ups of a name share one, or a name server that hangs for one host's many alerts would cut the sweep off from
 * DynamoDB.
 */
export function sharing(lookUp: LookupFunction): LookupFunction {
  const underWay = new Map<string, Parameters<LookupFunction>[2][]>();
  return (hostname, options, done) => {
    const question = JSON.stringify([hostname, options]);
    const waiting = underWay.get(question);
    if (waiting) return void waiting.push(done);
    const all = [done];
    underWay.set(question, all);
    lookUp(hostname, options, (...answer) => {
      underWay.delete(question);
      for (const each of all) each(...answer);
    });
  };
}

const resolve = sharing(lookup);

/** Checks the addresses that the socket will use, so a name cannot resolve one way for us and another for it. */
export function guardedLookup(allowLoopback: boolean): LookupFunction {
  return (hostname, options, done) => {
    resolve(hostname, options, (error, found, family) => {
      if (error) return done(error, found, family);
      const addresses = typeof found === 'string' ? [found] : found.map(({ address }) => address);
      done(addresses.map((address) => refusal(address, allowLoopback)).find(Boolean) ?? null, found, family);
    });
  };
}
