// What `run` and `executions retry` do with the execution that they have started.

import { Option, type Command } from 'commander';
import { isLive } from '../../contract/status.js';
import type { Execution } from '../../contract/execution.js';
import { jobPath } from '../../contract/names.js';
import type { Api } from '../api.js';
import { mayRepeat } from '../transport.js';
import { parseDuration, type Flags } from './arguments.js';
import { EXIT, Failure, reasonOf } from './failure.js';
import { isForLater } from './later.js';
import { duration } from './layout.js';
import { LogPrinter } from './log-printer.js';
import { despiteOutage } from './outage.js';
import type { Terminal } from './terminal.js';
import { ending } from './views.js';

const BAR_WIDTH = 24;

export interface WaitFlags extends Flags {
  wait?: boolean;
  /** In milliseconds. */
  timeout?: number;
}

export function withWaitOptions(command: Command): Command {
  return command
    .option('--wait', 'show its log and progress until it ends; exit 0 on success, 3 on failure, 4 otherwise')
    .addOption(
      new Option(
        '--timeout <duration>',
        'wait at most this long, such as 90s or 10m, then exit 124; it goes on',
      )
        .argParser(parseDuration)
        .implies({ wait: true }),
    );
}

export async function follow(
  terminal: Terminal,
  api: Api,
  started: Execution,
  flags: WaitFlags,
): Promise<void> {
  const name = `${jobPath(started)} ${started.execution_id}`;
  const line = isForLater(started, terminal.now())
    ? `Scheduled ${name} for ${started.scheduled_time}`
    : `Started ${name}`;
  if (!flags.wait) {
    terminal.answer(flags, started, () => [line]);
    return;
  }

  terminal.note(line);
  const { timeout = Infinity } = flags;
  const deadline = terminal.now() + timeout;
  const last = await terminal.interruptible((signal) => watch(terminal, api, started, signal, deadline));
  if (isLive(last)) {
    const goesOn = `The execution goes on. To stop it: jobctl executions cancel ${name}`;
    throw terminal.now() < deadline
      ? new Failure(EXIT.interrupted, goesOn)
      : new Failure(EXIT.timedOut, `It has not ended within ${duration(timeout)}.`, goesOn);
  }
  terminal.answer(flags, last, () => [ending(last)]);
  if (last.status !== 'success') throw new Failure(last.status === 'fail' ? EXIT.failed : EXIT.notRun);
}

async function watch(
  terminal: Terminal,
  api: Api,
  started: Execution,
  signal: AbortSignal,
  deadline: number,
): Promise<Execution> {
  const began = terminal.now();
  const printLog = logOnStderr(terminal, api);
  let [execution, logged] = [started, ''];
  while (!signal.aborted) {
    const isLogDone = await printLog(execution);
    const left = deadline - terminal.now();
    if ((isLogDone && !isLive(execution)) || left <= 0) break;
    const [line, waited] = [progressLine(execution), terminal.now() - began];
    if (terminal.host.stderr.isTTY)
      terminal.status(`${bar(execution.progress ?? 0)} ${line}  ${duration(waited)}`);
    else if (line !== logged && isLive(execution)) terminal.note((logged = line));
    // A short job is seen to end at once, and a long one costs few requests.
    await terminal.sleep(Math.min(Math.max(waited / 10, 200), 5000, left), signal);
    execution =
      (await despiteOutage(terminal, signal, () => api.getExecution(started), deadline)) ?? execution;
  }
  return execution;
}

/** Scripts read the outcome from stdout, and need it also where the log is refused, as by an earlier release. */
function logOnStderr(terminal: Terminal, api: Api): (execution: Execution) => Promise<boolean> {
  let printer: LogPrinter | undefined = new LogPrinter(terminal, api, 'stderr', 1);
  return async (execution) => {
    try {
      return (await printer?.print(execution)) ?? true;
    } catch (error) {
      // The next poll tries again, unless the execution has ended and its outcome is what counts.
      if (mayRepeat(error) && isLive(execution)) return false;
      terminal.note(`The log is not shown: ${reasonOf(error)}`);
      printer = undefined;
      return true;
    }
  };
}

function progressLine({ status, progress, attempt, next_attempt_at }: Execution): string {
  if (next_attempt_at) return `attempt ${attempt} failed, next at ${next_attempt_at}`;
  return `${status}${progress === null ? '' : ` ${Math.floor(progress)}%`}${attempt > 1 ? `, attempt ${attempt}` : ''}`;
}

function bar(percent: number): string {
  return `[${'#'.repeat(Math.floor((percent / 100) * BAR_WIDTH)).padEnd(BAR_WIDTH, '-')}]`;
}
