/** The grants that no test is sure to use, as patterns of `role action resource`, and why each is needed. */
export const UNUSED_GRANTS = [
  [/ logs:(CreateLogStream|PutLogEvents) /, "Lambda writes a function's log in the function's role."],
  [/^scheduler sqs:SendMessage .*DeadLetters/, 'Scheduler keeps a tick there that it has given up on.'],
  [
    /^close sqs:SendMessage .*DeadLetters/,
    'Lambda keeps an event there whose handler has failed three times.',
  ],
  [
    /^close sqs:(GetQueueAttributes|GetQueueUrl) .*DeadLetters/,
    "CDK's SqsDestination grants these with SendMessage. They show the queue's settings and no message.",
  ],

  [
    /^begin |^state-machine lambda:InvokeFunction .*Begin/i,
    'Only machines of format 1 call it. The upgrade tests run those.',
  ],
  [
    /^finish states:(DescribeExecution|SendTask\w+) /,
    "Where Run has failed, it admits the execution, and may find that the slot's holder has lost its machine or its signal.",
  ],
  [
    /^invoke states:StartExecution /,
    "Admission may settle a slot's last holder, whose queued or chained runs then start.",
  ],
  [
    /^close states:StartExecution /,
    'A machine that was stopped or died may have queued or chained runs after it.',
  ],
  [
    /^close dynamodb:PutItem .*-jobs$/,
    'A machine that dies is a failure, which may reach pause_after_failures.',
  ],
  [
    /^(finish|close|sweep) states:StopExecution /,
    'Admission may die after it has taken the slot of a run that it replaces, and leave that run for them to stop.',
  ],
  [
    /^close dynamodb:DeleteItem .*-executions$/,
    'Whoever settles the last execution of a deleted job deletes its activity.',
  ],
  [/^close sns:Publish /, 'A machine that dies is a failure, which may call for an alert.'],
  [/^close events:PutEvents /, "Each ended execution goes to the stage's bus, also one that was stopped."],
  [/^sweep states:SendTaskFailure /, 'A callback may store a failure and die before it tells the task.'],
];
