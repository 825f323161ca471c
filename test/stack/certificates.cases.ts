import { X509Certificate } from 'node:crypto';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { App, CfnParameter, Fn, Stack } from 'aws-cdk-lib';
import { afterAll, describe, expect, it } from 'vitest';
import { FUNCTION_NAMES } from '../../lambdas/shapes/functions.js';
import { JobManagerStack } from '../../lib/job-manager-stack.js';
import { JobManager } from '../../lib/job-manager.js';
import { readStageSettings } from '../../lib/stage-settings.js';
import { untrusted } from '../support/certificate.js';
import { synthesize } from './synthesize.js';

describe('trustedCertificates', { timeout: 90_000 }, () => {
  const folder = mkdtempSync(join(tmpdir(), 'job-manager-certificates-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  const file = (name, content) => {
    writeFileSync(join(folder, name), content);
    return join(folder, name);
  };
  const [first, second, third] = ['first', 'second', 'third'].map((issuer) => untrusted(issuer));

  it('reach the functions that call out, as one tidy file in a layer', () => {
    const bundle = `\uFEFF${first.cert}# Issued by second\n${second.cert}`.replaceAll('\n', '\r\n');
    const trustedCertificates = [file('bundle.pem', bundle), third.cert.replaceAll('\n', '\n    ')];
    const outdir = join(folder, 'out');
    const app = new App({ outdir, context: { stage: 'qa', stages: { qa: { trustedCertificates } } } });
    const stack = new JobManagerStack(app, readStageSettings(app));
    const { Resources } = app.synth().getStackArtifact(stack.artifactId).template;
    const [id, layer] = Object.entries(Resources).find(
      ([, { Type }]) => Type === 'AWS::Lambda::LayerVersion',
    );
    const asset = join(outdir, `asset.${layer.Properties.Content.S3Key.replace('.zip', '')}`);
    const [name] = readdirSync(asset);
    const given = FUNCTION_NAMES.map((each) => {
      const { Layers, Environment } =
        Resources[stack.getLogicalId(stack.jobManager.functions[each].node.defaultChild)].Properties;
      return [each, [Layers, Environment.Variables.TRUSTED_CERTIFICATES_FILE]];
    });
    const [has, lacks] = [
      [[{ Ref: id }], `/opt/${name}`],
      [undefined, undefined],
    ];

    expect(readFileSync(join(asset, name), 'utf8')).toBe(
      [first, second, third].map(({ cert }) => new X509Certificate(cert).toString()).join(''),
    );
    expect(Object.fromEntries(given)).toEqual({
      admin: has,
      callback: lacks,
      begin: lacks,
      invoke: has,
      finish: has,
      close: has,
      sweep: has,
    });
  });

  it('make no layer and name no file by default', () => {
    const { all } = synthesize('dev');

    expect(all('AWS::Lambda::LayerVersion')).toEqual([]);
    expect(JSON.stringify(all('AWS::Lambda::Function'))).not.toContain('/opt/');
  });

  it.each([
    [
      'a private key',
      () => [first.cert, second.cert + second.key],
      /\[1\] of Default\/Jobs holds a private key/,
    ],
    ['a private key in a file', () => [file('key.pem', first.key)], /holds a private key/],
    ['a token', (stack) => [new CfnParameter(stack, 'Pem').valueAsString], /known only at deployment/],
    ['a token for the list', () => Fn.split(',', Fn.importValue('Pems')), /known only at deployment/],
    ['a file that is not there', () => [join(folder, 'none.pem')], /cannot be read: ENOENT.*none\.pem/],
    ['a DER file', () => [file('ca.der', new X509Certificate(first.cert).raw)], /no PEM certificate/],
    ['a bundle that is cut short', () => [first.cert + second.cert.slice(0, 90)], /cut short/],
    [
      'a damaged certificate',
      () => [first.cert + second.cert.replace(/\n.{8}/, '\n')],
      /Certificate 2 in .* damaged/,
    ],
    ['text in place of a list', () => first.cert, /Expected a list/],
  ])('refuse %s', (_, entriesFor, message) => {
    const stack = new Stack();

    expect(() => new JobManager(stack, 'Jobs', { trustedCertificates: entriesFor(stack) })).toThrow(message);
  });
});
