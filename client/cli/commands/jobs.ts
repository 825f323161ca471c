import { Command } from 'commander';
import { trigger, type Trigger } from '../../../contract/execution.js';
import { isInState, JOB_STATES, type JobState } from '../../../contract/job-state.js';
import type { Job } from '../../../contract/job.js';
import { jobPath, type JobKey } from '../../../contract/names.js';
import type { TestResult } from '../../../contract/webhook.js';
import { testSendsNothing, type Api } from '../../api.js';
import { apiCommand, each, parseJob, parseService, type Flags } from '../arguments.js';
import { connect } from '../connection.js';
import { EXIT, Failure } from '../failure.js';
import { counted } from '../layout.js';
import type { Terminal } from '../terminal.js';
import { jobDetails, jobLine, jobTable } from '../views.js';
import { backfillCommand } from './backfill.js';
import { logsCommand } from './logs.js';
import { putCommand } from './put.js';
import { runCommand } from './run.js';

export function jobsCommand(terminal: Terminal): Command {
  const onJob = (name: string, description: string): Command =>
    apiCommand(name, description).argument('<service/job>', 'the job', parseJob);

  const list = apiCommand('list', 'List jobs')
    .argument('[service]', "only this service's", parseService)
    .option('--tag <key:value>', 'only those with this tag (repeatable)', each(String))
    .option('--state <list>', `only those in any of ${JOB_STATES.join(', ')}`, each(String))
    .action(
      async (service_name: string | undefined, flags: Flags & { tag?: string[]; state?: JobState[] }) => {
        const { tag, state } = flags;
        const { api } = await connect(flags);
        const jobs: Job[] = [];
        for await (const job of api.jobs({ service_name, tag, state })) jobs.push(job);
        jobs.sort((a, b) => (jobPath(a) < jobPath(b) ? -1 : 1));
        if (jobs.length > 0 || flags.json) terminal.answer(flags, jobs, jobTable);
        else terminal.note('No jobs.');
      },
    );

  const get = onJob('get', 'Show a job').action(async (key: JobKey, flags: Flags) => {
    const { api } = await connect(flags);
    terminal.answer(flags, await api.getJob(key), jobDetails);
  });

  const remove = onJob('delete', 'Delete a job; its history stays')
    .option('--if-exists', 'succeed also if there is no such job')
    .option('--cancel', 'also cancel the executions that are running')
    .action(async (key: JobKey, flags: Flags & { ifExists?: boolean; cancel?: boolean }) => {
      const { api } = await connect(flags);
      // The API deletes an absent job without complaint, which would pass a mistyped name off as done.
      const job = flags.ifExists ? undefined : await api.getJob(key);
      await api.deleteJob(key, { cancel: flags.cancel });
      terminal.answer(flags, key, () => [`${jobPath(key)} is deleted.`]);
      if (job && !flags.cancel && isInState(job, 'running'))
        terminal.note(`What is running goes on. To stop it: jobctl jobs cancel ${jobPath(key)}`);
    });

  const cancel = onJob('cancel', "Cancel a job's executions that run or wait")
    .option('--trigger <trigger>', `only those of one of ${trigger.options.join(', ')}`)
    .action(async (key: JobKey, flags: Flags & { trigger?: Trigger }) => {
      const { api } = await connect(flags);
      terminal.answer(flags, await api.cancelJob(key, { trigger: flags.trigger }), ({ count }) => [
        `Cancelled ${counted(count, 'execution')} of ${jobPath(key)}.`,
      ]);
    });

  const pause = onJob('pause', "Stop a job's scheduled runs").action(async (key: JobKey, flags: Flags) => {
    const { api } = await connect(flags);
    terminal.answer(flags, await api.pauseJob(key), (job) => [jobLine(job)]);
  });

  const resume = onJob('resume', 'Start them again').action(async (key: JobKey, flags: Flags) => {
    const { api } = await connect(flags);
    terminal.answer(flags, await api.resumeJob(key), (job) => [jobLine(job)]);
  });

  const test = onJob('test', "Check a job's target without running the job").action(
    async (key: JobKey, flags: Flags) => {
      const { api } = await connect(flags);
      const result = await api.testJob(key);
      const words = result.error ?? (await passedTest(api, key, result));
      terminal.answer(flags, result, () => [words]);
      if (result.error) throw new Failure(EXIT.failed);
    },
  );

  const jobs = new Command('jobs').description('List, show, change, run, cancel and test jobs');
  for (const command of [list, get, putCommand(terminal), remove, pause, resume, cancel, test])
    jobs.addCommand(command);
  // These act on a job too, so people look for them here as well.
  for (const make of [runCommand, logsCommand, backfillCommand]) jobs.addCommand(make(terminal));
  return jobs;
}

async function passedTest(api: Api, key: JobKey, { status }: TestResult): Promise<string> {
  if (status) return `The target took the test delivery (${status}).`;
  // A queue that took a message gives the same result as a function that was sent nothing, so only the job tells.
  // The caller's role may be allowed to test a job and not to read it.
  const job = await api.getJob(key).catch(() => undefined);
  if (!job) return 'The test found nothing wrong.';
  return testSendsNothing(job)
    ? 'The test found nothing wrong. Nothing was sent, since that would start the work.'
    : 'The target took the test delivery.';
}
