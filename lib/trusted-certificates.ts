// Private certificate authorities reach the Lambdas as a file in a layer, since 4 KB of environment cannot hold them.

import { createHash, X509Certificate } from 'node:crypto';
import { chmodSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { Stage, Token } from 'aws-cdk-lib';
import { Code, LayerVersion } from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';

const FILE_NAME = 'trusted-certificates.pem';

/** Lambda unpacks a layer into /opt. */
export const CERTIFICATES_FILE = `/opt/${FILE_NAME}`;

const CERTIFICATE = /-----BEGIN CERTIFICATE-----([^-]*)-----END CERTIFICATE-----/g;

/** Each entry is PEM text or the path of a PEM file. With no entries there is no layer. */
export function createCertificatesLayer(scope: Construct, entries: string[] = []): LayerVersion | undefined {
  if (entries.length === 0) return undefined;
  const pem = entries
    .flatMap((entry, index) => {
      const subject = `trustedCertificates[${index}] of ${scope.node.path}`;
      return certificatesIn(textOf(entry, subject), subject);
    })
    .join('');

  // An asset is made of a folder. One in cdk.out lasts until it is uploaded, and leaves nothing behind elsewhere.
  const digest = createHash('sha256').update(pem).digest('hex');
  const folder = resolve(Stage.of(scope)?.outdir ?? 'cdk.out', `certificates-${digest}`);
  const file = join(folder, FILE_NAME);
  mkdirSync(folder, { recursive: true });
  writeFileSync(file, pem);
  // Lambda reads it as another user, whom a strict umask would shut out.
  chmodSync(file, 0o644);

  return new LayerVersion(scope, 'TrustedCertificates', {
    description: 'The private certificate authorities that Job Manager trusts',
    code: Code.fromAsset(folder),
  });
}

function textOf(entry: string, subject: string): string {
  if (Token.isUnresolved(entry) || Token.isUnresolved([entry]))
    throw new Error(`${subject} is known only at deployment. Give PEM text or the path of a PEM file.`);
  // What looks at all like PEM is not taken for a path, which an error would print.
  if (/-----|\n/.test(entry)) return entry;
  try {
    return readFileSync(entry, 'utf8');
  } catch (error) {
    throw new Error(
      `${subject} cannot be read: ${(error as Error).message}. Give PEM text, or a path from ${process.cwd()}.`,
      { cause: error },
    );
  }
}

/** Writes each certificate afresh, which drops a BOM, CRLF, indentation and the comments of a bundle. */
function certificatesIn(text: string, subject: string): string[] {
  if (/-----BEGIN [A-Z\d ]*PRIVATE KEY/.test(text))
    throw new Error(
      `${subject} holds a private key. Take it out, and give only the authority's certificate.`,
    );
  const blocks = [...text.matchAll(CERTIFICATE)];
  if (blocks.length === 0) {
    throw new Error(
      `${subject} holds no PEM certificate, from -----BEGIN CERTIFICATE----- to -----END CERTIFICATE-----. ` +
        'Convert a DER file with: openssl x509 -inform der -in <file>',
    );
  }
  if (/-----(BEGIN|END) /.test(text.replace(CERTIFICATE, '')))
    throw new Error(`${subject} holds a PEM block that is cut short or is no certificate. Take it out.`);

  return blocks.map(([, base64 = ''], index) => {
    try {
      return new X509Certificate(Buffer.from(base64, 'base64')).toString();
    } catch (error) {
      throw new Error(`Certificate ${index + 1} in ${subject} is damaged. Export it again.`, {
        cause: error,
      });
    }
  });
}
