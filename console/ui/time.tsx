import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { MINUTE } from '../../contract/time.js';
import { inUtc } from '../app/preferences.js';
import { Store, useStore } from '../app/store.js';
import { absolute, inUtcWords, relative } from './format.js';

const second = new Store(0);
setInterval(() => second.set(second.value + 1), 1000);

/** Renders again only when the words change, so a thousand of these cost little. */
export function useClock(words: (now: number) => string): string {
  const [, setSeen] = useState(words(Date.now()));
  useEffect(() => second.subscribe(() => setSeen(words(Date.now()))));
  return words(Date.now());
}

/** `full` adds the weekday and the zone. */
export function Time({ at, full }: { at: string; full?: boolean }): JSX.Element {
  const time = Date.parse(at);
  return (
    <time dateTime={at} title={inUtcWords(time)}>
      {absolute(time, useStore(inUtc), full)}
    </time>
  );
}

export function RelativeTime({ at }: { at: string }): JSX.Element {
  const time = Date.parse(at);
  return (
    <time dateTime={at} title={`${absolute(time, false)}\n${inUtcWords(time)}`}>
      {useClock((now) => relative(time, now))}
    </time>
  );
}

interface TimeInputProps {
  label: string;
  /** ISO 8601, or empty. */
  value: string;
  onChange: (value: string) => void;
  required?: boolean;
}

/** Reads and shows its time in the zone that the viewer has chosen. */
export function TimeInput({ label, value, onChange, required }: TimeInputProps): JSX.Element {
  const utc = useStore(inUtc);
  const time = Date.parse(value);
  const offset = utc ? 0 : new Date(time).getTimezoneOffset() * MINUTE;
  const shown = Number.isNaN(time) ? '' : new Date(time - offset).toISOString().slice(0, 16);
  function change(text: string): void {
    const typed = Date.parse(utc ? `${text}Z` : text);
    onChange(Number.isNaN(typed) ? '' : new Date(typed).toISOString());
  }
  return (
    <label class="labelled moment">
      <span>{utc ? `${label} (UTC)` : label}</span>
      <input
        type="datetime-local"
        max="9999-12-31T23:59"
        required={required}
        value={shown}
        onChange={(event) => change(event.currentTarget.value)}
      />
    </label>
  );
}
