import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { minute, Product, times } from '../support/product.js';
import { eventually, reporting } from '../support/service.js';

const product = new Product();
const get = async (path) => (await product.api('GET', path)).body;
const rowsOf = async (path, search?) => (await product.pages(path, search)).flatMap((page) => page.results);
const names = (rows) => rows.map((row) => `${row.service_name}/${row.job_name}`);

let due, invoices, ended, neighbour;

beforeAll(async () => {
  await product.start();
  due = minute(product, 5);
  const schedule = `at(${due.replace('Z', '')})`;
  await times(250, (index) => {
    const answer = reporting({ status: index % 50 === 0 ? 'fail' : 'success' });
    const tags = { tier: index < 3 ? 'gold' : 'plain' };
    return product.job({ schedule, tags }, { service_name: 'bulk', job_name: `job-${index}`, answer });
  });
  await product.passUntil(due);
  await eventually(() => expect(product.logs.filter((line) => line.includes('"ended"'))).toHaveLength(250));

  invoices = await product.job({}, { service_name: 'billing', job_name: 'invoices' });
  neighbour = await product.job({}, { service_name: 'billing.eu', job_name: 'invoices' });
  ended = [];
  for (const status of ['success', 'fail', 'success']) ended.push(await invoices.complete({ status }));
  await neighbour.complete({ status: 'success' });
});
afterAll(() => product.stop());

describe('executions', () => {
  test.each([
    ['/executions', 100],
    ['/executions', 7],
    ['/services/bulk/executions', 100],
    ['/services/bulk/executions', 25],
  ])('that share a scheduled time page through %s exactly once, %i at a time', async (path, limit) => {
    const pages = await product.pages(path, { limit, since: due, until: Date.parse(due) });
    const rows = names(pages.flatMap((page) => page.results));
    expect([rows.length, new Set(rows).size]).toEqual([250, 250]);
    expect(
      pages.every((page) => page.count > 0 && page.count <= limit && page.count === page.results.length),
    ).toBe(true);
  });

  test('come newest first', async () => {
    const newestFirst = ended.map((execution) => execution.execution_id).reverse();
    for (const path of [`${invoices.path}/executions`, '/services/billing/executions']) {
      expect((await rowsOf(path, { limit: 2 })).map((row) => row.execution_id)).toEqual(newestFirst);
    }
    const scheduled = (await rowsOf('/executions')).map((row) => row.scheduled_time_ms);
    expect(scheduled).toEqual(scheduled.toSorted((a, b) => b - a));
  });

  test('are found by status and time, in the query string or the body', async () => {
    expect((await get('/executions?status=fail')).count).toBe(6);
    expect((await get('/executions?service_name=billing&status=fail&status=success')).count).toBe(3);
    expect(await rowsOf('/services/bulk/executions', { status: ['FAIL'], limit: 2 })).toHaveLength(5);
    expect((await get(`${invoices.path}/executions?since=${ended[1].scheduled_time_ms}`)).count).toBe(2);
    expect((await get('/executions?until=2027-01-04T10:04:59+01:00')).count).toBe(0);
  });

  test("under one service's path are that service's, whatever the request says", async () => {
    const { more } = (await get('/services/bulk/executions?limit=1')).paging;
    const everywhere = (await get('/executions?limit=1')).paging;
    for (const search of [
      {},
      { more: '' },
      { service_name: 'bulk' },
      { job_name: 'job-1' },
      { more },
      everywhere,
    ]) {
      const services = (await rowsOf('/services/billing/executions', search)).map((row) => row.service_name);
      expect(services.filter((service) => service !== 'billing')).toEqual([]);
    }
    expect((await get(`${neighbour.path}/executions/${ended[0].execution_id}`)).status).toBe(404);
  });

  test.each([
    ['/executions?more=abc', 'more'],
    ['/executions?limit=101', 'limit'],
    ['/executions?since=2027-02-30T00:00:00Z', 'since'],
    ['/executions?since=2027-01-01T00:00:00', 'since'],
    ['/executions?until=1897854000', 'until'],
    ['/executions?since=2&until=1', 'until'],
    ['/executions?status=done', 'status.0'],
    ['/executions?job_name=invoices', 'service_name'],
    ['/jobs?job_name=invoices', 'service_name'],
    ['/jobs?service=billing', 'service'],
    ['/jobs?service_name=a&service_name=b&job_name=c', 'service_name'],
  ])('%s is refused for its %s', async (path, field) => {
    expect(await get(path)).toMatchObject({ status: 400, errors: [{ field }] });
  });
});

describe('jobs', () => {
  test('page through exactly once', async () => {
    const all = names(await rowsOf('/jobs', { limit: 63 }));
    expect([all.length, new Set(all).size]).toEqual([252, 252]);
    const pages = await product.pages('/jobs', { service_name: 'bulk', limit: 50 });
    expect(pages.map((page) => page.count)).toEqual([50, 50, 50, 50, 50]);
  });

  test.each([
    [{ service_name: 'billing' }, ['billing/invoices']],
    [{ service_name: 'bulk', job_name: 'job-7' }, ['bulk/job-7']],
    [
      { service_name: 'bulk', job_name: ['job-7', 'nothing', 'job-8', 'job-7'], limit: 1 },
      ['bulk/job-7', 'bulk/job-8'],
    ],
    [
      { service_name: ['billing', 'bulk'], job_name: ['invoices', 'job-1'] },
      ['billing/invoices', 'bulk/job-1'],
    ],
    [{ tag: 'tier:gold', limit: 2 }, ['bulk/job-0', 'bulk/job-1', 'bulk/job-2']],
  ])('are found by %o', async (search, expected) => {
    expect(names(await rowsOf('/jobs', search)).sort()).toEqual(expected);
  });

  test("are found by guid, which wins over names but not over a service's path", async () => {
    const { job_guid } = await invoices.read();
    expect(names(await rowsOf('/jobs', { job_guid, service_name: 'bulk' }))).toEqual(['billing/invoices']);
    expect((await get(`/services/bulk/jobs?job_guid=${job_guid}`)).results).toEqual([]);
    expect(names(await rowsOf('/services/billing/jobs', { service_name: 'bulk' }))).toEqual([
      'billing/invoices',
    ]);
    const { more } = (await get('/services/bulk/jobs?limit=1')).paging;
    expect(names((await get(`/services/billing/jobs?more=${more}`)).results).join()).not.toContain('bulk');
  });

  test("with large payloads come in pages that fit a Lambda's answer", async () => {
    const payload = '\u0001'.repeat(65_536);
    await times(16, (index) => product.job({ payload }, { service_name: 'large', job_name: `job-${index}` }));
    expect(await rowsOf('/jobs', { service_name: 'large' })).toHaveLength(16);
  });
});

test('history is hidden once it has expired', async () => {
  await product.outage(91 * 24 * 3600);
  expect(await rowsOf('/executions')).toEqual([]);
  expect((await invoices.execution(ended[0].execution_id)).status).toBe(404);
});
