// CloudFormation deletes a resource whose logical id has gone, and replaces one whose name or keys have changed.

import { execFile } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, inject, test } from 'vitest';

/** What holds data, or is known to others by its address, with the properties that cannot change in place. */
const KEPT = {
  'AWS::DynamoDB::Table': ['TableName', 'KeySchema', 'LocalSecondaryIndexes'],
  'AWS::DynamoDB::GlobalTable': ['TableName', 'KeySchema', 'LocalSecondaryIndexes'],
  'AWS::Lambda::Function': ['FunctionName'],
  'AWS::Lambda::Url': ['TargetFunctionArn'],
  'AWS::StepFunctions::StateMachine': ['StateMachineName', 'StateMachineType'],
  'AWS::ApiGateway::RestApi': [],
  'AWS::ApiGateway::Stage': ['StageName'],
  'AWS::SNS::Topic': ['TopicName', 'FifoTopic'],
  'AWS::SQS::Queue': ['QueueName', 'FifoQueue'],
  'AWS::Scheduler::ScheduleGroup': ['Name'],
  'AWS::Logs::LogGroup': ['LogGroupName'],
  // Each job's schedule names the role that it is run in.
  'AWS::IAM::Role': ['RoleName', 'Path'],
};

/** Runs a version's CDK app as `cdk synth` does, with the context in its own cdk.json. */
async function synthesize(folder, stage) {
  const { context } = JSON.parse(readFileSync(join(folder, 'cdk.json'), 'utf8'));
  const outdir = mkdtempSync(join(tmpdir(), 'job-manager-synth-'));
  const CDK_CONTEXT_JSON = JSON.stringify({ ...context, stage, 'aws:cdk:disable-asset-staging': true });
  try {
    const env = { ...process.env, CDK_OUTDIR: outdir, CDK_CONTEXT_JSON };
    await promisify(execFile)(process.execPath, ['dist/bin/app.js'], { cwd: folder, env });
    return JSON.parse(readFileSync(join(outdir, `JobManager-${stage}.template.json`), 'utf8'));
  } finally {
    rmSync(outdir, { recursive: true, force: true });
  }
}

function identityOf({ Type, Properties = {} } = {}) {
  return { Type, ...Object.fromEntries((KEPT[Type] ?? []).map((name) => [name, Properties[name]])) };
}

test.each(['dev', 'prod'])('%s keeps its resources and outputs', async (stage) => {
  const { release, today } = inject('versions');
  const [before, after] = [await synthesize(release, stage), await synthesize(today, stage)];
  const ids = Object.keys(before.Resources).filter((id) => before.Resources[id].Type in KEPT);
  const identities = ({ Resources }) => Object.fromEntries(ids.map((id) => [id, identityOf(Resources[id])]));
  expect(ids.filter((id) => before.Resources[id].Type.startsWith('AWS::DynamoDB'))).toHaveLength(2);
  expect(identities(after)).toEqual(identities(before));
  // An update that adds two indexes to a table fails.
  const indexesOf = ({ Resources }, id) => Resources[id].Properties?.GlobalSecondaryIndexes ?? [];
  for (const id of ids) {
    expect(indexesOf(after, id)).toEqual(expect.arrayContaining(indexesOf(before, id)));
    expect(indexesOf(after, id).length - indexesOf(before, id).length).toBeLessThanOrEqual(1);
  }
  expect(after.Outputs).toMatchObject(before.Outputs);
});
