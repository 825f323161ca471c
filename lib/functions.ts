import { Duration, Tags } from 'aws-cdk-lib';
import type * as lambda from 'aws-cdk-lib/aws-lambda';
import type { LogGroupProps } from 'aws-cdk-lib/aws-logs';
import { Construct } from 'constructs';
import { INSTANCE_TAG } from '../contract/roles.js';
import {
  FUNCTION_NAMES,
  functionId,
  type FunctionName,
  FUNCTIONS,
  type FunctionShape,
  type Variable,
} from '../lambdas/shapes/functions.js';
import { createBundledFunction } from './bundled-function.js';
import type { Network } from './network.js';
import { assumesRoles, callStatements, type Resources } from './permissions.js';

export type Functions = Record<FunctionName, lambda.Function>;

export interface FunctionsProps {
  /** The Job Manager's name. */
  readonly instance: string;
  /** Each function is given those that its shape lists. */
  readonly variables: Record<Variable, string>;
  /** The layer that holds `TRUSTED_CERTIFICATES_FILE`. */
  readonly certificates?: lambda.ILayerVersion;
  readonly resources: Resources;
  readonly logs: LogGroupProps;
  readonly network?: Network;
  readonly tracing?: boolean;
}

export function createFunctions(scope: Construct, props: FunctionsProps): Functions {
  const entries = FUNCTION_NAMES.map((name) => [
    name,
    createFunction(new Construct(scope, functionId(name)), name, props),
  ]);
  const functions = Object.fromEntries(entries) as Functions;
  // An update goes in this order. Finish may resume an attempt that an earlier release's invoke would send again.
  functions.finish.node.addDependency(functions.invoke);
  return functions;
}

function createFunction(scope: Construct, name: FunctionName, props: FunctionsProps): lambda.Function {
  const { description, timeoutSeconds, variables, runtime }: FunctionShape = FUNCTIONS[name];
  const created = createBundledFunction(scope, {
    bundle: name,
    description,
    timeout: Duration.seconds(timeoutSeconds),
    statements: callStatements(name, props.resources),
    environment: {
      ...runtime,
      ...Object.fromEntries(variables.map((variable) => [variable, props.variables[variable]])),
    },
    layers:
      props.certificates && variables.includes('TRUSTED_CERTIFICATES_FILE')
        ? [props.certificates]
        : undefined,
    logs: props.logs,
    network: props.network,
    tracing: props.tracing,
  });
  // A job's role trusts whoever in the account has this tag, so the functions that call no target go without it.
  if (assumesRoles(name))
    Tags.of(scope).add(INSTANCE_TAG, props.instance, { includeResourceTypes: ['AWS::IAM::Role'] });
  return created;
}
