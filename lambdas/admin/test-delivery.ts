import { randomUUID } from 'node:crypto';
import type { TestResult } from '../../contract/webhook.js';
import { targetOf } from '../delivery/targets/index.js';
import { uniqueId } from '../rules/execution/id.js';
import { TEST_TOKEN } from '../rules/execution/token.js';
import type { JobItem } from '../rules/job/item.js';
import { newExecution } from '../store/executions.js';
import { newInput } from '../store/inputs.js';
import { getLastSuccesses } from '../store/last-success.js';
import { getSecret } from '../store/signing-secrets.js';

/** Hands the target what a run would, marked as a test, and stores nothing. */
export async function testDelivery(job: JobItem): Promise<TestResult> {
  const [lastSuccess] = await getLastSuccesses([job]);
  const execution = newExecution(job, {
    execution_id: uniqueId(Date.now(), randomUUID()),
    trigger: 'manual',
  });
  const [input, signer] = [newInput(job), await getSecret(job.service_name)];
  return (await targetOf(input)).test({
    execution,
    input,
    token: TEST_TOKEN,
    signer,
    lastSuccess,
    test: true,
  });
}
