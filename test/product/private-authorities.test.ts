import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { privateAuthority } from '../support/certificate.js';
import { useProduct } from '../support/product.js';

const trusted = privateAuthority();
const folder = mkdtempSync(join(tmpdir(), 'job-manager-authority-'));
const TRUSTED_CERTIFICATES_FILE = join(folder, 'ca.pem');
writeFileSync(TRUSTED_CERTIFICATES_FILE, trusted.ca);
afterAll(() => rmSync(folder, { recursive: true }));

const product = useProduct({ variables: { TRUSTED_CERTIFICATES_FILE } });

test.each([
  ['of the trusted authority is taken', trusted.issue(), undefined],
  ['of that authority for another name is refused', trusted.issue(['other.test']), 'for another name'],
  ['of another authority is refused', privateAuthority().issue(), 'certificate'],
])('a certificate %s, by a run and by a test', async (_name, certificate, words) => {
  const requests = [];
  const server = createServer(certificate, ({ method }, response) =>
    response.end(String(requests.push(method))),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const invocation_target = `https://localhost:${server.address().port}/`;
  const job = await product.job({ invocation_target, async: false, method: 'GET' });

  const error = words && expect.stringContaining(words);
  expect((await job.post('/test')).body).toEqual({ reachable: !words, error });
  expect((await job.ended(await job.run())).error ?? undefined).toEqual(error);
  expect(requests).toEqual(words ? [] : ['GET']);
});
