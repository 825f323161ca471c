// Certificates for the tests' TLS servers. Node can make a key, but no certificate.

import { generateKeyPairSync, sign } from 'node:crypto';
import { isIPv4 } from 'node:net';

/** One value of DER. */
function der(tag, ...parts) {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  const { length } = body;
  const size = length < 128 ? [length] : length < 256 ? [0x81, length] : [0x82, length >> 8, length & 255];
  return Buffer.concat([Buffer.from([tag, ...size]), body]);
}

const sequence = (...parts) => der(0x30, ...parts);
const commonName = (name) => sequence(der(0x31, sequence(der(6, [85, 4, 3]), der(12, name))));
const ECDSA_WITH_SHA256 = sequence(der(6, [42, 134, 72, 206, 61, 4, 3, 2]));

const TRUE = der(1, [255]);
const IS_AUTHORITY = sequence(der(6, [85, 29, 19]), TRUE, der(4, sequence(TRUE)));

function alternativeNames(hosts) {
  const names = hosts.map((host) =>
    isIPv4(host) ? der(0x87, host.split('.').map(Number)) : der(0x82, host),
  );
  return sequence(der(6, [85, 29, 17]), der(4, sequence(...names)));
}

function party(name) {
  return { name, ...generateKeyPairSync('ec', { namedCurve: 'P-256' }) };
}

/** Only version 3 of X.509, which is written as 2, has extensions. */
function certify(subject, issuer, extension?) {
  const signed = sequence(
    extension ? der(0xa0, der(2, [2])) : [],
    der(2, [1]),
    ECDSA_WITH_SHA256,
    commonName(issuer.name),
    sequence(der(23, '200101000000Z'), der(24, '21990101000000Z')),
    commonName(subject.name),
    subject.publicKey.export({ type: 'spki', format: 'der' }),
    extension ? der(0xa3, sequence(extension)) : [],
  );
  const signature = der(3, [0], sign('sha256', signed, issuer.privateKey));
  const lines = sequence(signed, ECDSA_WITH_SHA256, signature)
    .toString('base64')
    .match(/.{1,64}/g);
  return {
    key: subject.privateKey.export({ type: 'pkcs8', format: 'pem' }),
    cert: `-----BEGIN CERTIFICATE-----\n${lines.join('\n')}\n-----END CERTIFICATE-----\n`,
  };
}

/** The `key` and `cert` of a TLS server that nobody trusts. */
export function untrusted(issuer = 'localhost') {
  const server = party('localhost');
  return certify(server, { ...server, name: issuer });
}

/** A new authority: its certificate `ca`, and `issue`, which gives the `key` and `cert` of a TLS server. All are PEM. */
export function privateAuthority() {
  const authority = party('Test authority');
  return {
    ca: certify(authority, authority, IS_AUTHORITY).cert,
    issue: (hosts = ['localhost', '127.0.0.1']) =>
      certify(party(hosts[0]), authority, alternativeNames(hosts)),
  };
}
