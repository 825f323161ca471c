// Local mode in a user's repository and browser.

import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { startLocal } from '../../local/index.js';
import { useProduct } from '../support/product.js';

const product = useProduct();

describe('the data folder', () => {
  function repository() {
    const cwd = mkdtempSync(join(tmpdir(), 'job-manager-repository-'));
    onTestFinished(() => rmSync(cwd, { recursive: true }));
    const git = (...args) => execFileSync('git', args, { cwd, encoding: 'utf8', stdio: 'pipe' });
    git('init');
    writeFileSync(join(cwd, 'jobs.yaml'), '');
    return { cwd, untracked: () => git('ls-files', '--others', '--exclude-per-directory=.gitignore') };
  }
  const use = async (dataDirectory) => (await startLocal({ dataDirectory })).close();

  it('is ignored by git, also if an earlier release made it', async () => {
    const { cwd, untracked } = repository();
    await use(join(cwd, '.job-manager'));
    expect(untracked()).toBe('jobs.yaml\n');

    rmSync(join(cwd, '.job-manager/.gitignore'));
    await use(join(cwd, '.job-manager'));
    expect(untracked()).toBe('jobs.yaml\n');
  });

  it("hides none of the user's own files", async () => {
    const { cwd, untracked } = repository();
    await use(cwd);
    expect(untracked()).toContain('jobs.yaml');
  });
});

it('takes a PATCH as application/merge-patch+json', async () => {
  const { key } = await product.job();
  const response = await fetch(`${product.local.url}/services/${key.service_name}/jobs/${key.job_name}`, {
    method: 'PATCH',
    headers: { 'content-type': 'application/merge-patch+json' },
    body: '{"ttl_seconds": 7}',
  });
  expect(await response.json()).toMatchObject({ ttl_seconds: 7 });
});

describe('the links of an execution and its alert', () => {
  async function linksOfFailure() {
    const chat = product.service.inbox();
    const job = await product.job({ alert: { url: chat.url } });
    await job.complete({ status: 'fail' });
    await product.idle();
    const [listed] = await job.executions();
    const shown = await job.execution(listed.execution_id);
    return {
      listed,
      links: [listed.console_url, shown.console_url, chat.received[0].body.text.split('\n').at(-1)],
    };
  }

  it('lead to the local console', async () => {
    const { listed, links } = await linksOfFailure();
    const page = `#/jobs/${listed.service_name}/${listed.job_name}/executions/${listed.execution_id}`;
    expect(links).toEqual(Array(3).fill(`${product.local.url}/${page}`));
  });

  it('lead to Step Functions with the settings of a stage', async () => {
    product.options.variables = { WEB_CONSOLE_URL: '' };
    await product.outage(0);
    const { listed, links } = await linksOfFailure();
    const page =
      'https://us-east-1.console.aws.amazon.com/states/home?region=us-east-1#/v2/executions/details';
    expect(links).toEqual(Array(3).fill(`${page}/${listed.state_machine_execution_arn}`));
  });
});
