import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import type { Bind } from './targets/binding.js';
import { bindEcs, type EcsTargetProps } from './targets/ecs.js';
import { bindLambda } from './targets/lambda.js';
import { bindQueue } from './targets/queue.js';

/** What a `Job` runs. The `Job` makes a role that may call this and nothing else. Several may share one target. */
export class JobTarget {
  /** A function, version or alias. Its event is the payload, and its return or its error is the result. */
  static lambda(fn: IFunction): JobTarget {
    return new JobTarget((scope, given) => bindLambda(scope, fn, given));
  }

  /** One task for each attempt. Its container's exit code is the result. */
  static ecs(props: EcsTargetProps): JobTarget {
    return new JobTarget((scope) => bindEcs(scope, props));
  }

  /** A queue, whose worker calls back. It need not be among the stage's `targetQueues`. */
  static queue(queue: IQueue): JobTarget {
    return new JobTarget(() => bindQueue(queue));
  }

  /** @param bind For `Job` to call. */
  private constructor(readonly bind: Bind) {}
}
