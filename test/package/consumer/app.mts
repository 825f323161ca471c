import { App, Stack } from 'aws-cdk-lib';
import { Queue } from 'aws-cdk-lib/aws-sqs';
import { Job, JobManager, JobTarget, type JobProps } from 'job-manager';

const app = new App({ outdir: process.argv[2] });
const jobManager = new JobManager(new Stack(app, 'Platform'), 'JobManager');

const billing = new Stack(app, 'Billing');

new Job(billing, 'SendInvoices', {
  jobManager,
  service_name: 'billing',
  job_name: 'send-invoices',
  invocation_target: 'https://billing.example.com/jobs',
  schedule: '@daily',
});

new Job(billing, 'Report', {
  jobManager,
  service_name: 'billing',
  job_name: 'report',
  target: JobTarget.queue(new Queue(billing, 'Reports')),
  schedule: '@daily',
});

app.synth();

// Programs extend JobProps and read its address, so it may become neither a union nor optional there.
interface OwnProps extends JobProps {
  team: string;
}
export const addressOf = (props: OwnProps): string => props.invocation_target;

// @ts-expect-error A type that had decayed to `any` would let this pass.
export const overlap: JobProps['on_overlap'] = 'ignore';
