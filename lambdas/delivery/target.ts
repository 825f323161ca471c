// The one shape of every kind of target. targets/index.ts lists the kinds.

import type { LogPart } from '../../contract/report-body.js';
import type { TestResult } from '../../contract/webhook.js';
import type { InputItem } from '../rules/execution/input.js';
import type { ExecutionItem, Result, Work } from '../rules/execution/item.js';
import type { Exit } from '../rules/execution/work.js';
import type { Message } from './message.js';

export interface Target {
  /** Begins one attempt. Whatever is wrong with the target comes back as a result, and is not thrown. */
  send(message: Message): Promise<Delivery>;
  /** Checks what it can, and starts no work. */
  test(message: Message): Promise<TestResult>;
  /** True if the target could not tell a repeat of this message from a new one. */
  takesOnce?(message: Message): boolean;
  /** For work that can be seen and stopped from outside. Any other is told to stop at its next callback. */
  control?: Control;
}

export interface Control {
  /** Undefined if the target does not know the work. */
  look(subject: Subject): Promise<Sighting | undefined>;
  /** False if the target does not know the work. It may be repeated. */
  stop(subject: Subject): Promise<boolean>;
}

export interface Subject {
  execution: ExecutionItem;
  input: InputItem;
  work: Work;
}

export interface Sighting {
  id: string;
  /** Where it stands, as a sentence. */
  words: string;
  exit?: Exit;
  /** Nothing of it is left to stop. */
  isOver: boolean;
}

/** What came of sending. With none of these, the message was taken, and a callback will decide the attempt. */
export interface Delivery extends Partial<LogPart> {
  result?: Result;
  checkpoint?: string;
  /** What went wrong with a message on which the target may be at work all the same. */
  unanswered?: string;
  /** What `control` knows the work by. */
  work_id?: string;
}

export function failed(error: string): Delivery {
  return { result: { status: 'fail', reason: 'delivery_failed', error, at: Date.now() } };
}

/**
 * A second message beside one that is being worked on would break the job's limit. So would the retry, or the next
 * run, that follows a failure. Such an attempt keeps its slot until it calls back or its time is up.
 */
export function hasLimit({ execution }: Message): boolean {
  return execution.limits.max_concurrency !== undefined;
}

/** For a synchronous target that may be at work, and so is not called again. */
export function answerLost(message: Message, error: string): Delivery {
  return hasLimit(message) ? { unanswered: error } : failed(error);
}
