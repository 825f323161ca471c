import { CfnResource, Stack } from 'aws-cdk-lib';
import { Construct } from 'constructs';
import { cyclesIn, orderChains, type Reference } from '../../contract/chains.js';

/**
 * Each job that is being written holds two Lambdas, its provider and the API's. A new account may run only ten at
 * once, and CloudFormation would otherwise write all of a stack's jobs together.
 */
const JOBS_AT_ONCE = 3;

const ID = 'JobManagerJobOrder';

interface OrderedJob {
  resource: CfnResource;
  /** The jobs that it starts or waits for. */
  references: Reference[];
}

/** Has CloudFormation write a stack's jobs a few at a time, and each after the jobs that it names. */
export class JobOrder extends Construct {
  /** By names that end in `/job`. */
  readonly jobs = new Map<string, OrderedJob>();

  static of(scope: Construct): JobOrder {
    const stack = Stack.of(scope);
    return (stack.node.tryFindChild(ID) as JobOrder | undefined) ?? new JobOrder(stack, ID);
  }

  private constructor(scope: Stack, id: string) {
    super(scope, id);
    // Validation is CDK's only step that comes after every aspect, when all dependencies and conditions are known.
    this.node.addValidation({ validate: () => this.#arrange() });
  }

  /** Returns what is wrong with the chains. */
  #arrange(): string[] {
    const resources = Stack.of(this)
      .node.findAll()
      .filter((each) => CfnResource.isCfnResource(each));
    const jobs = new Map(
      [...this.jobs].filter(([, { resource }]) => resources.includes(resource) && isPlain(resource)),
    );
    const references = new Map([...jobs].map(([name, job]) => [name, job.references]));
    const { order } = orderChains(references);
    const names = (job: OrderedJob, other: OrderedJob): boolean =>
      job.references.some(({ to }) => jobs.get(to) === other);
    const dependencies = new Map(resources.map((resource) => [resource, dependenciesOf(resource)]));

    const earlier = new Map<OrderedJob, CfnResource[]>();
    for (const job of order.flatMap((name) => jobs.get(name) ?? [])) {
      const id: unknown = job.resource.stack.resolve(job.resource.logicalId);
      const waiting = resources.filter((other) => dependencies.get(other)?.includes(id));
      // A job has no attributes, so only what the app has told to wait for it can close a circle of dependencies.
      // None closes if all of that waits for the other job anyway.
      const safe = [...earlier]
        .filter(([, waitingForOther]) => waiting.every((each) => waitingForOther.includes(each)))
        .map(([other]) => other);
      // Of two jobs that name each other, each may need the other to give up a former link, so neither goes first.
      for (const other of safe)
        if (other === safe.at(-JOBS_AT_ONCE) || (names(job, other) && !names(other, job)))
          job.resource.addResourceDependency(other.resource);
      earlier.set(job, waiting);
    }

    return cyclesIn(references).map((cycle) => {
      const round = [...cycle, ...cycle.slice(0, 1)].map(({ from }) => from.replace(/.*\//, ''));
      const fields = [...new Set(cycle.map(({ field }) => field))];
      return `The jobs make a cycle: ${round.join(' → ')}. Take one of them out of ${fields.join(' or ')}.`;
    });
  }
}

/** Nothing may depend on a resource that a condition leaves out, and an override would replace what is added here. */
function isPlain(resource: CfnResource): boolean {
  const { Condition, DependsOn } = overridesOf(resource);
  return !resource.cfnOptions.condition && !Condition && !DependsOn;
}

/** The logical ids of what a resource waits for. */
function dependenciesOf(resource: CfnResource): unknown[] {
  const { stack } = resource;
  const given = resource.obtainDependencies().filter((each) => CfnResource.isCfnResource(each));
  return [stack.resolve([given.map(({ logicalId }) => logicalId), overridesOf(resource).DependsOn])].flat(2);
}

/** CDK has no public way to read what `addOverride` has set. */
function overridesOf(resource: CfnResource): { Condition?: unknown; DependsOn?: unknown } {
  return (Reflect.get(resource, 'rawOverrides') as object | undefined) ?? {};
}
