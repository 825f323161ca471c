import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { Stack } from 'aws-cdk-lib';
import { PolicyStatement } from 'aws-cdk-lib/aws-iam';
import { DefinitionBody, StateMachine } from 'aws-cdk-lib/aws-stepfunctions';
import type { Construct } from 'constructs';
import { FUNCTION_NAMES, placeholder } from '../lambdas/shapes/functions.js';
import type { Functions } from './functions.js';

/**
 * The state machine may invoke the functions that its definition names, and `begin`: an execution of format 1 keeps
 * the definition that calls it, but has the role's present permissions.
 */
export function createStateMachine(
  scope: Construct,
  stateMachineName: string,
  functions: Functions,
  tracingEnabled?: boolean,
): StateMachine {
  const definition = readFileSync(createRequire(import.meta.url).resolve('#definition'), 'utf8');
  const tasks = FUNCTION_NAMES.filter((name) => definition.includes(`\${${placeholder(name)}}`));
  const arns = Object.fromEntries(tasks.map((name) => [placeholder(name), functions[name].functionArn]));

  const stateMachine = new StateMachine(scope, 'StateMachine', {
    stateMachineName,
    tracingEnabled,
    // Inline, not an asset, so that `cdk diff` shows a change to it and template validation reads it.
    definitionBody: DefinitionBody.fromString(definition),
    definitionSubstitutions: { Partition: Stack.of(scope).partition, ...arns },
  });
  stateMachine.addToRolePolicy(
    new PolicyStatement({
      actions: ['lambda:InvokeFunction'],
      resources: [functions.begin.functionArn, ...Object.values(arns)],
    }),
  );
  return stateMachine;
}
