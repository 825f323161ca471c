import jsonata from 'jsonata';
import * as z from 'zod';
import { checkDialect } from './dialect.js';
import { EvaluationFailure } from './failure.js';

/** The `$states` variable. */
export interface Scope {
  input: unknown;
  context: unknown;
  result?: unknown;
  errorOutput?: unknown;
}

/** A field of the definition, compiled. Rejects with an `EvaluationFailure`. */
export type Template<Value = unknown> = (states: Scope) => Promise<Value>;

/** The schema of a field whose value may be, or hold, `{% expressions %}`. It parses to the compiled field. */
export function template<Value>(
  field: string,
  value: z.ZodType<Value>,
  alsoReadable: (keyof Scope)[] = [],
): z.ZodType<Template<Value>> {
  return z.json().transform((source, context) => {
    try {
      if (!isExpression(source)) {
        const written = value.safeParse(source);
        if (!written.success) throw new Error(problems(written.error));
      }
      const evaluate = compile(source, field, ['input', 'context', ...alsoReadable]);
      return async (states: Scope) => {
        const result = value.safeParse(await evaluate(states));
        if (result.success) return result.data;
        throw new EvaluationFailure(
          field,
          `The field '${field}' has an invalid value. ${problems(result.error)}`,
        );
      };
    } catch (error) {
      context.addIssue(messageOf(error));
      return z.NEVER;
    }
  });
}

function isExpression(source: unknown): source is string {
  return typeof source === 'string' && source.startsWith('{%') && source.endsWith('%}');
}

function compile(source: unknown, location: string, readable: string[]): Template {
  if (isExpression(source)) return compileExpression(source.slice(2, -2).trim(), location, readable);
  if (typeof source === 'string' && /^\s*\{%|%\}\s*$/.test(source)) {
    throw new Error(`an expression must start with {% and end with %}: ${source}`);
  }
  if (typeof source !== 'object' || source === null) return () => Promise.resolve(source);

  const isArray = Array.isArray(source);
  const members = Object.entries(source).map(
    ([key, member]) =>
      [key, compile(member, isArray ? `${location}[${key}]` : `${location}/${key}`, readable)] as const,
  );
  return async (states) => {
    const entries: [string, unknown][] = [];
    for (const [key, member] of members) entries.push([key, await member(states)]);
    return isArray ? entries.map(([, item]) => item) : Object.fromEntries(entries);
  };
}

function compileExpression(source: string, location: string, readable: string[]): Template {
  const expression = jsonata(source);
  expression.registerFunction('parse', (text: string): unknown => JSON.parse(text), '<s:x>');
  checkDialect(source, expression.ast(), readable);
  const subject = `The JSONata expression '${source}' specified for the field '${location}'`;
  return async (states) => {
    let text;
    try {
      // Through JSON, because JSONata's own arrays and objects carry markers that would steer later expressions.
      text = JSON.stringify(await expression.evaluate(undefined, { states })) as string | undefined;
    } catch (error) {
      throw new EvaluationFailure(
        location,
        `${subject} threw an error during evaluation. ${messageOf(error)}`,
      );
    }
    if (text === undefined) throw new EvaluationFailure(location, `${subject} returned nothing (undefined).`);
    return JSON.parse(text) as unknown;
  };
}

function problems(error: z.ZodError): string {
  return error.issues.map(({ path, message }) => [...path, message].join(': ')).join('; ');
}

/** JSONata throws plain objects. */
function messageOf(error: unknown): string {
  return (error as { message: string }).message;
}
