/** A job for each kind of target. They are for storing and reading: none may be run. */
export function jobsOfEachKind(service, { url }) {
  const role_arn = `arn:aws:iam::000000000000:role/job-manager/job-manager-local/${service}/x`;
  const arn = (product, name) => `arn:aws:${product}:us-east-1:000000000000:${name}`;
  const jobs = {
    url: {
      invocation_target: url,
      role_arn,
      sign_for: 'execute-api',
      method: 'PUT',
      body: 'payload',
      async: false,
      headers: { 'Content-Type': 'text/csv' },
    },
    queue: { invocation_target: arn('sqs', 'jobs'), role_arn },
    bus: { invocation_target: arn('events', 'event-bus/jobs'), role_arn },
    function: {
      invocation_target: arn('lambda', 'function:report'),
      role_arn,
      async: false,
      body: 'payload',
    },
    task: {
      invocation_target: arn('ecs', 'task-definition/report'),
      role_arn,
      ecs: {
        cluster: '007',
        subnets: ['subnet-a', 'subnet-b'],
        security_groups: ['sg-a'],
        assign_public_ip: true,
        command: ['sh', '-c', 'echo a,b', '1.10', 'null', ''],
        launch_type: 'FARGATE',
      },
    },
    broker: {
      invocation_target: `amqp://${new URL(url).host}/billing`,
      amqp: { exchange: '', routing_key: '1.10', username: 'jobs', password: 'hunter2' },
    },
  };
  return Object.fromEntries(
    Object.entries(jobs).map(([name, job]) => [name, { schedule: 'manual', ...job }]),
  );
}
