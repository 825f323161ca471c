// What a smoke test has found: printed as it comes for a person, or at the end as JSON.

import type { Terminal } from '../terminal.js';
import type { Finding } from './assumptions.js';
import type { Look } from './looks.js';

export interface StepResult {
  step: string;
  ok: boolean;
  detail: string;
  duration_ms: number;
}

const LOOK_MARKS = { ok: 'ok', warning: 'WARN', unchecked: 'skip', too_early: 'wait' };
const FINDING_MARKS = { held: 'held', did_not_hold: 'did not hold', not_settled: 'not settled' };

export class Report {
  readonly #steps: StepResult[] = [];
  /** By subject. A second look replaces the first. */
  readonly #looks = new Map<string, Look>();
  #findings: Finding[] = [];

  constructor(
    private readonly terminal: Terminal,
    private readonly asJson: boolean,
  ) {}

  get failedStep(): string | undefined {
    return this.#steps.find(({ ok }) => !ok)?.step;
  }

  addStep(result: StepResult): void {
    this.#steps.push(result);
    const { step, ok, detail } = result;
    if (ok) this.#print('ok', `${step}: ${detail}`);
    else this.#print('FAIL', step, ...detail.split('\n'));
  }

  addLooks(looks: Look[]): void {
    for (const look of looks) this.#looks.set(look.subject, look);
    const shared = sharedDetail(looks);
    if (shared) return this.#print('skip', `${looks.map(({ subject }) => subject).join(', ')}: ${shared}`);
    for (const look of looks) {
      const remedy = look.result === 'warning' ? [look.remedy] : [];
      this.#print(LOOK_MARKS[look.result], `${look.subject}: ${look.detail}`, ...remedy);
    }
  }

  addFindings(findings: Finding[]): void {
    this.#findings = findings;
    if (this.asJson) return;
    const shared = sharedDetail(findings);
    if (shared) return this.#print('skip', `Assumptions about AWS: ${shared}`);
    this.terminal.print('', 'Assumptions about AWS');
    for (const { result, assumption, detail, consequence } of findings) {
      const meaning = consequence ? [`What that means: ${consequence}`] : [];
      this.terminal.print(
        ...marked(FINDING_MARKS[result].padEnd(14), `${assumption}:`, [detail, ...meaning]),
      );
    }
    this.terminal.print('');
  }

  get warningCount(): number {
    return [...this.#looks.values()].filter(({ result }) => result === 'warning').length;
  }

  toJson(passed: boolean): object {
    const looks = [...this.#looks.values()];
    return {
      passed,
      failed_step: this.failedStep ?? null,
      steps: this.#steps,
      warnings: looks.flatMap((look) =>
        look.result === 'warning' ? { subject: look.subject, detail: look.detail, remedy: look.remedy } : [],
      ),
      unchecked: looks.flatMap(({ result, subject, detail }) =>
        result === 'unchecked' || result === 'too_early' ? { subject, detail } : [],
      ),
      assumptions: this.#findings,
    };
  }

  #print(mark: string, line: string, ...more: string[]): void {
    if (!this.asJson) this.terminal.print(...marked(mark.padEnd(6), line, more));
  }
}

function marked(mark: string, line: string, more: string[]): string[] {
  return [mark + line, ...more.map((each) => ' '.repeat(mark.length) + each)];
}

/** The one reason for which all of several things were left aside, so that it is printed once. */
function sharedDetail([first, ...others]: { detail: string }[]): string | undefined {
  return others.length > 0 && others.every(({ detail }) => detail === first?.detail)
    ? first?.detail
    : undefined;
}
